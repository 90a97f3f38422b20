package layer

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/settle"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

// An atomic word may be a lock: changing it from zero is then a try, and changing it back a release.
// It proves to be one where the code does not go on until a try has succeeded.

// MayEdit implements [summary.Client].
func (*editor) MayEdit(body *ir.Body, in *ir.Inst) bool {
	a, ok := settle.AtomicOf(body, in)
	return ok && mayTry(a) && !holdsData(a, false)
}

func mayTry(a settle.Atomic) bool {
	return a.Op == settle.CompareAndSwap || a.Op == settle.Exchange || a.Op == settle.Or || a.Op == settle.SetBit
}

// Atomic implements [summary.Client].
func (e *editor) Atomic(b *afg.Builder, address, value, expected term.Term, reads bool) term.Term {
	in := &b.Body.Insts[b.Site.Inst]
	if turn := e.plan.TurnAt(b.Site.Inst); turn.Op != 0 {
		return takeTurn(b, turn, address, expected)
	}
	if !reads {
		e.storeAtomically(b, in, address, value)
		return term.None
	}
	a, ok := settle.AtomicOf(b.Body, in)
	operand, isConst := b.Value(value)
	switch {
	case !ok:
	case e.alwaysSucceeds(b.Site.Inst):
		acquire(b, &model.Effect{Op: model.Acquire, Mode: e.plan.Blocking[b.Site.Inst].Mode}, Atomic, address, term.None)
		if expected != term.None {
			return expected
		}
		return b.Int(0)
	case mayTry(a) && holdsData(a, isConst && operand != 0) && (!isConst || !e.plan.Layer.Marks(a, operand)):
	case a.Op == settle.Or && !slices.Contains(b.Body.Operands, in.Result): // it only sets a flag
	case isConst && operand == 0 && e.plan.Insists(b.Site.Inst, a):
		release(b, &model.Effect{Op: model.Release}, Atomic, address)
		return expected
	case mayTry(a):
		return swap(b, a, address, value, expected)
	case isConst && e.plan.Layer.Undoes(a, operand):
		release(b, &model.Effect{Op: model.Release}, Atomic, address)
	case isConst && e.plan.Layer.Adds(a, operand) && e.plan.BacksOut(a):
		// It is held until the code backs out, whatever was there before.
		site := addSite(b, &model.Effect{Op: model.Acquire, Blocking: model.Never}, address, term.None)
		b.Change(b.GhostOf(Atomic, address), site, term.Shape{Pushes: 1}, cond.False)
	}
	return term.None
}

// takeTurn edits an operation of a ticket lock.
func takeTurn(b *afg.Builder, turn settle.Turn, address, expected term.Term) term.Term {
	if turn.Lock.Global != settle.AnyObject {
		address = b.Symbol(turn.Lock.Global)
	}
	switch lock := b.Plus(address, turn.Lock.Offset); turn.Op {
	case settle.Draws:
		acquire(b, &model.Effect{Op: model.Acquire}, Atomic, lock, term.None)
	case settle.MayDraw:
		return b.Select(b.In(try(b, lock, cond.True), 0, 0), expected, b.Plus(expected, 1))
	case settle.Passes:
		release(b, &model.Effect{Op: model.Release}, Atomic, lock)
	}
	return term.None
}

// holdsData reports whether the word of an operation is a set of flags or a pointer, unless something is seen
// to spin in just this way. The bits of one word cannot be told apart as locks.
func holdsData(a settle.Atomic, writesMark bool) bool {
	isWide := a.Bits > 32
	return a.Op == settle.SetBit || a.Op == settle.Or && isWide || a.Op == settle.Exchange && isWide && writesMark
}

// isGiven reports whether an operand is a constant, or is one once the caller of a wrapper has bound it.
func isGiven(b *afg.Builder, x term.Term) bool {
	for _, plain := range b.Alts(x) {
		n := b.Node(plain)
		if n.Kind == term.Extend {
			n = b.Node(n.A)
		}
		pointedTo := n.Kind == term.Initial && b.Kind(n.A) == term.Param // as C11's expected value is
		if n.Kind != term.Const && n.Kind != term.Param && !pointedTo {
			return false
		}
	}
	return true
}

// storeAtomically edits a store that is atomic or volatile.
func (e *editor) storeAtomically(b *afg.Builder, in *ir.Inst, address, value term.Term) {
	stored := &b.Func.Module.Types[b.Body.TypeOf(b.Body.Args(in)[1])]
	if stored.Kind != ir.Integer {
		return
	}
	// Where a lock is one bit among data, only its holder may store the whole word, and so gives it up.
	if e.plan.Layer.SpinsOnBit(stored.Bits) && (mayRelease(b, address) || in.Sub&ir.Atomic != 0 && !isGiven(b, value)) {
		release(b, &model.Effect{Op: model.Release}, Atomic, address)
		return
	}
	if !isGiven(b, value) {
		return
	}
	if in.Sub&ir.Atomic != 0 || mayRelease(b, address) || b.Kind(address) == term.Param {
		b.Only(b.In(value, 0, 0), func() { release(b, &model.Effect{Op: model.Release}, Atomic, address) })
	}
}

