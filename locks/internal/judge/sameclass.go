package judge

import (
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

// Two locks of one class are always "taken in both orders" as far as classes tell, so these cycles need more.
var (
	addressesAgree = ledger.Proof("ordered-by-address", ledger.SameLock, "Every thread takes the lock at the lower address first, or every one the higher.")
	keysAgree      = ledger.Assumption("ordered-by-key", ledger.SameLock,
		"Threads that compare something in two objects of one type before they lock both agree on their order, unless they are seen to use other keys or directions.")
	rolesAreConsistent = ledger.Assumption("consistent-roles", ledger.SameLock,
		"Two objects of one type keep their roles, such as parent and child, unless a caller passes them both ways, or links lead both ways.")
)

func (m Meeting) isWithinType() bool {
	crosses := func(a, b *witness.Path) bool { return pair.Crossed(a, b) || needsOwnChild(a, b) }
	return m.isOpen() && m.A.HasHold() && (m.A.SameClass() || m.B.SameClass() || m.Mutual && (crosses(m.A, m.B) || crosses(m.B, m.A)))
}

func orderedByKey(m Meeting) inquiry.Objection {
	if !m.Mutual || !m.isWithinType() {
		return inquiry.Objection{}
	}
	if objection := Sorted(m.A, m.B); objection.Reason != nil {
		return objection
	}
	x, y := pair.Swap(m.A, m.B)
	return inquiry.If(x != nil && !m.A.Order.Conflicts(m.B.Order) && objectsDecide(x, y), keysAgree, m.A.Holder().Site)
}

// Sorted objects to a cycle in which every thread sorts its two objects, and no two are seen to sort differently.
func Sorted(cycle ...*witness.Path) inquiry.Objection {
	reason, first := addressesAgree, cycle[0].Order
	for _, p := range cycle {
		if !p.Order.Compares || p.Order.Conflicts(first) {
			return inquiry.Objection{}
		}
		if p.Order.Key != witness.ByAddress {
			reason = keysAgree
		}
	}
	return inquiry.At(reason, cycle[0].Holder().Site)
}

// objectsDecide reports whether what the two objects themselves hold chooses between two paths of one
// function. Two threads on the same objects then make the same choice.
func objectsDecide(a, b *witness.Path) bool {
	f := a.Func
	first, second := a.Owners()
	isInObjects := func(x term.Term) bool {
		return f.Node(x).Traits&term.HasInitial != 0 && (f.Mentions(x, first) || f.Mentions(x, second))
	}
	return f.Disjoint(f.Keeping(a.When, isInObjects), f.Keeping(b.When, isInObjects))
}

func consistentRoles(m Meeting) inquiry.Objection {
	if !m.isWithinType() {
		return otherVariant(m)
	}
	hasEvidence := m.Mutual && m.A.SameClass() == m.B.SameClass() && pair.Opposed(m.A, m.B)
	return inquiry.If(!hasEvidence, rolesAreConsistent, m.A.Holder().Site)
}

// otherVariant finds a base object that one thread has checked for a tag, where the other knows it as a part
// of some larger type. Code that is meant for that type would have cast to it.
func otherVariant(m Meeting) inquiry.Objection {
	base, derived := m.Wanted, m.Held
	if base.Lock.Class.IsWithin(derived.Lock.Class) {
		base, derived = derived, base
	}
	if !m.isOpen() || !derived.Lock.Class.IsWithin(base.Lock.Class) || derived.Lock.Class.Global != 0 {
		return inquiry.Objection{}
	}
	for level := range base.AtEachLevel() {
		f := level.Func
		for _, v := range f.Support(nil, level.When) {
			tag := f.LoadedFrom(f.Tested(v))
			if tag == term.None || f.Base(tag) != f.Base(level.Lock.At) || f.IsWritten(f.Tested(v)) || !f.IsEnumAt(tag) {
				continue
			}
			if value := f.Example(level.When)[v]; f.Implies(level.When, f.Range(v, value, value)) {
				return inquiry.At(rolesAreConsistent, level.Site)
			}
		}
	}
	return inquiry.Objection{}
}
