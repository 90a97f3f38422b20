package rule

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/witness"
)

// A function may release its caller's lock. Evidence shows that, on some paths, the caller cannot hold it.
type evidence struct {
	when     cond.Cond
	earlier  *afg.Change // the change that shows it, if one does
	made     facts.Site  // or the initialisation that does
	why      string
	optional bool // the tests around the lock seem to exist to skip it
	untied   bool // a test between two releases may tell of the first, in a way that was lost
}

const (
	secondTime = "a second time"
	notOnPath  = "on a path that did not take it"
	neverTaken = "by a thread that never took it"
	justMade   = "although it has only just been made"
)

func (r *release) evidence(pass *Pass) (evidence, bool) {
	taken, isOptional, testsDiffer := cond.False, r.Sites[r.Change.Site].Alone, true
	for _, before := range slices.Backward(r.Changes()[:r.index]) {
		if r.IsOfWait(before) {
			continue
		}
		if when := r.And(r.empty, before.When); before.Pop && r.Certain(when) != cond.False && !r.mayBeHeldTwice() {
			if !r.isRepeatOf(before) {
				break
			}
			return evidence{when: when, earlier: &before, why: secondTime, untied: r.mayBeTied(before, when)}, true
		}
		if before.Pop {
			continue
		}
		if when := r.And(r.empty, r.Minus(before.Tried, before.When)); r.IsTry(before) && r.Certain(when) != cond.False {
			return evidence{when: when, earlier: &before, why: "although taking it failed"}, true
		}
		taken, isOptional = r.Or(taken, before.When), isOptional || r.Sites[before.Site].Alone
		testsDiffer = testsDiffer && judge.TestsDiffer(r.Func, before, r.Change)
	}
	switch skipped, made := r.Minus(r.empty, taken), r.initialisation(); {
	case r.followsBalancedCall(pass):
		return evidence{when: r.empty, why: secondTime}, true
	case r.beginsThread() && !r.mayComeFromCallee():
		return evidence{when: r.empty, why: neverTaken}, true
	case made.Func != nil && taken == cond.False && !r.mayComeFromCallee() && !r.followsAlikeLock() && !r.mayBeOfOldLock():
		return evidence{when: r.And(r.empty, made.At().When), made: made, why: justMade}, true
	case r.isTakenInstead():
		return evidence{when: r.empty, why: notOnPath}, true
	case skipped != cond.False && !r.Disjoint(taken, r.When) && r.IsTakenFirst():
		byFlag := len(r.Callers) > 0 && r.ArgumentsDecide(skipped, taken) // as with `if (!locked)`
		return evidence{when: skipped, why: notOnPath, optional: isOptional && !testsDiffer || byFlag}, true
	}
	return evidence{}, false
}

// mayBeHeldTwice reports whether a caller may hold a lock more than once, and the function never takes it.
func (r *release) mayBeHeldTwice() bool { return r.MayBeRecursive() && !r.Takes(r.Use.Cell) }

// isRepeatOf reports whether the release can be said to repeat an earlier one. It cannot if a callee made
// that one, and may have taken the lock again; nor if a loop releases one of its caller's locks in each round.
func (r *release) isRepeatOf(earlier afg.Change) bool {
	retakes := func(c facts.Change) bool {
		use := balance.UseOf(c)
		return slices.ContainsFunc(use.Changes(), func(own afg.Change) bool {
			return !own.Pop && !use.IsOfWait(own) && !use.Disjoint(own.When, c.At().When)
		})
	}
	if slices.ContainsFunc(r.Use.Site(earlier.Site).Release(r.Use.Cell)[1:], retakes) {
		return false
	}
	return r.IsTakenFirst() || r.Sites[earlier.Site].Inst != r.Sites[r.Change.Site].Inst
}

// mayBeTied reports whether some path avoids this release after an earlier one, by a test of a value that
// the graph has given up, or that a releasing callee has left. The real test may avoid it always.
func (r *release) mayBeTied(earlier afg.Change, both cond.Cond) bool {
	passed := cond.False
	for _, change := range r.Changes() { // the rounds of a loop each have their own
		if r.Sites[change.Site].Inst == r.Sites[r.Change.Site].Inst {
			passed = r.Or(passed, change.When)
		}
	}
	if r.Implies(r.When, earlier.When) || r.Implies(r.And(earlier.When, r.Returns()), passed) {
		return false
	}
	isConditional := func(c facts.Change) bool {
		return !c.Func.InPlatform() && !c.Func.Implies(c.Func.Returns(), c.At().When)
	}
	inCallee := slices.ContainsFunc(r.Use.Site(earlier.Site).Release(r.Use.Cell)[1:], isConditional)
	return r.Summary.Cut || r.Tests(r.Given(both, earlier.When), func(x term.Term) bool { return r.IsGivenUp(x) || inCallee && r.HasUnknown(x) })
}

