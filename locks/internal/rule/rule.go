// Package rule proposes candidates, and finds the stories that bear them out.
//
// A rule is one file and one line in [All]. It reads the facts, and keeps no state that another rule could
// see. It drops nothing by itself either: it leaves its reasons on the trial's trail, or asks the judge.
// Findings that tell one mistake twice share a [Cause], and are merged afterwards, across the rules that ran.
package rule

import (
	"iter"
	"strings"

	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/stall"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// A Rule proposes the candidates of one kind of defect.
type Rule struct {
	ID string // as package rules declares it
	// Propose lists the candidates. Each is examined strictly before the next is asked for.
	Propose func(*Pass) iter.Seq[Candidate]
}

// All lists the rules. Of two findings with one cause, that of the earlier rule is the one told.
var All = []Rule{
	BadUnlock, WaitCycle, OwnExecutor, OwedSignal, WaitsAlone, DoubleLock, LoopUnderLock, SuspendedHold, LockLeak, LockOrder, IntendedOrder, ArgumentOrder,
	SignalLock, ForkLock, ClientCallback,
}

// A Pass is what a rule is given.
type Pass struct {
	*judge.Judge
	Pedantic  bool
	LockOrder [][]string // chains of lock names, outermost first

	waits *stall.Graph
}

// A Candidate is something that may be a defect.
type Candidate struct {
	Locks []string     // their names
	Sites []facts.Site // one for each thread
	// Examine gives the candidate's story. If there is none it gives nil, and the trial's trail says why.
	// It is called once with the strict judge, and perhaps once more with the lenient one.
	Examine func(judge.Trial) *Finding
}

// A Finding is a story, with what is needed to rank it and to merge it with others.
type Finding struct {
	report.Finding
	Paths   []*witness.Path    // one for each thread
	Assumed inquiry.Objections // beyond those of its paths
	Cycle   []*facts.Edge      // if it is a cycle of locks

	// Findings that share one of their Causes are places of one defect. A finding is also told as a mere
	// consequence of an earlier one if it Follows something that the earlier one has among its Causes or Covers.
	Causes, Follows, Covers []Cause
}

// A Cause is a mistake at some place.
type Cause struct {
	Kind string
	At   facts.Place
	Lock string
}

// The kinds of cause that several rules know.
const (
	retakeAt    = "the call that takes a held lock again"
	retakeBelow = "the first callee on the way to a double lock"
	stuckHold   = "the hold that its own thread waits for"
	orderInUse  = "an order that is part of a cycle"
)

// Assumptions lists all that speaks against the finding.
func (f *Finding) Assumptions() (all inquiry.Objections) {
	for _, p := range f.Paths {
		all = all.With(p.Assumed...)
	}
	return all.With(f.Assumed...)
}

// Rank orders findings, the most believable first.
func (f *Finding) Rank() int {
	rank := witness.PriceOfAssumption * len(f.Assumptions())
	for _, p := range f.Paths {
		rank += p.Price
	}
	return rank
}

// NoPath is the reason of a candidate for which the search has nothing to show.
var NoPath = ledger.Unknown("no-path", ledger.Reachable,
	"No chain of calls was found from the hold to the wait, although classes say that there is one.")

func identity(rule string, parts ...string) string { return rule + ":" + strings.Join(parts, ",") }

// decided gives a candidate whose verdict needs no search.
func decided(locks []string, reason *ledger.Reason, site facts.Site) Candidate {
	return Candidate{Locks: locks, Sites: []facts.Site{site}, Examine: func(t judge.Trial) *Finding {
		t.Note(reason, site)
		return nil
	}}
}

// grouped gives the instances of some edges, with those of one place together.
func grouped(placeOf func(facts.Instance) facts.Place, edges ...*facts.Edge) (groups [][]facts.Instance) {
	index := map[facts.Place]int{}
	for _, e := range edges {
		for in := range e.Instances {
			i, ok := index[placeOf(in)]
			if !ok {
				i, index[placeOf(in)], groups = len(groups), len(groups), append(groups, nil)
			}
			groups[i] = append(groups[i], in)
		}
	}
	return groups
}
