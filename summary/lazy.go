package summary

import (
	"slices"

	"deadlint/internal/solver/term"
)

// A lock that is made on first use is one lock, not an old one on some paths and a new one on the others:
//
//	void lock(mutex **m) { if (!*m) *m = new mutex; (*m)->lock(); }
//
// So where it is taken, the pointer gets its old name back.

// nameLazyLock does that for the arguments of the current call, if it is an acquisition.
func (w *worker) nameLazyLock(callee *Function) {
	b := w.builder
	for i, arg := range b.Site.Args {
		if b.Kind(arg) != term.Choice || !w.program.Layer.Takes(callee.Global.ID) {
			continue
		}
		if lock := w.madeOnFirstUse(arg); lock != term.None {
			pointer, _ := b.Split(lock)
			b.Assign(b.Node(pointer).A, b.Node(pointer).Op, pointer)
			b.Site.Args = slices.Clone(b.Site.Args)
			b.Site.Args[i] = lock
		}
	}
}

// madeOnFirstUse gives the address that a value has if a pointer in an argument was set on entry, provided
// that it is a new object's otherwise. If not, it gives None.
func (w *worker) madeOnFirstUse(value term.Term) (old term.Term) {
	b, isMade := w.builder, false
	for _, x := range b.Alts(value) {
		if base, _ := b.Split(x); b.Kind(base) == term.Initial && b.Kind(b.Holder(b.Node(base).A)) == term.Param {
			old = x
		}
	}
	pointer, _ := b.Split(old)
	for when, x := range b.Alts(value) {
		if x != old && (old == term.None || !b.Implies(b.And(when, b.Guard()), b.In(pointer, 0, 0))) {
			return term.None
		}
		isMade = isMade || b.Kind(b.Holder(x)) == term.Object
	}
	if !isMade {
		return term.None
	}
	return old
}
