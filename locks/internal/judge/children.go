package judge

import (
	"slices"

	"deadlint/internal/program/cxx"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

// An object that another of its type keeps is that one's child, and is taken not to be its own parent.

// adopts reports whether a path waits for the lock of an object that it has just stored in the one whose lock it holds.
func adopts(whole *witness.Path) bool {
	p := whole.Holder()
	parent, child := p.Owners()
	for store := range p.Func.Stores(p.Index) {
		if parent != child && store.Address != term.None && p.Func.Holder(store.Address) == parent && p.Func.MayBe(store.Value, child) {
			return true
		}
	}
	return false
}

// needsOwnChild reports whether one path goes from an object to its child, where the other takes both locks in one object.
func needsOwnChild(descending, other *witness.Path) bool {
	first, second := other.Owners()
	return first == second && descending.Hold.Class.Owner == descending.Want.Class.Owner && adopts(descending)
}

// elementOfContainer finds a lock that seems to be reached by a member's link to its owner, where the pointer is only
// what one of the C++ library's containers holds:
//
//	lock(mu); children.find(name)->second->visit();    // visit locks the child's mu
func elementOfContainer(whole *witness.Path) inquiry.Objection {
	p := whole.Holder()
	f, link := p.Func, p.Func.HolderField(p.Want.At)
	if p.Hold.At == p.Want.At || whole.Hold.At == whole.Want.At || link == term.None || p.Inner == nil || p.Inner.InPlatform() {
		return inquiry.Objection{}
	}
	isPassed := slices.ContainsFunc(p.At().Args, func(arg term.Term) bool { return f.MayBe(arg, f.Holder(p.Want.At)) })
	return inquiry.If(isPassed && cxx.NameInStdlib(f.FieldAt(link).Name) && pair.ThroughOwner(p), rolesAreConsistent, p.Site)
}

// memberOfUnion finds a link back to an owner that is only known by the type of one member of a union. Another
// member may be a table of children.
func memberOfUnion(whole *witness.Path) inquiry.Objection {
	p := whole.Holder()
	f := p.Func
	if whole.Hold.At == whole.Want.At || p.Hold.At == p.Want.At {
		return inquiry.Objection{}
	}
	for link := f.HolderField(f.HolderField(p.Want.At)); link != term.None; link = f.HolderField(link) {
		if f.InUnion(link) {
			return inquiry.If(pair.ThroughOwner(p), rolesAreConsistent, p.Site)
		}
	}
	return inquiry.Objection{}
}
