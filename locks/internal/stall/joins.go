package stall

import (
	"slices"

	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

var otherInstance = ledger.Unknown("other-instance", ledger.SameLock,
	"The knot needs two threads or objects of one kind to be the same, and nothing shows that they are.")

// awaitsEnd reports whether a thread joins one that cannot go on.
func (k *knot) awaitsEnd(waiter int) bool {
	join := k.Threads[waiter].Path
	starts := k.startsJoinedBy(join)
	if len(starts) == 0 {
		k.Note(UnknownParty, join.Naming().Site)
	}
	for _, start := range starts {
		if i := k.threadStartedBy(start); i >= 0 && !k.isDirect {
			if k.joinsThat(waiter, i, starts) {
				k.link(waiter, i)
				return true
			}
			k.Note(otherInstance, join.Naming().Site)
			continue
		}
		blockable := false
		for _, body := range start.Bodies() {
			routes := routesIn(body, k.stuckAt.ids, func(o facts.Occurrence) bool { return o.Acquires() && k.isDirect })
			if blockable = blockable || len(routes) > 0; len(routes) == 0 {
				continue
			}
			// A task that is cancelled or drained may not have begun, and its waits may be for others.
			accepts := func(p *witness.Path) bool {
				isPeer := inquiry.If(locksOwnRecord(join, p, start), otherInstance, p.Naming().Site)
				return (!start.IsTask() || Thread{Path: p}.TakesLock()) && k.Survives(isPeer, nil)
			}
			if k.addAwaited(Thread{awaiter: waiter, joined: start}, start.Calls[0].Func, append(facts.Way(start.Calls, body), routes), accepts) {
				return true
			}
		}
		if !blockable {
			k.Note(FreeParty, start.Spawn())
		}
	}
	// To cancel a task does not wait for its turn.
	return !join.Operation().Cancels() && k.isQueuedBehind(waiter, starts)
}

// locksOwnRecord reports whether a thread joins another of its own kind, and each takes the lock of its own record at one place.
func locksOwnRecord(join, joined *witness.Path, start facts.Start) bool {
	if !join.HasHold() || join.Hold.Class.Single || !join.Started || !slices.Contains(start.Bodies(), join.Body().Func) {
		return false
	}
	return join.Hold.Class.Owner == join.Naming().JoinedHandle().Owner && ident.Compatible(join.Hold.Class, joined.Want.Class)
}

// startsJoinedBy gives the starts whose threads a path may join.
func (k *knot) startsJoinedBy(join *witness.Path) []facts.Start {
	var starts []facts.Start
	for level := range join.Levels() {
		if handle := level.JoinedHandle(); !handle.Bare {
			if starts = k.StartsOf(handle); len(starts) == 0 {
				starts = level.Func.StartsInContainers(level.Index, handle)
			}
			if len(starts) > 0 || !handle.Made && (!level.HasHold() || level.TakesHold()) {
				break
			}
		}
	}
	return starts
}

// threadStartedBy gives the thread of the knot that a start makes, or -1.
func (k *knot) threadStartedBy(start facts.Start) int {
	for i, t := range k.Threads {
		if k.closes(i) && isMadeBy(t.Path, start) {
			return i
		}
	}
	return -1
}

// isMadeBy reports whether the calls that start a path's thread end in those of a start, or the other way round.
func isMadeBy(p *witness.Path, start facts.Start) bool {
	calls := startOf(p)
	common := min(len(calls), len(start.Calls))
	samePlace := func(a, b facts.Site) bool { return a.Place() == b.Place() }
	return common > 0 && slices.EqualFunc(calls[len(calls)-common:], start.Calls[len(start.Calls)-common:], samePlace)
}

// joinsThat reports whether the handle that one thread joins is shown to be that of another, or its own.
func (k *knot) joinsThat(waiter, awaited int, starts []facts.Start) bool {
	join, thread := k.Threads[waiter].Path, k.Threads[awaited].Path
	isOthers := func(start facts.Start) bool { return !isMadeBy(thread, start) }
	joinsPool := waiter == awaited && join.Naming().Repeats() && thread.Func.Entry == facts.Main
	if starts[0].IsTask() || !joinsPool && slices.ContainsFunc(starts, isOthers) || waiter == awaited && asksIdentity(join) {
		return false
	}
	if waiter == awaited && join.Body().JoinsAsOwner(join.Body().Func) {
		return k.onlyDestructorsJoin(join)
	}
	if waiter == awaited && isByChance(join) {
		return k.dropsOwner(join)
	}
	if joinsPool {
		return k.isOneCrew(thread)
	}
	return k.isOneThread(thread) && (waiter != awaited || thread.Func.Entry == facts.Main || !join.Func.HasUnknown(join.Want.At)) && !k.joinsPeer(join, waiter == awaited)
}

// joinsPeer reports whether a library's thread joins a handle that it is not seen to have been started with.
func (k *knot) joinsPeer(join *witness.Path, itself bool) bool {
	if !itself || join.Func.Entry == facts.Main {
		return false
	}
	for level := join; level.Started; level = level.Inner {
		f := level.Func
		handle := f.LoadedFrom(level.Want.At)
		if f.IsToken(level.Want.At) || level.Is(model.Spawn) && handle == level.At().Object {
			return false
		}
		for store := range f.Stores(-1) {
			if store.Address == handle && f.HoldsToken(store) {
				return false
			}
		}
	}
	return true
}

func isByChance(p *witness.Path) bool {
	return slices.ContainsFunc(slices.Collect(p.Body().Levels()), func(level *witness.Path) bool { return pair.IsByChance(level.Site) })
}
