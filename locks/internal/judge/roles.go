package judge

import (
	"deadlint/internal/program/pointsto"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

var rolesDiffer = ledger.Proof("other-role", ledger.SameLock,
	"The locks are of one type, but the pointers that lead to them never hold the same allocation.")

// A role is a field or a global in which the pointer to a lock's owner is kept.
type role struct {
	f       *facts.Func
	address term.Term
}

// Roles objects if a thread waits for a lock in an object that cannot be the one whose lock another holds. It
// follows pointers through the whole program, so it is asked only of a story that nothing else speaks against.
func Roles(waiter, holder *witness.Path) inquiry.Objection {
	wanted, held := pair.Wanted(waiter), pair.Held(holder)
	if waiter.Want.Class.Single && holder.Hold.Class.Single {
		return inquiry.Objection{}
	}
	reason := rolesDiffer
	if wanted.Lock.Class.Pointed != held.Lock.Class.Pointed {
		return inquiry.Objection{}
	} else if wanted.Lock.Class.Pointed { // two owners could still point to one lock
		reason = rolesAreConsistent
	}
	for _, a := range rolesOf(wanted) {
		for _, b := range rolesOf(held) {
			if a.f.FieldAt(a.address).Base() != b.f.FieldAt(b.address).Base() && a.excludes(b) {
				return inquiry.At(reason, waiter.Naming().Site)
			}
		}
	}
	return inquiry.Objection{}
}

// rolesOf lists where each level of a path has read the pointer to a lock's owner, or has stored it if it is new.
func rolesOf(s pair.Sighting) (roles []role) {
	for level := range s.AtEachLevel() {
		f, owner := level.Func, level.OwnerOf(level.Lock)
		if level.Lock.Class.Pointed != s.Lock.Class.Pointed || level.Lock.Class.Bare {
			break
		}
		if field := f.LoadedFrom(owner); field != term.None {
			roles = append(roles, role{f: f, address: field})
		}
		for store := range f.Stores(level.Index) {
			if f.OriginOf(owner) == graph.InHeap && store.Value == owner && store.Address != term.None {
				roles = append(roles, role{f: f, address: store.Address})
			}
		}
	}
	return roles
}

func (r role) excludes(other role) bool {
	_, mine := r.objects()
	_, theirs := other.objects()
	return mine.Disjoint(theirs)
}

// objects gives the allocations that can be in a role. If they are not all known, the set is disjoint from none.
func (r role) objects() (_ *pointsto.Origins, set pointsto.Objects) {
	f, field := r.f, r.f.FieldAt(r.address)
	global := f.GlobalAt(f.Base(r.address))
	if global == nil && (field.OwnerType == nil || field.InStdlib()) {
		return nil, set
	}
	origins, err := f.Summaries.PointsTo.Origins(f.Program.Context, f.Program.Jobs)
	switch {
	case err != nil: // the context has ended, and the check says so
		return nil, set
	case global != nil:
		return origins, origins.OfGlobal(global, f.Offset(r.address))
	}
	return origins, origins.OfField(field.OwnerType, field.Offset)
}
