// Package balance says what each function does to each lock in all: whether it gives back what it takes,
// and if not, whether its callers can know.
//
// A function that sometimes returns with a lock, in a way that callers cannot tell from the returns that
// release it, has probably leaked it. The hold is then doubtful: no rule builds on it in a caller, as one
// mistake would otherwise give a finding at every later use of the lock.
package balance

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/layer"
)

var (
	doubtfulHold = ledger.Unknown("doubtful-hold", ledger.Feasible,
		"The hold comes from a callee that seems to keep the lock by mistake, so it is not known to be there.")
	// AliasedHold is why nothing is said of a lock that may change under another name.
	AliasedHold = ledger.Unknown("aliased-hold", ledger.SameLock,
		"The function takes one lock and releases another, and the two may be one lock under two names.")
	restoredDepth = ledger.Unknown("restored-depth", ledger.Feasible,
		"One loop gives up the caller's holds of a recursive lock and another takes it again, and their rounds are not counted.")
	assertingTry = ledger.Unknown("asserting-try", ledger.Feasible,
		"The function only tries a lock that all its callers hold, as an assertion does.")
)

// A Keep is an exit by which a function may leave with a lock that it took.
type Keep struct {
	Use
	Exit     afg.Exit
	When     cond.Cond
	Releases cond.Cond // the returns that have had the lock, or tried for it, and do not keep it
	// LooksReleased is set if callers would take this return for one of those.
	LooksReleased bool
	// Ignored is a call that pays no heed to the result which sets this return apart, where no caller releases.
	Ignored facts.Site
	// Unreleasable is set if no code, in the program or outside it, could release the lock afterwards.
	Unreleasable bool
	// Doubt says why it is not known that the exit keeps the lock.
	Doubt inquiry.Objection
}

// EndsThread reports whether nothing runs on the thread after the exit.
func (k Keep) EndsThread() bool {
	return k.Exit.Kind == afg.Quit || k.Exit.Kind == afg.Return && k.IsThreadBody()
}

// A Table has the balance of every lock in every function.
type Table struct {
	Keeps []Keep // callees first
	// Unknown says of some uses why it is not known what they leave held.
	Unknown map[Use]*ledger.Reason

	doubtful       map[Use]bool
	releasers      []*ident.Class
	releasersKnown bool
}

// Settle works out the table.
func Settle(p *facts.Program) *Table {
	t := &Table{Unknown: map[Use]*ledger.Reason{}, doubtful: map[Use]bool{}}
	for _, f := range p.BottomUp {
		for _, cell := range f.Cells {
			if use := (Use{Func: f, Cell: cell}); use.isOwned() {
				p.Contain(f, func() { t.settle(use) })
			}
		}
	}
	for i := range t.Keeps {
		p.Contain(t.Keeps[i].Func, func() { t.askCallers(&t.Keeps[i]) })
	}
	return t
}

// askCallers finds out whether a result that tells of a hold is a contract. One that no caller acts on is none.
func (t *Table) askCallers(k *Keep) {
	isTold := k.Exit.Kind == afg.Return && k.Releases != cond.False && !k.LooksReleased
	if !isTold || t.Unknown[k.Use] != nil || k.ArgumentsDecide(k.When, k.Releases) || slices.ContainsFunc(k.Changes(), k.isFailedTry) {
		return
	}
	if _, released := k.ReleasedByCaller(); released {
		return
	}
	hasReleaser := t.hasReleaser(k.Use)
	if call, ok := k.ignoringCall(hasReleaser); ok {
		k.Ignored = call
	}
	if k.Unreleasable = !hasReleaser && k.isSealed(); k.Unreleasable || k.Ignored.Func != nil {
		t.doubtful[k.Use] = true
	}
}

// isFailedTry reports whether the returns without the lock include a try that fails. The function is then
// itself a try, and a caller that ignores it is at fault.
func (k Keep) isFailedTry(c afg.Change) bool {
	return !c.Pop && k.IsTry(c) && !k.Disjoint(k.Minus(c.Tried, c.When), k.Releases)
}

// isOwned reports whether a lock belongs to the thread that takes it, unlike a semaphore or a flag.
func (u Use) isOwned() bool {
	family := u.FamilyOf(u.Cell)
	return family == layer.Mutex || u.Program.IsMutexHandle(u.Lock().Class, family) || family == layer.Atomic && u.Program.IsLock(u.Lock().Class, family)
}

