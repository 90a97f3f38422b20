// Package ledger records what became of every candidate, and why.
//
// A candidate is what a rule proposes before any path is sought: a cycle of lock classes, a lock that
// may be taken under itself, an exit that may keep a hold. Whatever speaks against one is a [Reason],
// declared once beside the code that applies it:
//
//	var commonGate = ledger.Proof("common-gate", ledger.Ungated, "Both threads hold the very same lock.")
//
// The kind of the reason gives the verdict. A proof refutes. An assumption about how people write code
// only makes a candidate possible, and users can switch it off. An unknown state or an exhausted budget
// leaves it not examined. Names are stable: users see them, and write them in the configuration.
package ledger

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"deadlint/internal/base/spelling"
)

// A Need is one of the things that a deadlock needs. Each reason denies one.
type Need string

// The needs.
const (
	Reachable Need = "each side is reachable"
	SameLock  Need = "the locks are the same"
	Shared    Need = "the locks are shared"
	Parallel  Need = "the sides run in parallel"
	Ungated   Need = "no gate parts the sides"
	Feasible  Need = "the paths are feasible"
	// Mistaken is what the rules about one thread need besides: that the code does not mean it.
	Mistaken Need = "the code does not mean it"
)

// A Kind says how much a reason is worth.
type Kind string

// The kinds of reason.
const (
	KindStory      Kind = "story" // nothing speaks against the candidate
	KindProof      Kind = "proof"
	KindAssumption Kind = "assumption"
	KindUnknown    Kind = "unknown"
	KindBudget     Kind = "budget"
)

// A Reason is something that can decide a candidate.
type Reason struct {
	Name string
	Kind Kind
	Need Need   // empty for a story or a budget
	Says string // whole sentences, for users
}

// reasons is filled while packages are initialised, and only read afterwards.
var reasons = map[string]*Reason{}

func declare(r Reason) *Reason {
	if reasons[r.Name] != nil {
		panic(fmt.Sprintf("ledger: two reasons are named %q", r.Name))
	}
	reasons[r.Name] = &r
	return &r
}

// Story declares a way in which a candidate comes to be reported.
func Story(name, says string) *Reason { return declare(Reason{name, KindStory, "", says}) }

// Proof declares a reason that holds for every program, under the rules of C and of threads. A test demands
// a program that it clears, in locks/testdata/proofs.
func Proof(name string, need Need, says string) *Reason {
	return declare(Reason{name, KindProof, need, says})
}

// Assumption declares a guess about how people write code. A test demands a program on which it is
// wrong, in testdata/assumptions.
func Assumption(name string, need Need, says string) *Reason {
	return declare(Reason{name, KindAssumption, need, says})
}

// Unknown declares a way in which the analysis loses track of something.
func Unknown(name string, need Need, says string) *Reason {
	return declare(Reason{name, KindUnknown, need, says})
}

// Budget declares a limit on work. Package limits has them all.
func Budget(name, says string) *Reason { return declare(Reason{name, KindBudget, "", says}) }

// FewGuesses is declared here because results have a count of its own for it.
var FewGuesses = Assumption("few-guesses", Feasible,
	"A path that must guess much about the program's data, between taking a lock and waiting, is ruled out by some invariant of that data.")

// ValidKeys is declared here because both the summaries and the rules make it.
var ValidKeys = Assumption("valid-keys", Feasible,
	"A container's at() throws only for a key that comes from the caller, in a function that asks no container what it has. "+
		"So does a callee's own check of an index.")

// FindAssumption gives the assumption with a name.
func FindAssumption(name string) (*Reason, error) {
	if r := reasons[name]; r != nil && r.Kind == KindAssumption {
		return r, nil
	} else if r != nil {
		return nil, fmt.Errorf("%q is no assumption, and cannot be switched off", name)
	}
	var names []string
	for _, r := range Reasons(KindAssumption) {
		names = append(names, r.Name)
	}
	return nil, fmt.Errorf("unknown assumption %q; did you mean %q?", name, spelling.Nearest(name, names))
}

// Reasons lists the reasons of one kind, by name.
func Reasons(kind Kind) []*Reason {
	list := slices.DeleteFunc(slices.Collect(maps.Values(reasons)), func(r *Reason) bool { return r.Kind != kind })
	slices.SortFunc(list, func(a, b *Reason) int { return cmp.Compare(a.Name, b.Name) })
	return list
}

// Verdict gives what becomes of a candidate that the reason decides.
func (r *Reason) Verdict() Verdict {
	switch r.Kind {
	case KindStory:
		return Reported
	case KindProof:
		return Refuted
	case KindAssumption:
		return Possible
	}
	return NotExamined
}

// Switches holds the assumptions that are switched off. The zero value has them all on.
type Switches map[*Reason]bool

// On reports whether an assumption is in force.
func (s Switches) On(assumption *Reason) bool { return !s[assumption] }
