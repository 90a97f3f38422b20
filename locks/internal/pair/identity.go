package pair

import (
	"iter"

	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/witness"
)

// A Sighting is a lock as one whole path knows it.
type Sighting struct {
	*witness.Path
	Lock ident.Lock
	role role
}

// A role is what a lock is to a path.
type role uint8

const (
	asHold role = iota
	asWant
	asGate
)

// Held gives the lock that a path holds.
func Held(p *witness.Path) Sighting { return Sighting{Path: p, Lock: p.Hold, role: asHold} }

// Wanted gives the lock that a path waits for.
func Wanted(p *witness.Path) Sighting { return Sighting{Path: p, Lock: p.Want, role: asWant} }

// AllHeld lists a path's hold, if it has one, and then its gates.
func AllHeld(p *witness.Path) iter.Seq[Sighting] {
	return func(yield func(Sighting) bool) {
		if p.HasHold() && !yield(Held(p)) {
			return
		}
		for _, gate := range p.Gates {
			if !yield(Sighting{Path: p, Lock: gate, role: asGate}) {
				return
			}
		}
	}
}

// IsHold reports whether the lock is the one that its path is about.
func (s Sighting) IsHold() bool { return s.role == asHold }

// Origin says where the object that has the lock comes from.
func (s Sighting) Origin() graph.Origin { return s.Func.OriginOf(s.Lock.At) }

// Object gives the pointer to the object that the lock lies in.
func (s Sighting) Object() term.Term { return s.Func.Holder(s.Lock.At) }

// AtEachLevel lists the same lock as each level of the path knows it, for as long as that is kept.
func (s Sighting) AtEachLevel() iter.Seq[Sighting] {
	return func(yield func(Sighting) bool) {
		for more := yield(s); more && s.Inner != nil && s.role != asGate; {
			if s.role == asHold {
				s = Held(s.Inner)
			} else {
				s = Wanted(s.Inner)
			}
			more = s.Lock.Class != nil && yield(s)
		}
	}
}

// An Identity says whether two names are one lock.
type Identity uint8

// The answers.
const (
	Different Identity = iota
	MayBeSame
	Same
)

// Identify compares a lock of each thread. Paths from globals alone mean the same in both. Otherwise, as a
// thread's arguments can be anything, two locks may be the same if their classes allow it: f(s) taking
// s->a and g(t) taking t->a may well meet. But what a function makes itself is no other function's
// global, argument or own object.
func Identify(a, b Sighting, oneRun bool) Identity {
	x, y := a.Lock.At, b.Lock.At
	if g := a.Func.RootGlobal(x); g != nil && g.ThreadLocal && a.Origin() == graph.InGlobal {
		return Different
	}
	if a.Func.IsStatic(x) && a.Func.Offset(x) == b.Func.Offset(y) && a.Func.StaticKey(x) == b.Func.StaticKey(y) {
		return Same
	}
	if oneRun && x == y {
		if a.Index == b.Index && StepsRound(a.Path) && StepsRound(b.Path) && a.Repeats() { // each round has its own index
			return MayBeSame
		}
		return Same
	}
	if a, b = MostKnownFirst(a, b); mayMeet(a, b, oneRun) {
		return MayBeSame
	}
	return Different
}

// MostKnownFirst orders two locks so that one in a new object comes first, and then one in a global.
func MostKnownFirst(a, b Sighting) (Sighting, Sighting) {
	if b.Origin().IsNew() || b.Origin() == graph.InGlobal && !a.Origin().IsNew() {
		return b, a
	}
	return a, b
}

// AreIndexed reports whether either lock is an element of an array, at an index that is no constant.
func AreIndexed(a, b Sighting) bool {
	return a.Func.IsIndexed(a.Lock.At) || b.Func.IsIndexed(b.Lock.At)
}

func mayMeet(a, b Sighting, oneRun bool) bool {
	compatible := a.Func.Program.MayShare(a.Lock.Class, b.Lock.Class)
	switch first, second := a.Origin(), b.Origin(); {
	case first.IsNew() && (second.IsNew() || second == graph.InGlobal):
		return oneRun && a.Object() == b.Object() && AreIndexed(a, b)
	case first.IsNew():
		return compatible && (!oneRun || second != graph.InArgument)
	case first == graph.InGlobal && second == graph.InGlobal:
		return compatible && a.Func.StaticKey(a.Object()) == b.Func.StaticKey(b.Object()) && AreIndexed(a, b)
	case first == graph.InGlobal:
		return compatible && a.Func.GlobalAt(a.Object()) != nil
	}
	return compatible && (!oneRun || a.Func.Base(a.Lock.At) != b.Func.Base(b.Lock.At))
}

// IsPublished reports whether the path is seen to store, before its end, a pointer to the lock's object
// where another thread may find it.
func (s Sighting) IsPublished() bool {
	for level := range s.AtEachLevel() {
		isGuard := level.Path != s.Path && level.Func.OriginOf(level.Lock.At) == graph.InArgument && level.Lock.Class.Bare // it keeps the lock's address for itself
		if !isGuard && level.Func.Publishes(level.Object(), level.Index, level.When) {
			return true
		}
	}
	return false
}

// ExecutorOf gives the executor whose task a path is, as one more lock that it holds.
func ExecutorOf(p *witness.Path) (Sighting, bool) {
	executor, ok := p.Executor()
	return Sighting{Path: p, Lock: executor, role: asGate}, ok
}
