package asyncsafe

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/process"
	"deadlint/locks/internal/witness"
)

var forkIsCovered = ledger.Proof("fork-is-covered", ledger.Ungated,
	"A pthread_atfork handler takes the lock, or one that is held around it, before each fork; or the child makes it anew.")

// maxChildPrice bounds the guesses of a child's way to a lock, of which being the child is one. A child does little
// before its exec, so a longer way is mostly that of a diagnostic for a call that cannot fail there.
const maxChildPrice = 3

// A ChildLock is one class of locks in the child of one fork.
type ChildLock struct {
	inquest
	Fork process.Fork
}

// ChildLocks lists the locks that the children of forks may take.
func ChildLocks(p *process.Process) (list []ChildLock) {
	for _, fork := range p.Forks() {
		var ids []facts.EventID
		for _, site := range fork.Sites {
			ids = append(ids, site.Func.EventsAt(site.Index)...)
		}
		for _, id := range locksAmong(p, ids) {
			list = append(list, ChildLock{inquest: inquest{p, id}, Fork: fork})
		}
	}
	return list
}

// Examine gives the story of the child, of the thread that forks and of one that has the lock, if there is one.
func (c ChildLock) Examine(t judge.Trial) *Story {
	if handler, ok := c.CoveredBy(c.Lock()); ok {
		t.Note(forkIsCovered, handler)
		return nil
	}
	child := c.childPath(t)
	if child == nil {
		return nil
	}
	forks := t.PathsAlong(c.Fork.Calls[0].Func, facts.Way(c.Fork.Calls, nil))
	holders := c.holders(t)
	for holder := range holders.Paths {
		if !t.Survives(c.coveredGate(holder), nil) {
			continue
		}
		for forking := range forks.Paths {
			var assumed inquiry.Objections
			// Only in a library are there threads that nothing in sight starts.
			if !holder.Started && !forking.Started && t.HasMain() {
				t.Note(pair.OneThread, forking.Site)
			} else if t.Fit(forking, holder.Having(), judge.Link{}, &assumed) && t.NeedsHold(child, holder, &assumed) {
				return &Story{Origin: c.Fork.Calls[0], Taker: c.fromFork(child), Holder: holder, Forking: forking, Assumed: assumed.With(child.Assumed...)}
			}
		}
	}
	t.Adopt(holders.Trail...)
	t.Adopt(forks.Trail...)
	return nil
}

// childPath gives a whole path on which the child takes the lock.
func (c ChildLock) childPath(t judge.Trial) (child *witness.Path) {
	tried := 0
	consider := func(p *witness.Path) bool {
		own := *p
		own.When = p.Func.And(p.When, c.Fork.InChild)
		if site, ok := c.Fork.Renews(p); ok {
			t.Note(forkIsCovered, site)
		} else if own.When == cond.False {
			t.Note(witness.Contradiction, p.Site)
		} else if p.Func.OriginOf(p.Want.At) == graph.InHeap && !pair.Wanted(p).IsPublished() {
			t.Note(judge.DistinctLocks, p.Site)
		} else if t.Survives(inquiry.If(p.Price > maxChildPrice, ledger.FewGuesses, p.Site), &own.Assumed) {
			child = t.Rooted(&own)
		}
		tried++
		return child == nil && tried < limits.Waiters.Max
	}
	for _, site := range c.Fork.Sites {
		for _, route := range site.Func.RoutesAt(site.Index, c.id) {
			way := [][]facts.Route{{route}}
			if route.Callee != nil { // that it never returns is no sign of an error here
				way = append(way, t.Continuations(route))
			}
			if child == nil && tried < limits.Waiters.Max {
				t.DescendAlong(site.Func, way, consider)
			}
		}
	}
	return child
}

func (q inquest) coveredGate(holder *witness.Path) inquiry.Objection {
	for _, gate := range holder.Gates {
		if handler, ok := q.CoveredBy(gate.Class); ok {
			return inquiry.At(forkIsCovered, handler)
		}
	}
	return inquiry.Objection{}
}

// fromFork gives a whole path of the child from the function that forks.
func (c ChildLock) fromFork(child *witness.Path) *witness.Path {
	for _, level := range slices.Backward(slices.Collect(child.Levels())) {
		if level.Func == c.Fork.Calls[0].Func {
			return level
		}
	}
	return child
}
