package graph

import (
	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// A Binder restates a callee's values in its caller's terms, at one call. The zero value is ready for use.
type Binder struct {
	afg.Binder
	caller, callee *Func
	site           int32
}

// Enter moves the binder to a call.
func (b *Binder) Enter(caller *Func, site int32, callee *Func) *Binder {
	if b.caller == caller && b.site == site && b.callee == callee { // what it has copied still holds
		caller.Known, caller.Exacting = caller.Sites[site].When, true
		return b
	}
	b.caller, b.site, b.callee = caller, site, callee
	b.At(caller.Graph, site, callee.Graph)
	return b
}

// Lock binds the address of a callee's lock. Where memory seems to hold nothing but a null pointer, a
// store was missed, such as one made through a pointer to a function; the object is then unknown.
func (b *Binder) Lock(lock term.Term) term.Term {
	f, callee := b.caller, b.callee
	when := f.Sites[b.site].When
	if lock == term.None {
		return lock
	}
	if callee.PathSize(lock) > limits.BoundLockPath || when == cond.False {
		return b.someLock(lock)
	}
	bound := f.Under(b.Term(lock), when)
	if base, offset := f.Split(bound); b.adjustsThis(base) && callee.CXX().IsMethod {
		return f.Plus(f.Node(base).A, offset)
	}
	if callee.Node(lock).Traits&term.HasInitial == 0 || f.mayBeAddress(bound) {
		return bound
	}
	if root := callee.Root(lock); callee.Kind(root) == term.Param && f.Kind(b.Term(root)) == term.Const { // the argument itself is null
		return bound
	}
	return b.someLock(lock)
}

// mayBeAddress reports whether a value is more than a number on some path.
func (f *Func) mayBeAddress(x term.Term) bool {
	for _, value := range f.Alts(x) {
		if f.Root(value) != term.None {
			return true
		}
	}
	return false
}

// someLock gives an unknown address for a callee's lock, the same one for locks of the same object.
func (b *Binder) someLock(lock term.Term) term.Term {
	base, offset := b.callee.Split(lock)
	key := term.Mix(b.caller.Sites[b.site].Key, int64(base))
	return b.caller.Plus(b.caller.Make(term.Unknown, term.AnySign, term.None, term.None, key), offset)
}

// adjustsThis reports whether an address is the object of a call through a member pointer, plus the bytes
// that the pointer says to skip. Only multiple inheritance makes them more than zero.
func (b *Binder) adjustsThis(address term.Term) bool {
	f, args := b.caller, b.caller.Sites[b.site].Args
	x := f.Node(address)
	addsLoaded := x.Kind == term.Binary && x.Op == ir.Add && f.Kind(x.B) == term.Initial
	return addsLoaded && len(args) > 0 && !f.IsDirect(b.site) && f.Base(args[0]) == address
}
