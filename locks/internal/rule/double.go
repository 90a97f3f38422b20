package rule

import (
	"cmp"
	"fmt"
	"iter"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
	"deadlint/report"

	"slices"
)

const doubleLock = "double-lock"

// DoubleLock proposes each call that may take a lock of a class under a lock of that class.
var DoubleLock = Rule{ID: doubleLock, Propose: proposeRetakes}

var twoNames = ledger.Unknown("two-names", ledger.SameLock,
	"The two locks are of one class, but no caller in sight passes one lock as both.")

func proposeRetakes(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		for _, edges := range selfEdges(pass) {
			for _, c := range retakesOf(pass, edges) {
				if !yield(c) {
					return
				}
			}
		}
	}
}

// selfEdges groups the edges that stay within a class by the lock that they hold.
func selfEdges(pass *Pass) (groups [][]*facts.Edge) {
	for _, e := range pass.Edges {
		if !e.IsSelf() || !e.OrdersLocks() {
			continue
		}
		if last := len(groups) - 1; last >= 0 && groups[last][0].From == e.From {
			groups[last] = append(groups[last], e)
		} else {
			groups = append(groups, []*facts.Edge{e})
		}
	}
	return groups
}

func retakesOf(pass *Pass, edges []*facts.Edge) (candidates []Candidate) {
	locks := []string{pass.NameOf(edges[0].From)}
	plain := filtered(edges, func(e *facts.Edge) bool {
		return !pass.KindsOfClass(e.Class).May(model.Recursive) || mayUpgrade(pass, e)
	})
	if len(plain) == 0 {
		return []Candidate{decided(locks, judge.WhyRecursive(pass.KindsOfClass(edges[0].Class)), edges[0].First().Site)}
	}
	for i, place := range grouped(facts.Instance.Place, plain...) {
		if i == limits.Retakes.Max {
			return append(candidates, decided(locks, limits.Retakes.Reason, place[0].Site))
		}
		// A callee's event that still has its path is the likeliest to be on the very lock.
		slices.SortStableFunc(place, func(a, b facts.Instance) int { return cmp.Compare(min(b.Route.Open, 0), min(a.Route.Open, 0)) })
		examine := func(t judge.Trial) *Finding { return examineRetake(t, place) }
		candidates = append(candidates, Candidate{Locks: locks, Sites: []facts.Site{place[0].Site}, Examine: examine})
	}
	return candidates
}

// mayUpgrade reports whether an edge takes for writing a lock that is also taken for reading.
func mayUpgrade(pass *Pass, e *facts.Edge) bool {
	return e.Action == facts.Takes && len(pass.EventsOn(e.Class, facts.Is(facts.Reads))) > 0
}

// examineRetake follows instances outwards for as long as a caller might make their two locks one.
func examineRetake(t judge.Trial, instances []facts.Instance) (found *Finding) {
	admit := func(_ *witness.Search, p *witness.Path) bool {
		if found != nil {
			return false
		}
		if p.Hold.Family != p.Want.Family || p.Func.IsElusive(p.Hold) || !waitsForHold(p) {
			return mayBecomeOne(t, p)
		}
		var assumed inquiry.Objections
		if whole := t.Rooted(p); whole != nil && t.BlocksItself(whole, &assumed) && t.Survives(judge.Callbacks(whole, nil), &assumed) {
			found = tellRetake(whole)
			found.Assumed = assumed
			addWriter(t.Judge(), found)
		}
		return false
	}
	for _, in := range instances {
		search := t.NewSearch(limits.RetakeSteps, admit)
		search.AddInstance(in)
		if search.Finish(); found != nil {
			return found
		}
		t.Adopt(search.Trail...)
	}
	return nil
}

func waitsForHold(p *witness.Path) bool {
	return p.Hold.At == p.Want.At || pair.ThroughOwner(p) || meetsSingleton(p) || destroyedByExit(p) || judge.LeadsBack(p)
}

