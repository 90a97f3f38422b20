package witness

import (
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
)

// Why a path cannot be, or is not known to be.
var (
	Contradiction = ledger.Proof("contradiction", ledger.Feasible,
		"The tests on the way contradict each other, or the arguments that are passed.")
	Approximate = ledger.Unknown("approximate-condition", ledger.Feasible,
		"The path needs a condition that grew too large, and was approximated.")
	Unreachable = ledger.Proof("unreachable", ledger.Reachable,
		"No thread can run the function: it is not exported, and nothing that runs calls it or takes its address.")
	otherTarget = ledger.Proof("other-target", ledger.Feasible,
		"With these callers, a call through a pointer on the way has other targets.")
	released = ledger.Proof("released-first", ledger.Feasible,
		"The lock is not held on the paths that come to the wait: it was released, or never taken.")
	lostHold = ledger.Unknown("lost-hold", ledger.Feasible,
		"Whether the lock is still held at the wait is not known.")
)

// Refuters argue against a path while it is being found.
type Refuters struct {
	Step  []inquiry.Refuter[*Path] // are shown each new level
	Hold  []inquiry.Refuter[*Path] // the level that takes the hold
	Entry []inquiry.Refuter[*Path] // a path that begins where a thread may
}

// A Finder finds the paths of one program, in one mode.
type Finder struct {
	*facts.Program
	Balance  *balance.Table
	mode     inquiry.Mode
	refuters Refuters

	*prices
	reaches     map[facts.EventID][]reach
	targets     map[callInContext][]*ir.Global
	witnessed   map[witnessKey]witnesses
	frameBinder []*graph.Binder // by depth of a descent
	work        int             // calls entered by descents, for the present rule
}

// NewFinder gives a finder for a program whose facts are settled.
func NewFinder(p *facts.Program, table *balance.Table, refuters Refuters) *Finder {
	return &Finder{Program: p, Balance: table, mode: inquiry.Mode{Switches: p.Switches}, refuters: refuters, prices: findPrices(p).withFreeWaits(p)}
}

// Lenient gives a finder of the same program, for the paths that assumptions speak against.
func (f *Finder) Lenient() *Finder {
	mode := inquiry.Mode{Switches: f.Switches, Lenient: true}
	return &Finder{Program: f.Program, Balance: f.Balance, mode: mode, refuters: f.refuters, prices: f.prices}
}

// Renew gives the finder a whole allowance of work, as for each rule.
func (f *Finder) Renew() { f.work = 0 }

// Spend counts work that a rule does by itself against the allowance.
func (f *Finder) Spend(steps int) { f.work += steps }

// IsSpent reports whether the allowance is used up. Searches that have begun go on to their own budgets.
func (f *Finder) IsSpent() bool { return f.work > limits.RuleSteps.Max }

// IsHalfSpent reports whether what is left of the allowance should be kept for the candidates themselves.
func (f *Finder) IsHalfSpent() bool { return 2*f.work > limits.RuleSteps.Max }

// A Seeker finds paths for one inquiry.
type Seeker struct {
	*Finder
	*inquiry.Inquiry
}

// Seeker begins an inquiry.
func (f *Finder) Seeker() Seeker { return Seeker{Finder: f, Inquiry: &inquiry.Inquiry{Mode: f.mode}} }
