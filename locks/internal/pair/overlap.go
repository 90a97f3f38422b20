package pair

import (
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

// Why two paths do not run at once.
var (
	OneThread = ledger.Proof("one-thread", ledger.Parallel,
		"Both sides run on one thread: the main one, or one that is started only once.")
	beforeStart = ledger.Proof("before-start", ledger.Parallel,
		"One side has ended before the other's thread is started.")
	eitherBranch = ledger.Proof("either-branch", ledger.Parallel,
		"The two sides lie on branches that exclude each other, in one run of one function.")
	afterJoin = ledger.Proof("after-join", ledger.Parallel,
		"One side's thread is joined before the other side begins.")
	joinsAll = ledger.Assumption("joins-all", ledger.Parallel,
		"A loop of joins, a join of a handle that may be a thread's, or a wait for a future after std::async, waits for that thread.")
)

// Overlap knows which threads can run at once.
type Overlap struct {
	finder    *witness.Finder
	sureJoins map[joinKey]bool
}

// NewOverlap gives an Overlap that seeks the paths to joins with a finder.
func NewOverlap(finder *witness.Finder) *Overlap { return &Overlap{finder: finder} }

// Apart says why two paths of one run of their common entry cannot be at their ends at once, if they cannot.
func (o *Overlap) Apart(a, b *witness.Path) inquiry.Objection {
	inRounds := func(a, b *witness.Path) (inquiry.Objection, bool) {
		join, repeats := o.joinedWithinRound(a, b)
		return join, repeats && join.Reason == nil
	}
	first, outlives := inRounds(a, b)
	second, outlived := inRounds(b, a)
	if outlives || outlived {
		return inquiry.Objection{}
	}
	objection := o.apartInOneRound(a, b)
	if objection.Reason == nil {
		return objection
	}
	return weakest(objection, first, second)
}

// weakest gives an assumption if there is one among some objections that are all needed, or else the first.
func weakest(objections ...inquiry.Objection) inquiry.Objection {
	for _, o := range objections {
		if o.Reason == joinsAll {
			return o
		}
	}
	return objections[0]
}

func (o *Overlap) apartInOneRound(a, b *witness.Path) inquiry.Objection {
	for a.Index == b.Index && a.Inner != nil && b.Inner != nil && a.Inner.Func == b.Inner.Func {
		if a.Func.Disjoint(a.When, b.When) {
			return inquiry.At(eitherBranch, a.Site)
		}
		a, b = a.Inner, b.Inner
	}
	if a.Index > b.Index {
		a, b = b, a
	}
	switch {
	case a.Index == b.Index, !a.Started && !b.Started:
		return inquiry.At(OneThread, a.Site)
	case !a.Started:
		return inquiry.At(beforeStart, b.Site)
	case a.Func.Disjoint(a.When, b.When):
		return inquiry.At(eitherBranch, a.Site)
	}
	return o.joinBefore(a, b)
}

// joinedWithinRound reports whether a's thread is started in a loop whose next round comes to b, and gives
// the join that ends it before then, if there is one.
func (o *Overlap) joinedWithinRound(a, b *witness.Path) (join inquiry.Objection, repeats bool) {
	if !a.Started {
		return join, false
	}
	// Two rounds of one start have a site each, unless their loop was not unfolded.
	if start := a.LastStart(); b.Started && start.Place() == b.LastStart().Place() && !start.At().Repeats && !StepsRound(a) {
		return join, false
	}
	for a.Started && b != nil && a.Func == b.Func {
		if a.Repeats() && b.Repeats() {
			own := o.joinBefore(a, nil)
			if own.Reason == nil {
				return own, true
			}
			join, repeats = weakest(own, join), true
		}
		if a.At().Inst != b.At().Inst {
			break
		}
		a, b = a.Inner, b.Inner
	}
	return join, repeats
}
