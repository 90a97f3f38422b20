package balance

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// A Use is one lock in one function.
type Use struct {
	*facts.Func
	Cell term.Term
}

// UseOf gives the use that a change belongs to.
func UseOf(c facts.Change) Use { return Use{Func: c.Func, Cell: c.Cell} }

// Lock gives the lock.
func (u Use) Lock() ident.Lock { return u.LockOf(u.Cell) }

// Changes lists the function's acquisitions and releases of the lock.
func (u Use) Changes() []afg.Change { return u.ChangesOf(u.Cell) }

// IsOfWait reports whether a change is the release or the acquisition within a wait on a condition.
func (u Use) IsOfWait(c afg.Change) bool { return layer.PartOfWait(u.Sites[c.Site].Effect) }

// IsTakenFirst reports whether the first thing that the function does to the lock is to take it.
func (u Use) IsTakenFirst() bool { return len(u.Changes()) > 0 && !u.Changes()[0].Pop }

// isTakenLast reports whether the function always returns with the lock, and does nothing to any lock after taking it.
func (u Use) isTakenLast() bool {
	last := u.Func.Changes[len(u.Func.Changes)-1]
	return last.Cell == u.Cell && !last.Pop && u.Implies(u.Returns(), last.When)
}

// MayBeRecursive reports whether some lock of the class is recursive.
func (u Use) MayBeRecursive() bool {
	return u.Program.KindsOfClass(u.Lock().Class).May(model.Recursive)
}

// restoresDepth reports whether the function begins by releasing its caller's lock, and ends by taking it in a loop.
func (u Use) restoresDepth() bool {
	changes := u.Changes()
	retake := slices.IndexFunc(changes, func(c afg.Change) bool { return !c.Pop && !u.IsOfWait(c) && u.Repeats(c.Site) })
	if retake < 0 || !changes[0].Pop && !u.MayBeRecursive() {
		return false
	}
	inLoop := func(c afg.Change) bool { return u.Sites[c.Site].Inst == u.Sites[changes[retake].Site].Inst }
	return retake+1 < len(changes) && inLoop(changes[retake+1])
}

// Possible gives the paths on which there is a lock at all, and no try succeeds that cannot.
func (u Use) Possible() cond.Cond {
	lock := u.LockIn(u.Cell)
	return u.Minus(u.NotNull(lock), u.Or(u.Vain, u.In(lock, 0, 0)))
}

// outcomes gives the conditions under which a function ends with more holds of a lock than it
// began with, and under which it has tried for the lock and ends with no more.
func (u Use) outcomes() (keeps, returns cond.Cond) {
	tried := cond.False
	for _, change := range u.Changes() {
		if !change.Pop && !u.IsOfWait(change) {
			if tried = u.Or(tried, change.When); u.IsTry(change) {
				tried = u.Or(tried, change.Tried)
			}
		}
	}
	for when, stack := range u.Alts(u.FinalStack(u.Cell)) {
		switch shape := u.Shape(stack); {
		case shape.Lost:
		case shape.Pushes > shape.Pops:
			keeps = u.Or(keeps, when)
		case shape.Pushes == shape.Pops:
			returns = u.Or(returns, when)
		}
	}
	return u.And(keeps, u.Possible()), u.And(returns, tried)
}

// HasAlias reports whether another cell, which may be the same lock, can end in some shape.
func (u Use) HasAlias(ending func(term.Shape) bool) bool {
	if u.inBatch() {
		return true
	}
	for _, other := range u.Cells {
		if other == u.Cell || u.EndsFree(other) || !u.MayAlias(u.Lock(), u.LockOf(other)) {
			continue
		}
		for _, stack := range u.Alts(u.FinalStack(other)) {
			if ending(u.Shape(stack)) {
				return true
			}
		}
	}
	return false
}

// inBatch reports whether one loop takes the locks of many objects, and another releases them. Which
// rounds of the two match is not known.
func (u Use) inBatch() bool {
	var takes, releases []int32 // instructions
	var pops []afg.Change
	for _, change := range u.Func.Changes {
		switch {
		case change.Cell == u.Cell || !u.MayAlias(u.Lock(), u.LockOf(change.Cell)):
		case change.Pop:
			pops = append(pops, change)
		case slices.ContainsFunc(u.Changes(), func(own afg.Change) bool { return u.accumulate(own, change) }):
			takes = append(takes, u.Sites[change.Site].Inst)
		}
	}
	for _, pop := range pops {
		if len(takes) > 0 && u.mayEnd(pop, takes) {
			releases = append(releases, u.Sites[pop.Site].Inst)
		}
	}
	// In lock coupling, a release comes between two rounds of the acquisition.
	return len(releases) > 0 && !u.interleaved(takes[0], releases)
}

// accumulate reports whether two changes are rounds of one instruction, of which one runs under the other's hold.
func (u Use) accumulate(a, b afg.Change) bool {
	first, second := &u.Sites[a.Site], &u.Sites[b.Site]
	areRounds := first.Inst == second.Inst && first.Key != second.Key
	return areRounds && (u.holdsFromEarlierRound(b.Site, a.Cell) || u.holdsFromEarlierRound(a.Site, b.Cell))
}

// holdsFromEarlierRound reports whether a site can run with a lock that its own instruction has taken.
func (u Use) holdsFromEarlierRound(site int32, cell term.Term) bool {
	if u.HeldAt(site, cell) == cond.False {
		return false
	}
	for _, stack := range u.Alts(u.Under(u.StackBefore(site, cell), u.Sites[site].When)) {
		if at, taken := u.TakenAt(stack); stack == u.LostStack() || taken && u.Sites[at].Inst == u.Sites[site].Inst {
			return true
		}
	}
	return false
}

// mayEnd reports whether a release can be meant for a hold that one of some instructions takes.
func (u Use) mayEnd(pop afg.Change, takes []int32) bool {
	for _, stack := range u.Alts(u.Under(u.Found(pop), pop.When)) {
		if at, taken := u.TakenAt(stack); !taken || slices.Contains(takes, u.Sites[at].Inst) {
			return true
		}
	}
	return false
}

func (u Use) interleaved(take int32, releases []int32) bool {
	taken, released := false, false
	for _, change := range u.Func.Changes {
		inst := u.Sites[change.Site].Inst
		taken = taken || inst == take
		if released = released || taken && slices.Contains(releases, inst); released && inst == take {
			return true
		}
	}
	return false
}
