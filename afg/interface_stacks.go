package afg

import (
	"cmp"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
)

// This file works out what a function does to ghost cells, as its callers see it.

func (e *exporter) findStackChanges() {
	e.forwards = e.isForwarder()
	for _, ghost := range e.Cells {
		if holder := e.Node(e.Holder(e.Node(ghost).A)); holder.Kind == term.Object && holder.Op == term.Stack ||
			slices.Contains(e.withheld, ghost) {
			continue
		}
		first := len(e.stacks)
		for when, stack := range e.Alts(e.Final(ghost, 0, e.leaving)) {
			shape := e.Shape(stack)
			both := min(shape.Pops, shape.Pushes)
			shape.Pops, shape.Pushes = shape.Pops-both, shape.Pushes-both
			if when = e.And(when, e.leaving); when == cond.False || shape.Pops+shape.Pushes == 0 && !shape.Lost {
				continue
			}
			if i := slices.IndexFunc(e.stacks[first:], func(s stackChange) bool { return s.shape == shape }); i >= 0 {
				e.stacks[first+i].when = e.Or(e.stacks[first+i].when, when)
			} else {
				e.stacks = append(e.stacks, stackChange{cell: ghost, when: when, shape: shape, why: e.whyLostAtExit(ghost, shape), relays: e.relaysOf(ghost, when)})
			}
		}
	}
	e.cancelAliases()
}

func (e *exporter) limitStackChanges() {
	e.giveUpOnLost()
	// Lower spaces go first, so that the limits cut them last. Then pops, in case a caller binds two cells to one.
	slices.SortStableFunc(e.stacks, func(a, b stackChange) int {
		return cmp.Or(cmp.Compare(e.Node(a.cell).Op, e.Node(b.cell).Op), cmp.Compare(b.shape.Pops, a.shape.Pops))
	})
	if len(e.stacks) > limits.CellsOfInterface.Max {
		for _, s := range e.stacks[limits.CellsOfInterface.Max:] {
			e.lose(s.cell, -1, limits.CellsOfInterface.Reason)
		}
		e.stacks, e.Cut = e.stacks[:limits.CellsOfInterface.Max], true
	}
	for i := range e.stacks {
		s := &e.stacks[i]
		for _, change := range e.Changes {
			if change.Cell == s.cell && !change.Pop && s.shape.Pushes > 0 {
				s.tried = e.Or(s.tried, change.Tried)
			}
		}
	}
}

// cancelAliases deals with a push and a pop that may be on one cell under two names. Passing both on
// would leave callers holding for ever what has been given up.
func (e *exporter) cancelAliases() {
	original := slices.Clone(e.stacks)
	for i, push := range original {
		for j, pop := range original {
			if push.shape.Pushes > 0 && pop.shape.Pops > 0 && e.mayAlias(push.cell, pop.cell) && e.popsAfter(pop.cell, push.cell) &&
				e.And(push.when, pop.when) != cond.False {
				for _, s := range []*stackChange{&e.stacks[i], &e.stacks[j]} {
					s.shape, s.why = term.Shape{Lost: true}, aliasedRelease
					e.lose(s.cell, -1, aliasedRelease)
				}
			}
		}
	}
}

// popsAfter reports whether one cell is popped at some time after another is pushed.
func (e *exporter) popsAfter(popped, pushed term.Term) bool {
	first := slices.IndexFunc(e.Changes, func(c Change) bool { return c.Cell == pushed && !c.Pop })
	return slices.ContainsFunc(e.Changes[first+1:], func(c Change) bool { return c.Cell == popped && c.Pop })
}

func lost(ghost term.Term, why *ledger.Reason) stackChange {
	return stackChange{cell: ghost, when: cond.True, shape: term.Shape{Lost: true}, why: why}
}

// giveUp records that callers cannot be told what becomes of a cell, and gives the change that says so.
func (e *exporter) giveUp(ghost term.Term, why *ledger.Reason) stackChange {
	e.lose(ghost, -1, why)
	return lost(ghost, why)
}

// whyLostAtExit gives the reason for a final shape, if that is lost.
func (e *exporter) whyLostAtExit(ghost term.Term, shape term.Shape) *ledger.Reason {
	if shape.Lost && e.whyLost(ghost) == nil { // the exits together have too many stacks
		e.lose(ghost, -1, limits.StackAlternatives.Reason)
	}
	return e.whyLost(ghost)
}