// initialisation gives the site that has made the lock, if there is one. A callee may make it only if that has
// not been done, so its word counts only for an object that is new.
func (r *release) initialisation() facts.Site {
	f, lock := r.Func, r.Lock()
	isOwn := func(o facts.Occurrence) bool {
		return o.Action == facts.SetsKind && o.Object == lock.At && o.Callee == nil
	}
	seen := map[*facts.Func]bool{}
	isFactory := func(callee *facts.Func) bool { return f.OriginOf(lock.At).IsNew() && makes(callee, lock.Class, seen) }
	for site := range r.Site {
		if !f.Implies(r.empty, f.Sites[site].When) {
			continue
		}
		if slices.ContainsFunc(f.OccurrencesAt(site), isOwn) || slices.ContainsFunc(f.Called(site), isFactory) {
			return f.Site(site)
		}
	}
	return facts.Site{}
}

// mayBeOfOldLock reports whether the same release is of an older lock on other paths, as where locks are made on
// first use. The function then releases its caller's hold, and a caller that has one never comes to make the lock.
func (r *release) mayBeOfOldLock() bool {
	f := r.Func
	return slices.ContainsFunc(f.Changes, func(c afg.Change) bool {
		return c.Pop && c.Site == r.Site && !f.OriginOf(f.LockIn(c.Cell)).IsNew() && c.Cell != r.Use.Cell
	})
}

// followsAlikeLock reports whether the function has come to a lock operation on the same class. That may be on this
// very lock, under a name that a factory's other results have blurred.
func (r *release) followsAlikeLock() bool {
	f, own := r.Func, r.Lock().Class
	return slices.ContainsFunc(f.Changes, func(c afg.Change) bool {
		return !c.Pop && c.Site < r.Site && ident.Compatible(f.LockOf(c.Cell).Class, own)
	})
}

// makes reports whether a function, or one that it calls, initialises a lock of a class.
func makes(f *facts.Func, class *ident.Class, seen map[*facts.Func]bool) bool {
	if seen[f] {
		return false
	}
	seen[f] = true
	initialises := func(o facts.Occurrence) bool { return o.Action == facts.SetsKind && ident.Compatible(o.Class, class) }
	callsMaker := func(callees []*facts.Func) bool { return len(callees) == 1 && makes(callees[0], class, seen) }
	return slices.ContainsFunc(f.Occurrences, initialises) || slices.ContainsFunc(f.Callees, callsMaker)
}

// beginsThread reports whether nothing runs before the function on its thread.
func (r *release) beginsThread() bool {
	if r.Entry != facts.Main {
		return r.IsThreadBody()
	}
	return !slices.ContainsFunc(r.Program.Mains, func(other *facts.Func) bool { return other != r.Func && len(other.Kept) > 0 })
}

// mayComeFromCallee reports whether an earlier callee keeps some lock of this class, which its interface
// may have failed to name.
func (r *release) mayComeFromCallee() bool {
	own := r.Lock().Class
	keeps := func(callee *facts.Func) bool {
		return slices.ContainsFunc(callee.Kept, func(k facts.Kept) bool {
			kept := callee.LockOf(k.Cell).Class
			return kept.Weak() || ident.Compatible(kept, own)
		})
	}
	for site := range r.Site {
		if !own.Single && !r.Disjoint(r.Sites[site].When, r.When) && slices.ContainsFunc(r.Called(site), keeps) {
			return true
		}
	}
	return false
}

// isTakenInstead reports whether the paths that avoid a release take the lock and give it up, which they
// could not if the caller held it. The release must be all that its own paths do to the lock.
func (r *release) isTakenInstead() bool {
	changes, untouched := r.Changes(), cond.True
	for _, change := range changes {
		if change.Site != r.Site && !r.Disjoint(change.When, r.When) {
			return false
		}
		untouched = r.Minus(untouched, change.When)
	}
	return !r.MayBeRecursive() && slices.ContainsFunc(changes, func(take afg.Change) bool {
		isPlain := !take.Pop && !r.Sites[take.Site].Alone && !r.IsOfWait(take) && r.Implies(take.Tried, take.When)
		if !isPlain || r.Shape(r.Under(r.Found(take), take.When)) != (term.Shape{}) || r.ArgumentsDecide(r.When, take.When) {
			return false
		}
		undoes := func(c afg.Change) bool { return c.Pop && c.Site > take.Site && !r.Disjoint(c.When, take.When) }
		return slices.ContainsFunc(changes, undoes) && r.Implies(r.Minus(r.Returns(), r.When), r.Or(take.When, untouched))
	})
}

// followsBalancedCall reports whether an earlier call has taken the lock and given it up. A caller that
// held it would not have got past that call.
func (r *release) followsBalancedCall(pass *Pass) (follows bool) {
	if r.index > 0 || r.mayBeHeldTwice() {
		return false
	}
	f, lock := r.Func, r.Lock()
	takes, seeker := pass.EventsOn(lock.Class, facts.Is(facts.Takes)), pass.Seeker()
	for site := range r.Site {
		for _, route := range f.RoutesAt(site, takes...) {
			if price, ok := pass.PriceOfRoute(route); !ok || price > 0 || !f.Implies(r.empty, f.Sites[site].When) {
				continue
			}
			seeker.Descend(f, route, r.empty, func(p *witness.Path) bool {
				isSure := p.Price == 0 && len(p.Dropped) == 0 && f.Implies(r.empty, p.When)
				follows = follows || isSure && p.Want.At == lock.At && !layer.PartOfWait(p.Operation())
				return false
			})
		}
	}
	return follows
}
