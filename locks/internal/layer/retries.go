package layer

import (
	"cmp"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/program/settle"
	"deadlint/internal/solver/term"
)

// A try whose failure only leads to further attempts on its lock, until one succeeds, is a blocking
// acquisition. That covers spinning, retrying a timed lock, and trying before blocking, in a wrapper or inlined.
// The function is then built again with that try always succeeding, which leaves the slow path dead.

func (e *editor) alwaysSucceeds(inst int32) bool {
	attempt, blocks := e.plan.Blocking[inst]
	return blocks && !attempt.KeepsFailure
}

func blocking(try *model.Effect) *model.Effect {
	effect := *try
	effect.Blocking = model.Forever
	return &effect
}

// findBlockingTries adds such tries to the plan. The last go first, since an earlier one may lead to them.
func (e *editor) findBlockingTries(b *afg.Builder) {
	for i, try := range slices.Backward(b.Changes) {
		inst := b.Sites[try.Site].Inst
		if _, planned := e.plan.Blocking[inst]; planned || try.Pop || b.Implies(try.Tried, try.When) {
			continue
		}
		if attempt, ok := e.insists(b, i); ok {
			e.plan.Block(inst, attempt)
		}
	}
}

// insists reports whether every path on which a try fails waits for the lock before it goes on.
func (e *editor) insists(b *afg.Builder, index int) (settle.Attempt, bool) {
	try := b.Changes[index]
	own := &b.Sites[try.Site]
	attempt := settle.Attempt{Mode: e.operationAt(b, try.Site).effect.Mode}
	failed := b.And(own.When, b.Minus(try.Tried, try.When))
	pending, retried := failed, false
	var taken []afg.Change // other locks, on the way
	for _, later := range b.Changes[index+1:] {
		site := &b.Sites[later.Site]
		switch {
		case later.Site == try.Site || b.Disjoint(pending, later.When):
		case retried && !b.Disjoint(try.When, later.When) && holdsAt(b, try, later):
			// The paths have met again. What is still pending went round a loop once more, and was dropped.
			return attempt, true
		case later.Cell != try.Cell && !later.Pop:
			taken = append(taken, later)
		case later.Cell != try.Cell:
			if !slices.ContainsFunc(taken, func(c afg.Change) bool { return c.Cell == later.Cell }) {
				return attempt, false // it backs off
			}
		case later.Pop || !b.Disjoint(try.When, later.When):
			return attempt, false
		default:
			_, planned := e.plan.Blocking[site.Inst]
			// A loop that adds one to whatever it has read repeats too, but tries only if that was zero.
			repeats := site.Inst == own.Inst && b.Implies(own.When, triedAt(b, try.Site))
			next := e.operationAt(b, later.Site)
			if retried = retried || planned || repeats || next.blocks; next.blocks {
				attempt.Mode, attempt.Waits = next.effect.Mode, site.Loc
			}
			attempt.KeepsFailure = attempt.KeepsFailure || !next.isPure || e.callsOthers(b, pending, try.Site, later)
			pending = b.Minus(pending, later.When)
		}
	}
	goesOn := slices.ContainsFunc(b.Exits, func(exit afg.Exit) bool { return !b.Disjoint(pending, exit.When) })
	return attempt, retried && !goesOn && pending != failed
}

// triedAt gives the paths on which a site tries for any of the locks that it may be given.
func triedAt(b *afg.Builder, site int32) (tried cond.Cond) {
	for _, change := range b.Changes {
		if change.Site == site {
			tried = b.Or(tried, change.Tried)
		}
	}
	return tried
}

// holdsAt reports whether every path from a try to a later change has taken the lock on the way.
func holdsAt(b *afg.Builder, try, later afg.Change) bool {
	for when, stack := range b.Alts(b.Before(later.Site, try.Cell)) {
		if top := b.Node(stack); (top.Kind != term.Push || int32(top.K) < try.Site) && !b.Disjoint(b.And(when, try.Tried), later.When) {
			return false
		}
	}
	return !slices.ContainsFunc(b.Exits, func(exit afg.Exit) bool {
		return b.Disjoint(exit.When, try.When) && !b.Disjoint(exit.When, try.Tried) && b.Disjoint(exit.When, later.When)
	})
}

// callsOthers reports whether some paths reach a site between two attempts that is no attempt on their lock.
func (e *editor) callsOthers(b *afg.Builder, paths cond.Cond, first int32, next afg.Change) bool {
	for site := first + 1; site < next.Site; site++ {
		changesLock := slices.ContainsFunc(b.Changes, func(c afg.Change) bool { return c.Site == site && c.Cell == next.Cell })
		if !changesLock && !b.Disjoint(paths, b.Sites[site].When) && e.opsAt(b, site).has(model.Acquire) {
			return true
		}
	}
	return false
}

// markBlockingTries makes the sites of the planned tries say that they block. The call of a wrapper
// becomes the operation itself.
func (e *editor) markBlockingTries(b *afg.Builder) {
	for _, change := range b.Changes {
		site := &b.Sites[change.Site]
		attempt, planned := e.plan.Blocking[site.Inst]
		if !planned || change.Pop {
			continue
		}
		op := e.operationAt(b, change.Site)
		if site.Effect == nil {
			site.Object = b.Node(change.Cell).A
			if op.symbol >= 0 { // it says where the lock states its kind
				site.Target = b.Symbol(op.symbol)
			}
		}
		site.Effect, site.Args = blocking(&op.effect), nil
		site.Effect.Mode, site.Loc = attempt.Mode, cmp.Or(attempt.Waits, site.Loc)
	}
}
