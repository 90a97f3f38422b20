package judge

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

var passedSince = ledger.Proof("passed-since", ledger.Ungated,
	"One thread took its lock under a gate. The other holds that gate, and has had that lock since it took it, so the first is no longer there.")

// acquisitionHistory compares what two threads have taken and released on their way, as in
//
//	lock(door); lock(aisle); unlock(door); lock(crate);                      // B
//	lock(door); lock(aisle); lock(crate); unlock(aisle); lock(aisle);        // A
//
// B's hold of aisle began before A took door, and A has had aisle since.
func acquisitionHistory(m Meeting) inquiry.Objection {
	holder := m.B.Holder()
	f := holder.Func
	if m.Identity != pair.Same || m.Held.Lock.Mode != model.Exclusive {
		return inquiry.Objection{}
	}
	for _, outer := range f.SectionsAt(holder.Taken.Index) {
		gate := f.LockOf(outer.Cell)
		if !outer.IsSure() || !f.IsStatic(gate.At) || !isExclusive(outer) {
			continue
		}
		for level := range m.A.Levels() {
			if again, ok := takenUnder(level, f.StaticKey(gate.At), m.B.Func.StaticKey(m.B.Hold.At)); ok {
				return inquiry.At(passedSince, again)
			}
		}
	}
	return inquiry.Objection{}
}

func isExclusive(s *facts.Section) bool {
	for _, stack := range s.Func.Alts(s.Func.Under(s.Func.StackBefore(s.Index, s.Cell), s.At().When)) {
		if model.Mode(s.Func.Shape(stack).Label) != model.Exclusive {
			return false
		}
	}
	return true
}

// takenUnder looks for a site at which a level's function has surely taken one static lock, under its present
// hold of another. The locks are given by their keys.
func takenUnder(level *witness.Path, gate, lock int64) (facts.Site, bool) {
	f := level.Func
	i := slices.IndexFunc(level.Gates, func(held ident.Lock) bool { return held.Mode == model.Exclusive && f.StaticKey(held.At) == gate })
	if i < 0 || lock == 0 {
		return facts.Site{}, false
	}
	since, ok := f.TakenAt(f.Under(f.StackBefore(level.Index, f.GhostOf(level.Gates[i].Family, level.Gates[i].At)), level.When))
	for _, change := range f.Changes {
		isBetween := ok && !change.Pop && change.Site > since && change.Site < level.Index
		if isBetween && f.StaticKey(f.LockIn(change.Cell)) == lock && f.Implies(level.When, change.When) {
			return f.Site(change.Site), true
		}
	}
	return facts.Site{}, false
}
