package judge

import (
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
)

var (
	sameGate = ledger.Proof("common-gate", ledger.Ungated,
		"Both threads hold the very same lock, so they cannot both be where they are.")
	oneGate = ledger.Assumption("gate-of-owner", ledger.Ungated,
		"Threads that meet at the locks of one object, each under a lock of one class that belongs with that object, are under the same one. "+
			"A lock that is skipped only where its pointer is null is there when there are threads.")
)

func commonGate(p pair.Pair) inquiry.Objection {
	return findGate(p, sameGate, func(x, y pair.Sighting) bool { return pair.Identify(x, y, p.OneRun) == pair.Same })
}

// gateInSameObject finds a gate in the very object at whose lock the threads meet. If that is one object, so is the gate.
func gateInSameObject(m Meeting) inquiry.Objection {
	distance := func(gate, lock pair.Sighting) (int64, bool) {
		f := gate.Func
		return f.Offset(gate.Lock.At) - f.Offset(lock.Lock.At), f.Base(gate.Lock.At) == f.Base(lock.Lock.At) && gate.Lock.At != lock.Lock.At
	}
	return findGate(m.Pair, sameGate, func(x, y pair.Sighting) bool {
		fromWanted, beside := distance(x, m.Wanted)
		fromHeld, alsoBeside := distance(y, m.Held)
		return beside && alsoBeside && fromWanted == fromHeld
	})
}

func gateOfOwner(p pair.Pair) inquiry.Objection {
	areSame := func(x, y pair.Sighting) bool { return pair.Identify(x, y, p.OneRun) == pair.Same }
	if optional := findGate(p, oneGate, areSame); optional.Reason != nil { // or commonGate would have found it
		return optional
	}
	// An object's lock guards global locks only against threads on the same object.
	if a := p.A; a.HasHold() && a.Func.IsStatic(a.Hold.At) && a.Func.IsStatic(a.Want.At) && a.Func.Entry != facts.Main {
		return inquiry.Objection{}
	}
	return findGate(p, oneGate, func(x, y pair.Sighting) bool {
		ofCycle := x.IsHold() && x.SameClass() || y.IsHold() && y.SameClass()
		mayBeOne := pair.Identify(x, y, p.OneRun) == pair.MayBeSame && !areSeparate(x, y) && !arePrivate(x, y)
		return !ofCycle && mayBeOne && (belongs(x) || belongs(y))
	})
}

// belongs reports whether something ties a gate to the locks that its path is about. One of an array of
// locks, chosen by some key, is tied to none unless that key chooses them too.
func belongs(gate pair.Sighting) bool {
	f := gate.Func
	if gate.IsHold() || f.IsStatic(gate.Lock.At) {
		return true
	}
	for _, lock := range []ident.Lock{gate.Hold, gate.Want} {
		switch {
		case lock.Class == nil:
		case f.IsIndexed(gate.Lock.At):
			if key := f.IndexRoot(gate.Lock.At); key != term.None && f.Mentions(lock.At, key) && key != f.Root(gate.Lock.At) {
				return true
			}
		case f.Root(gate.Lock.At) == f.Root(lock.At), !f.IsNameable(lock.At), ident.AreLinked(gate.Lock.Class, lock.Class):
			return true
		}
	}
	return false
}

// findGate looks for a lock of each thread, of which one at least is held exclusively, that are one by some test.
func findGate(p pair.Pair, reason *ledger.Reason, areOne func(x, y pair.Sighting) bool) inquiry.Objection {
	for x := range pair.AllHeld(p.A) {
		for y := range pair.AllHeld(p.B) {
			isSure := reason == oneGate || !x.Lock.Optional && !y.Lock.Optional
			if isSure && mayGate(x.Lock, y.Lock) && areOne(x, y) {
				return inquiry.At(reason, x.WhereTaken(x.Lock))
			}
		}
	}
	return inquiry.Objection{}
}

func mayGate(x, y ident.Lock) bool {
	if x.Family != y.Family || x.Mode == model.Shared && y.Mode == model.Shared {
		return false
	}
	mayBeRenamed := (x.Class.Weak() || y.Class.Weak()) && (!x.Class.Single || !y.Class.Single)
	return mayBeRenamed || ident.Compatible(x.Class, y.Class)
}
