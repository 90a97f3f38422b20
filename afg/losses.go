package afg

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
)

// A Loss says that the graph does not know all that happens to a ghost cell, and why.
type Loss struct {
	Cell   term.Term // None if it concerns the whole function, as a cut does
	Site   int32     // -1 if there is none
	Reason *ledger.Reason
}

// The ways to lose track of a cell, other than by running out of a budget.
var (
	lostByModel = ledger.Unknown("lost-by-model", ledger.Feasible,
		"An operation leaves the lock in no known state, as one that releases every lock does.")
	lostInLibrary = ledger.Unknown("lost-in-library", ledger.Feasible,
		"The summary of a library does not say in what state it leaves the lock.")
	targetsDisagree = ledger.Unknown("targets-disagree", ledger.Feasible,
		"The functions that a call through a pointer may reach differ in what they do to the lock.")
	aliasedRelease = ledger.Unknown("aliased-release", ledger.SameLock,
		"A function takes one lock and releases another of its class, which may be the same.")
	unnamedChange = ledger.Unknown("unnamed-change", ledger.SameLock,
		"A function takes or releases a lock for which its callers have no name.")
	unsureChange = ledger.Unknown("unsure-change", ledger.Feasible,
		"Whether a function changes the lock hangs on something that the analysis has lost track of.")
)

// Losses lists what the graph does not know, in the order in which it was given up. A loss in a callee
// is listed at the call too, with the callee's reason.
func (g *Graph) Losses() []Loss { return g.losses }

// lose records a loss, once.
func (b *Builder) lose(cell term.Term, site int32, reason *ledger.Reason) {
	if loss := (Loss{cell, site, reason}); !slices.Contains(b.losses, loss) {
		b.losses = append(b.losses, loss)
	}
}

// cut records that a budget has cost the whole function precision.
func (b *Builder) cut(budget limits.Budget) {
	b.Cut = true
	b.lose(term.None, -1, budget.Reason)
}

// whyLost gives the first reason for which a cell was lost, or nil.
func (g *Graph) whyLost(cell term.Term) *ledger.Reason {
	if i := slices.IndexFunc(g.losses, func(l Loss) bool { return l.Cell == cell }); i >= 0 {
		return g.losses[i].Reason
	}
	return nil
}

// isLost reports whether a stack is unknown on some path.
func (g *Graph) isLost(stack term.Term) bool {
	for _, x := range g.Alts(stack) {
		if g.Shape(x).Lost {
			return true
		}
	}
	return false
}

// assignStack stores a stack. If it is lost for no reason so far, it has outgrown a budget.
func (b *Builder) assignStack(cell, stack term.Term, site int32, outgrown limits.Budget) {
	if b.isLost(stack) && b.whyLost(cell) == nil {
		b.lose(cell, site, outgrown.Reason)
	}
	b.Assign(cell, ghostSize, stack)
}

// recoverLosses finds the losses of a graph that was read from a file, which has no reasons.
func (g *Graph) recoverLosses() {
	for _, a := range g.assigns {
		if g.Kind(a.base) == term.Ghost && g.Kind(a.value) == term.Lost && g.whyLost(a.base) == nil {
			g.losses = append(g.losses, Loss{a.base, -1, lostInLibrary})
		}
	}
}
