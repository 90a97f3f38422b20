package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
)

// This file has what is done where exact conditions cost too much, even when abridged.

// startAfresh makes a join forget all that it knows. If ghost cells differ there, what follows is unsure.
func (b *Builder) startAfresh() {
	if !b.Larger([]cond.Cond{b.alive}, limits.SketchTests+b.lastWaypoint().depth) {
		return
	}
	through := b.Either
	if !b.Sketch {
		b.cut(limits.ConditionSteps)
	}
	if len(b.Cells) > 0 && b.Exacting {
		through = b.Unsure
	}
	b.narrow(b.reroute(through()))
	b.reached[b.node] = b.alive
}

// thin gives up some of the paths that reach a node. Those that remain are real, so the code further
// on is still understood. The oldest decisions are fixed first.
func (b *Builder) thin(limit int) {
	b.cut(limits.DecidingTests)
	b.support = b.Support(b.support[:0], b.alive)
	for quarter := 1; quarter <= 4 && b.Larger([]cond.Cond{b.alive}, limit/2); quarter++ {
		last := b.support[(len(b.support)-1)*quarter/4]
		b.narrow(b.Thin(b.alive, func(v cond.Var) bool { return v <= last && !b.Vague(v) }))
	}
}

// A test of no more than this is always cheap to add to a condition.
const simpleTests = 4

// affordableTest replaces a test that costs too much to add to the current paths by an open one. The
// paths to each arm are then still a part of those to the branch, which bounds would not promise.
func (b *Builder) affordableTest(test cond.Cond) cond.Cond {
	bothArms := func() { // the results are cached
		b.And(b.alive, test)
		b.And(b.alive, b.Not(test))
	}
	switch {
	case !b.Larger([]cond.Cond{test}, simpleTests), b.Attempt(limits.BranchSteps.Max, bothArms):
		return test
	case b.Exacting:
		b.cut(limits.BranchSteps)
		return b.Unsure()
	}
	return b.Either()
}

// doubted deals with a result code that was given up while ghost cells differ. It may have told what
// they hold, so nothing is concluded from a test of its sign.
func (b *Builder) doubted(value term.Term, brought []term.Alt) term.Term {
	isError := func(alt term.Alt) bool {
		for _, x := range b.Alts(alt.Value) {
			if k, ok := b.Value(x); ok && k < 0 {
				return true
			}
		}
		return false
	}
	if n := b.Node(value); !b.cellsDiffer || n.Kind != term.Unknown || n.Op != term.AnySign || !slices.ContainsFunc(brought, isError) {
		return value
	}
	b.cut(limits.ResultCodeSteps)
	return b.Select(b.Unsure(), b.FreshFrom(term.Negative, value), b.Select(b.Unsure(), b.Int(0), b.Int(1)))
}
