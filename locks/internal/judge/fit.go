package judge

import (
	"cmp"

	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

// A Meeting is a pair of threads of which A waits for the lock that B holds.
type Meeting struct {
	pair.Pair
	Wanted, Held pair.Sighting
	Identity     pair.Identity
	// Mutual is set if B also waits for the lock that A holds.
	Mutual bool
}

func meet(p pair.Pair, mutual bool) Meeting {
	m := Meeting{Pair: p, Wanted: pair.Wanted(p.A), Held: pair.Held(p.B), Mutual: mutual}
	m.Identity = pair.Identify(m.Wanted, m.Held, p.OneRun)
	// Two paths that go round an array stand for all the threads of the ring.
	if m.Identity == pair.Different && mutual && pair.GoRound(p.A, p.B) && m.Wanted.Origin() == m.Held.Origin() {
		m.Identity = pair.Same
	}
	return m
}

// isOpen reports whether it takes a choice of objects for the two locks to be one.
func (m Meeting) isOpen() bool { return m.Identity == pair.MayBeSame }

// A Link says which of two threads waits for the other's hold. Threads far apart in a ring have none.
type Link struct{ Forward, Backward bool }

// Fit reports whether two threads can be at the ends of their paths at once, linked as given.
func (t Trial) Fit(a, b *witness.Path, link Link, assumed *inquiry.Objections) bool {
	mutual := link.Forward && link.Backward
	return t.inSomeRun(a, b, link != Link{}, assumed, func(p pair.Pair, assumed *inquiry.Objections) bool {
		meets := func(p pair.Pair) bool { return inquiry.Passes(t.Inquiry, t.judge.meetings, meet(p, mutual), assumed) }
		return (!link.Forward || meets(p)) && (!link.Backward || meets(p.Swapped()))
	})
}

// A Blocked is a thread, A, that holds a lock while it waits for another, B, which needs that lock.
type Blocked struct {
	pair.Pair
	Joined facts.Start // B's, if A waits by a join
}

// Blocks reports whether a waiter's hold can keep the thread that it waits for from going on.
func (t Trial) Blocks(waiter, taker *witness.Path, joined facts.Start, assumed *inquiry.Objections) bool {
	return t.inSomeRun(waiter, taker, true, assumed, func(p pair.Pair, assumed *inquiry.Objections) bool {
		return inquiry.Passes(t.Inquiry, t.judge.meetings, meet(p.Swapped(), false), assumed) &&
			inquiry.Passes(t.Inquiry, t.judge.blocked, Blocked{Pair: p, Joined: joined}, assumed)
	}) && t.Survives(Roles(taker, waiter), assumed)
}

// Awaits reports whether one thread can be waiting for another, which is at the end of its path.
func (t Trial) Awaits(waiter, awaited *witness.Path, joined facts.Start, assumed *inquiry.Objections) bool {
	return t.inSomeRun(waiter, awaited, true, assumed, func(p pair.Pair, assumed *inquiry.Objections) bool {
		return inquiry.Passes(t.Inquiry, t.judge.blocked, Blocked{Pair: p, Joined: joined}, assumed)
	})
}

// inSomeRun reports whether two paths can begin so that they pass a test, and can be at their ends at once.
// Of several ways it takes the one with the fewest assumptions against it.
func (t Trial) inSomeRun(a, b *witness.Path, areNeighbours bool, assumed *inquiry.Objections, test func(pair.Pair, *inquiry.Objections) bool) bool {
	pairs := pair.Of(a, b)
	if len(pairs) == 0 {
		t.Note(pair.OneThread, a.Site)
	}
	tooDear := inquiry.If(areNeighbours && a.Price+b.Price > witness.MaxPairPrice, ledger.FewGuesses, a.Holder().Site)
	var best inquiry.Objections
	found := false
	for _, p := range pairs {
		own := *assumed
		if !test(p, &own) || !inquiry.Passes(t.Inquiry, t.judge.pairs, p, &own) || !t.Survives(tooDear, &own) {
			continue
		}
		if !found || len(own) < len(best) {
			best, found = own, true
		}
		if len(best) == len(*assumed) {
			break
		}
	}
	if found {
		*assumed = best
	}
	return found
}

func (j *Judge) apart(p pair.Pair) inquiry.Objection {
	if p.OneRun {
		return j.overlap.Apart(p.A, p.B)
	}
	return cmp.Or(j.overlap.Stopped(p.A, p.B), j.overlap.Stopped(p.B, p.A))
}