// mayBecomeOne reports whether a caller could bind a path's two locks to one.
func mayBecomeOne(t judge.Trial, p *witness.Path) bool {
	f := p.Func
	if !f.MayAlias(p.Hold, p.Want) {
		t.Note(judge.DistinctLocks, p.Site)
		return false
	}
	callersKnow := !p.Started && !f.IsElusive(p.Hold) && (f.Bindable(p.Hold.At) || f.Bindable(p.Want.At))
	if !callersKnow || f.Entry != facts.Inner {
		t.Note(twoNames, p.Site)
	}
	return callersKnow
}

// meetsSingleton reports whether an exported method locks its own object and the instance that its class
// keeps in a local static. That instance is what callers will have.
func meetsSingleton(p *witness.Path) bool {
	f := p.Func
	if f.Entry != facts.Exported || !f.CXX().IsMethod || !ident.Compatible(p.Hold.Class, p.Want.Class) {
		return false
	}
	are := func(this, instance ident.Lock) bool {
		g := f.RootGlobal(instance.At)
		return f.IsThis(f.Holder(this.At)) && g != nil && slices.Equal(cxx.ScopeOfLocalStatic(g.Name), f.CXX().Scope)
	}
	return are(p.Hold, p.Want) || are(p.Want, p.Hold)
}

// destroyedByExit reports whether a path calls exit with an object's lock, and a handler then takes that lock of
// an object in static storage. Any object that the path's function is given may be that one.
func destroyedByExit(p *witness.Path) bool {
	if !ident.Compatible(p.Hold.Class, p.Want.Class) || !p.Func.Bindable(p.Hold.At) || p.Hold.Class.Bare {
		return false
	}
	for level := p.Holder(); level.Inner != nil; level = level.Inner {
		if f := level.Func; f.Summaries.RunsAtExit(level.Inner.Func.Summary.Global.ID) && f.Disjoint(level.When, f.Returns()) {
			return true
		}
	}
	return false
}

func tellRetake(p *witness.Path) *Finding {
	holder, name := p.Holder(), p.Func.Program.NameOf(p.Want.Class)
	known := name
	if p.Want.Class.Bare {
		name, known = explain.Named(p), explain.Spelled(p)
	}
	message, text := "%s is taken again by the thread that holds it", "waits for %s, which it holds"
	switch {
	case p.Want.Family == layer.Once:
		message = "the initialisation that %s guards needs itself to have finished"
	case p.Hold.Mode == model.Shared && p.Want.Mode == model.Shared:
		message = "%s is taken for reading twice, and a writer that comes between blocks the second"
	case p.Hold.Mode == model.Shared:
		message = "%s is taken for writing by a thread that holds it for reading"
	case p.Kinds().May(model.ErrorCheck) && !p.Kinds().May(model.Normal):
		message, text = message+", which fails with EDEADLK", "gets EDEADLK for %s, which it holds"
	}
	entering, lock := p.Entering(), p.Want.Class.Base() // that call is the mistake, whoever holds the lock
	found := &Finding{
		Finding: report.Finding{
			Rule: doubleLock, Message: fmt.Sprintf(message, explain.Quoted(name)), Location: explain.Blame(p), Locks: []string{name},
			Threads:  []report.Thread{explain.Blocked(p, fmt.Sprintf(text, explain.Wanted(p)))},
			Identity: identity(doubleLock, known, entering.Func.Name()),
		},
		Paths: []*witness.Path{p},
		Causes: []Cause{
			{Kind: retakeAt, At: holder.Place()},
			{Kind: "the call that names the lock again", At: entering.Place(), Lock: lock},
			{Kind: stuckHold, At: holder.Taken.Place(), Lock: lock},
		},
	}
	if holder.Inner != nil {
		found.Causes = append(found.Causes, Cause{Kind: retakeBelow, At: holder.Inner.Place(), Lock: p.Hold.Class.Base()})
	}
	return found
}
