package balance

import (
	"math"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
)

// looksReleased reports whether callers would take a return that keeps a lock for one that does not: their
// results are alike, or the lock is kept only on failure; and nothing in memory tells them apart.
func (k Keep) looksReleased(allKeeps cond.Cond) bool {
	alike := k.lookAlikes(allKeeps)
	return alike != cond.False && !k.tellsByMemory(alike)
}

// lookAlikes gives the returns without the lock that callers would take this one for, by its result.
func (k Keep) lookAlikes(allKeeps cond.Cond) cond.Cond {
	released, alike := k.Results(k.Releases), k.alikeReleases()
	if alike == cond.False {
		isSuccess := func(r graph.Result) bool { return !k.isFailure(r, released) }
		isNoError := func(r graph.Result) bool { return !k.isConstantError(r) }
		// Beside -1, a computed result that is never zero is an amount, and no other error code.
		isAmount := func(r graph.Result) bool {
			return k.Kind(r.Value) != term.Const && k.can(r, 1, math.MaxInt64) && !slices.ContainsFunc(k.Results(allKeeps), isNoError)
		}
		succeeds := slices.ContainsFunc(released, isSuccess) || slices.ContainsFunc(released, isAmount)
		if slices.ContainsFunc(k.Results(allKeeps), isSuccess) || !succeeds {
			return cond.False
		}
		return k.Releases
	}
	return alike
}

// IsFailure reports whether the lock is kept with an error code, where the returns that release it succeed.
func (k Keep) IsFailure() bool {
	released := k.Results(k.Releases)
	isFailure := func(r graph.Result) bool { return k.isFailure(r, released) }
	isSuccess := func(r graph.Result) bool { return !isFailure(r) }
	return !slices.ContainsFunc(k.Results(k.When), isSuccess) && !slices.ContainsFunc(released, isFailure)
}

// alikeReleases gives the returns without the lock that have the same result as this one.
func (k Keep) alikeReleases() (alike cond.Cond) {
	kept, released := k.Results(k.When), k.Results(k.Releases)
	for _, r := range released {
		if slices.ContainsFunc(kept, func(own graph.Result) bool { return k.alike(own, r) }) {
			alike = k.Or(alike, r.When)
		}
	}
	return alike
}

func (u Use) can(r graph.Result, lo, hi int64) bool {
	return !u.Disjoint(r.When, u.In(r.Value, lo, hi))
}

func (u Use) alike(kept, released graph.Result) bool {
	_, keptConst := u.Value(kept.Value)
	k, releasedConst := u.Value(released.Value)
	switch {
	case kept.Value == term.None, keptConst && releasedConst, u.Kind(kept.Value) == term.Tuple:
		return kept.Value == released.Value
	case keptConst:
		return false
	case releasedConst:
		return u.Implies(kept.When, u.In(kept.Value, k, k))
	case u.ReturnsPointer():
		return kept.Value == released.Value && u.can(kept, 1, math.MaxInt64) && u.can(released, 1, math.MaxInt64)
	}
	overlap := false
	for _, sign := range [][2]int64{{math.MinInt64, -1}, {0, 0}, {1, math.MaxInt64}} {
		overlap = overlap || u.can(kept, sign[0], sign[1]) && u.can(released, sign[0], sign[1])
	}
	return overlap && (kept.Value == released.Value || u.can(released, 0, 0))
}

// isFailure reports whether a result reads as an error, beside those of the paths that release.
func (u Use) isFailure(r graph.Result, released []graph.Result) bool {
	k, isConst := u.Value(r.Value)
	isCode := func(other graph.Result) bool {
		value, known := u.Value(other.Value)
		return known && (value < 0 || value > 1)
	}
	switch {
	case r.Value == term.None || u.Kind(r.Value) == term.Tuple:
		return false
	case u.ReturnsPointer():
		return !u.can(r, 1, math.MaxInt64)
	case isConst && k == 0: // false, where the other paths return true
		return u.returnsBool() && !slices.ContainsFunc(released, isCode)
	case isConst:
		return k != 1
	}
	// A number that is read from memory and returned on all paths is a count, of which 0 is the special case.
	isCount := !u.HasUnknown(r.Value) && slices.ContainsFunc(released, func(other graph.Result) bool { return other.Value == r.Value && other != r })
	return !u.can(r, 0, 0) && (!isCount || !u.can(r, 1, math.MaxInt64))
}

func (u Use) isConstantError(r graph.Result) bool {
	value, isConst := u.Value(r.Value)
	return isConst && value < 0
}

func (u Use) returnsBool() bool {
	decl := u.Summary.Decl()
	return decl != nil && decl.Type != nil && decl.Type.Size == 1
}

// tellsByMemory reports whether the function leaves a mark for its caller, such as a flag or a
// guard, that differs between this exit and the returns that look like it.
func (k Keep) tellsByMemory(alike cond.Cond) bool {
	var seen []term.Term
	for store := range k.Stores(-1) {
		if k.mayBeMark(store) && !slices.Contains(seen, store.Address) {
			if seen = append(seen, store.Address); k.differs(store, alike) {
				return true
			}
		}
	}
	return false
}

func (k Keep) owner() term.Term { return k.Holder(k.LockIn(k.Cell)) }

// mayBeMark reports whether a store on the keeping paths leaves a constant, or the lock, where callers can see it.
func (k Keep) mayBeMark(store afg.Store) bool {
	isVisible := store.Address != term.None && k.PathSize(store.Address) <= limits.NamedLockPath && !k.OriginOf(store.Address).IsNew()
	isTelling := k.Kind(store.Value) == term.Const || k.IsChoice(store.Value) || k.Holder(store.Value) == k.owner()
	return isVisible && isTelling && !k.Disjoint(store.When, k.When)
}

func (k Keep) differs(mark afg.Store, alike cond.Cond) bool {
	kept := k.Under(k.Final(mark.Address, mark.Size, k.When), k.When)
	isConst := k.Kind(kept) == term.Const
	isLock := k.Holder(kept) == k.owner() && !isConst
	if !isConst && !isLock {
		return false
	}
	isOutFlag := mark.Size == 1 && k.OriginOf(mark.Address) == graph.InArgument && k.Holder(mark.Address) != k.owner()
	for _, other := range k.Alts(k.Under(k.Final(mark.Address, mark.Size, alike), alike)) {
		isKnown := k.Kind(other) == term.Const || isLock || isOutFlag && k.Kind(other) == term.Initial
		if other == kept || !isKnown {
			return false
		}
	}
	return true
}

// handsOutFind reports whether the exit always fills a pointer of its caller's, which some other returns leave alone.
func (k Keep) handsOutFind() bool {
	filled := map[term.Term]cond.Cond{}
	for store := range k.Stores(-1) {
		isPointer := store.Address != term.None && int64(store.Size) == k.Summary.Global.Module.PtrSize
		if isPointer && k.OriginOf(store.Address) == graph.InArgument && k.Holder(store.Address) != k.owner() {
			when := k.Or(filled[store.Address], k.Minus(store.When, k.In(store.Value, 0, 0)))
			if filled[store.Address] = when; k.Implies(k.When, when) && !k.Implies(k.Releases, when) {
				return true
			}
		}
	}
	return false
}