// mayRelease reports whether a store that is not atomic can end a hold: the function has tried for the
// word, or the store comes straight after a barrier.
func mayRelease(b *afg.Builder, address term.Term) bool {
	if len(b.Cells) > 0 && slices.Contains(b.Cells, b.GhostOf(Atomic, address)) {
		return true
	}
	for i := b.Site.Inst - 1; i >= 0; i-- {
		if in := &b.Body.Insts[i]; in.Op != ir.OpLoad && in.Op != ir.OpGEP && in.Op != ir.OpCast && in.Op != ir.OpBinary {
			return settle.IsBarrier(b.Body, in)
		}
	}
	return false
}

// swap edits an operation that tries for its word if it writes something other than zero, and releases it otherwise.
func swap(b *afg.Builder, a settle.Atomic, address, value, expected term.Term) term.Term {
	from, fromConst := b.Value(expected)
	writesOwner := fromConst && from == 0 && b.Kind(value) != term.Const
	if isPublished(b, value) || !writesOwner && !isGiven(b, value) || expected != term.None && !isGiven(b, expected) {
		return term.None
	}
	clears := b.In(value, 0, 0)
	if writesOwner || a.Op == settle.SetBit {
		clears = cond.False
	}
	if a.Op != settle.Or {
		b.Only(clears, func() { release(b, &model.Effect{Op: model.Release}, Atomic, address) })
	}
	tries := b.Not(clears)
	if expected != term.None {
		tries = b.And(tries, b.In(expected, 0, 0))
	}
	old := try(b, address, tries)
	switch won := b.In(old, 0, 0); {
	case a.Op == settle.Or: // the code tests the bits that it sets
		return b.Select(won, b.Int(0), b.Arith(ir.Or, old, value, a.Bits))
	case expected != term.None && !fromConst:
		// The caller compares the old value with expected, not with zero, and must come to the same answer.
		return b.Select(tries, b.Select(won, expected, b.Plus(expected, 1)), old)
	}
	return old
}

// isPublished reports whether the value of a swap is a new object, which is being made on first use.
func isPublished(b *afg.Builder, value term.Term) bool {
	for _, x := range b.Alts(value) {
		if n := b.Node(b.Holder(x)); n.Kind == term.Object && n.Op != term.Stack {
			return true
		}
	}
	return false
}

// try makes an attempt on a word, on the paths under a condition. It gives the old value: zero if it succeeds.
func try(b *afg.Builder, address term.Term, when cond.Cond) term.Term {
	// Copies of one try, on paths that exclude each other, share a site and an old value.
	cell, site := b.GhostOf(Atomic, address), int32(-1)
	for _, change := range b.Changes {
		if s := &b.Sites[change.Site]; change.Cell == cell && !change.Pop && s.Loc == b.Site.Loc && len(s.Args) == 1 && s.Effect != nil &&
			b.Disjoint(s.When, b.Guard()) {
			site = change.Site
		}
	}
	old := b.FreshFrom(term.AnySign, address)
	b.Only(when, func() {
		if site < 0 {
			site = addSite(b, &model.Effect{Op: model.Acquire, Blocking: model.Never}, address, term.None)
			b.Sites[site].Args = []term.Term{old}
		}
		s, tried := &b.Sites[site], b.Guard()
		s.When, old = b.Or(s.When, tried), s.Args[0]
		b.Only(b.In(old, 0, 0), func() { b.Change(cell, site, term.Shape{Pushes: 1}, tried) })
	})
	return old
}

// Stored implements [summary.Client]. A plain store releases a spinlock, or sets the flag by which
// inline code takes a modelled lock.
func (e *editor) Stored(b *afg.Builder, f *summary.Function, address term.Term, value int64, size uint8) {
	if value == 0 && mayRelease(b, address) {
		release(b, &model.Effect{Op: model.Release}, Atomic, address)
	}
	if value != 1 || size != 1 || len(b.Cells) == 0 {
		return
	}
	// The flag is set under the lock's own inner mutex, which lies at its start.
	base, offset := b.Split(address)
	for _, cell := range b.Cells {
		lock := b.Node(cell).A
		if lockBase, lockOffset := b.Split(lock); lockBase == base && lockOffset < offset && e.models.IsHeldFlag(offset-lockOffset) &&
			e.inSystemCode(f, b.Site.Loc) {
			acquire(b, &model.Effect{Op: model.Acquire, Blocking: model.Never}, Mutex, lock, term.None)
			return
		}
	}
}

func (e *editor) inSystemCode(f *summary.Function, loc ir.Loc) bool {
	frames := f.Frames(loc)
	return len(frames) > 0 && e.models.SystemPath(frames[0].File)
}