func (t *Table) settle(u Use) {
	if u.EndsFree(u.Cell) || u.Program.IsCounted(u.Lock().Class) {
		return
	}
	keeps, releases := u.outcomes()
	if keeps == cond.False {
		return
	}
	switch {
	case !u.isTakenLast() && u.HasAlias(func(s term.Shape) bool { return s.Pops > 0 || s.Lost }):
		t.Unknown[u] = AliasedHold
	case u.restoresDepth():
		t.Unknown[u] = restoredDepth
	case t.isAssertion(u):
		t.Unknown[u] = assertingTry
	}
	releases = u.And(releases, u.Returns())
	ambiguous, isSure := false, false
	var doubt *ledger.Reason
	for _, exit := range u.Exits {
		keep := Keep{Use: u, Exit: exit, When: u.And(keeps, exit.When), Releases: releases}
		if keep.When == cond.False {
			continue
		}
		if keep.Doubt = keep.doubt(); keep.Doubt.Reason != nil {
			t.Keeps, doubt = append(t.Keeps, keep), keep.Doubt.Reason
			continue
		}
		if isSure = true; t.Unknown[u] == nil && exit.Kind == afg.Return && releases != cond.False && !u.IsThreadBody() {
			keep.LooksReleased = keep.looksReleased(u.Minus(keeps, u.nullMembers())) && (!keep.handsOutFind() || !t.hasReleaser(u))
		}
		t.Keeps, ambiguous = append(t.Keeps, keep), ambiguous || keep.LooksReleased
	}
	if !isSure && doubt != nil {
		t.Unknown[u] = doubt
	}
	// A hold that the arguments decide is one that callers may count on.
	t.doubtful[u] = ambiguous && !u.ArgumentsDecide(keeps, releases)
}

// isAssertion reports whether the function, or a callee, tries the lock only to assert that its callers hold it.
func (t *Table) isAssertion(u Use) bool {
	changes := u.Changes()
	onlyTries := !slices.ContainsFunc(changes, func(c afg.Change) bool { return c.Pop || !u.IsTry(c) })
	if onlyTries && slices.Contains(u.Program.Preconditions(u.Func), u.Lock().Class.Base()) && !u.MayBeRecursive() {
		return true
	}
	return slices.ContainsFunc(changes, func(c afg.Change) bool {
		chain := u.Site(c.Site).Acquisition(u.Cell)
		return len(chain) > 1 && t.Unknown[UseOf(chain[1])] == assertingTry
	})
}

// CausesFirst lists the keeps, with those last that only pass on what a recursive call has kept.
func (t *Table) CausesFirst() []Keep {
	var first, last []Keep
	for _, k := range t.Keeps {
		if k.isLeftByRecursion() {
			last = append(last, k)
		} else {
			first = append(first, k)
		}
	}
	return append(first, last...)
}

func (k Keep) isLeftByRecursion() bool {
	return !slices.ContainsFunc(k.Changes(), func(c afg.Change) bool {
		return !c.Pop && !k.Disjoint(c.When, k.When) && !slices.Contains(k.Called(c.Site), k.Func)
	})
}

// Distrust gives what speaks against the hold that a chain of calls takes, if anything does.
func (t *Table) Distrust(acquisition facts.Chain) inquiry.Objection {
	return t.distrust(acquisition, false)
}

// DistrustAt is Distrust for the hold at a later site, on some paths. A function that goes on to release
// the lock there has been told of the hold, even if it is not seen how.
func (t *Table) DistrustAt(acquisition facts.Chain, site int32, when cond.Cond) inquiry.Objection {
	if use := UseOf(acquisition[0]); !use.EndsFree(use.Cell) {
		if objection := use.PastLostGuard(when); objection.Reason != nil {
			return objection
		}
	}
	objection := t.Distrust(acquisition)
	if objection.Reason != doubtfulHold {
		return objection
	}
	_, isMeant := UseOf(acquisition[0]).releaseOf(acquisition[0].Index, site, when)
	return t.distrust(acquisition, isMeant)
}

func (t *Table) distrust(acquisition facts.Chain, isMeant bool) inquiry.Objection {
	for _, change := range acquisition[1:] {
		if reason := t.Unknown[UseOf(change)]; reason != nil {
			return inquiry.At(reason, change.Site)
		} else if t.doubtful[UseOf(change)] && !isMeant {
			return inquiry.At(doubtfulHold, change.Site)
		}
	}
	return inquiry.Objection{}
}