// giveUpOnLost simplifies the changes of a function that has lost track of a cell, or changes one
// that its caller cannot name. Any other cell that it changes only sometimes may be the same one, so
// these are lost as well. A loss goes no further up than the wrappers of the code that caused it.
func (e *exporter) giveUpOnLost() {
	all := slices.Clone(e.stacks)
	doubts := make([]*ledger.Reason, len(all))
	for i, s := range all {
		doubts[i] = e.doubtOf(s)
	}
	e.stacks = e.stacks[:0]
	for i, s := range all {
		why := doubts[i]
		for j := 0; j < len(all) && why == nil && s.when != e.leaving; j++ {
			// A lock made of several is released in parts, as its own state decides. If one part is in doubt, so is that state.
			partOfOne := s.shape.Pops > 0 && e.liesAlike(s.cell, all[j].cell)
			if doubts[j] != nil && (partOfOne || e.mayAlias(s.cell, all[j].cell)) {
				why = doubts[j]
			}
		}
		if why == nil {
			e.stacks = append(e.stacks, s)
			continue
		}
		if e.whyLost(s.cell) != why {
			e.lose(s.cell, -1, why)
		}
		told := slices.ContainsFunc(e.stacks, func(old stackChange) bool { return old.cell == s.cell && old.shape.Lost })
		if !told && e.known(s.cell) && e.passesOnLoss(s.cell) {
			s = lost(s.cell, why)
			s.hearsay = slices.Contains(e.heard, s.cell)
			e.stacks = append(e.stacks, s)
		}
	}
}

// doubtOf gives the reason why callers cannot rely on a change, or nil.
func (e *exporter) doubtOf(s stackChange) *ledger.Reason {
	switch {
	case s.shape.Lost && s.shape.Pushes == 0:
		return s.why
	case !e.known(s.cell):
		return unnamedChange
	case int(s.relays) > limits.Relays.Max:
		return limits.Relays.Reason
	case e.Widened() > 0 && e.Certain(s.when) == cond.False:
		return limits.ConditionSteps.Reason
	case slices.ContainsFunc(e.Support(nil, e.Given(s.when, e.leaving)), e.Vague):
		return unsureChange
	}
	return nil
}

// passesOnLoss reports whether callers are told that a cell is lost. That is so if the function changes the
// cell itself, or forwards the call that loses it. Any other function is taken to pair its calls up,
// or the loss would spread to the start of every thread.
func (e *exporter) passesOnLoss(cell term.Term) bool {
	return e.forwards || slices.ContainsFunc(e.Changes, func(c Change) bool { return c.Cell == cell })
}

// isForwarder reports whether one call is all that the function does to ghost cells, and its callers
// decide if that call is made.
func (e *exporter) isForwarder() bool {
	var sites []int32
	for _, c := range e.Changes {
		sites = append(sites, c.Site)
	}
	for _, loss := range e.losses {
		if loss.Site >= 0 {
			sites = append(sites, loss.Site)
		}
	}
	if len(sites) == 0 {
		return false
	}
	first := &e.Sites[sites[0]]
	return !slices.ContainsFunc(sites, func(site int32) bool { return e.Sites[site].Inst != first.Inst }) && e.callersDecide(first.When)
}

// relaysOf counts the functions, up to this one, that leave open whether a cell is changed.
func (e *exporter) relaysOf(ghost term.Term, when cond.Cond) int8 {
	if when != e.leaving && !e.forwards {
		return e.relays[ghost] + 1
	}
	return e.relays[ghost]
}

// callersDecide reports whether a condition hangs only on what the function is entered with.
func (e *exporter) callersDecide(c cond.Cond) bool {
	unpredictable := func(v cond.Var) bool { return e.Node(e.Tested(v)).Traits&term.HasUnknown != 0 }
	return !slices.ContainsFunc(e.Support(nil, e.Given(c, e.leaving)), unpredictable)
}

// A classifier is a [Client] that knows the types of things.
type classifier interface {
	// OfDifferentClasses reports whether two addresses are different parts of different types, or of one.
	OfDifferentClasses(b *Builder, x, y term.Term) bool
}

// mayAlias reports whether two ghost cells may be one under two names.
func (b *Builder) mayAlias(one, other term.Term) bool {
	if one == other || !b.liesAlike(one, other) {
		return one == other
	}
	types, ok := b.client.(classifier)
	return !ok || !types.OfDifferentClasses(b, b.Node(one).A, b.Node(other).A)
}

// liesAlike reports whether the addresses of two ghost cells could be equal, whatever their types.
func (b *Builder) liesAlike(one, other term.Term) bool {
	p, q := b.Node(one), b.Node(other)
	simple := func(base term.Term) bool { return b.Kind(base) == term.Param || b.Kind(base) == term.Global }
	// A stored pointer to a cell may point into a global, at any offset.
	pointsInto := func(x, y term.Term) bool {
		return b.Kind(x) == term.Initial && b.Kind(b.Root(x)) == term.Global && b.Kind(b.Root(y)) == term.Global
	}
	x, xOffset := b.Split(p.A)
	y, yOffset := b.Split(q.A)
	indexed := x != y && b.Holder(x) == b.Holder(y)
	alike := xOffset == yOffset && (!simple(x) || !simple(y))
	return p.Op == q.Op && (indexed || alike || pointsInto(p.A, q.A) || pointsInto(q.A, p.A))
}
