package judge

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

var (
	threadIsDone = ledger.Assumption("thread-is-done", ledger.Parallel,
		"A thread that is awaited only once a flag is set, which it sets after it has had the lock for the last time, has set that flag itself. "+
			"Likewise, a thread that takes a lock after a timed wait has failed, and then waits for good, has seen that a post is on its way.")
	onlyCleanUp = ledger.Proof("library-clean-up", ledger.Feasible,
		"The one call of the C++ library that starts the thread would also join it. That is the clean-up of a state which the call hands on.")
)

// reapedThread finds the flag in
//
//	lock(mu); ...; unlock(mu); w->done = 1;        // the thread
//	lock(mu); if (w->done) join(w->thread);        // the waiter
func reapedThread(b Blocked) inquiry.Objection {
	waiter := b.A.Holder()
	if b.A.Operation().Mutex.Root != model.NoOperand { // what a condition's waiter tests is why it waits
		return inquiry.Objection{}
	}
	for level := range b.B.Body().Levels() {
		if level.Repeats() {
			break
		}
		f := level.Func
		earlier := len(slices.Collect(f.Stores(level.Index)))
		if slices.ContainsFunc(slices.Collect(f.Stores(-1))[earlier:], func(store afg.Store) bool { return requires(waiter, f, store) }) {
			return inquiry.At(threadIsDone, waiter.Site)
		}
	}
	return inquiry.Objection{}
}

// requires reports whether a path needs a flag to be set, and a store in another function may be what sets it.
func requires(p *witness.Path, setter *facts.Func, store afg.Store) bool {
	value, isConst := setter.Value(store.Value)
	if !isConst || value == 0 || store.Address == term.None {
		return false
	}
	f := p.Func
	return slices.ContainsFunc(f.Support(nil, p.When), func(v cond.Var) bool {
		flag := f.LoadedFrom(f.Tested(v))
		needsValue := flag != term.None && f.Disjoint(p.When, f.Range(v, 0, 0)) && !f.Disjoint(p.When, f.Range(v, value, value))
		return needsValue && f.Node(f.Tested(v)).Op == store.Size && mayBeOneField(f.FieldAt(flag), setter.FieldAt(store.Address))
	})
}

func mayBeOneField(a, b *ident.Class) bool { return a.Bare || b.Bare || ident.Compatible(a, b) }

func libraryCleanUp(b Blocked) inquiry.Objection {
	if !b.B.Started || !b.A.Leaf().InPlatform() || b.Joined.IsTask() {
		return inquiry.Objection{}
	}
	join, start := b.A.Naming(), b.B.Starter()
	return inquiry.If(join.Location() == start.Location() && join.Called() == start.Called(), onlyCleanUp, join.Site)
}

// postOnItsWay finds the second wait in
//
//	if (timed_wait(sem) fails) { lock(mu); if (already counted) wait(sem); }
func postOnItsWay(b Blocked) inquiry.Objection {
	for level := range b.A.Levels() {
		f, tried := level.Func, false
		for _, change := range f.Changes {
			if change.Pop || change.Site >= level.Index || f.Disjoint(change.Tried, level.When) {
				continue
			}
			if f.LockIn(change.Cell) == level.Want.At {
				tried = tried || change.Tried != change.When
			} else if tried && b.A.Leaf().Is(model.SemWait) {
				return inquiry.At(threadIsDone, level.Site)
			}
		}
	}
	return inquiry.Objection{}
}
