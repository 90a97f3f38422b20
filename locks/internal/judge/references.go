package judge

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

var referenceKept = ledger.Assumption("reference-held", ledger.Feasible,
	"A count of references or of users is not zero for as long as a function that has raised it, or that has been lent the shared pointer, keeps its own.")

func (j *Judge) referenceHeld(p *witness.Path) inquiry.Objection {
	return inquiry.If(!p.HasHold() && (j.dropsOwnReference(p) || dropsLentReference(p)) && !p.JoinsAsOwner(p.Func), referenceKept, p.Site)
}

// dropsOwnReference reports whether a path has a callee free an object whose count the function has raised:
//
//	o->refs++; ...; unref(o);    // the path needs `if (--o->refs == 0)` in unref
func (j *Judge) dropsOwnReference(p *witness.Path) bool {
	f := p.Func
	if p.Inner == nil && !j.NeedsLastReference(p.Site) {
		return false
	}
	for store := range f.Stores(p.Index) {
		if f.Steps(store, 1) && !f.Disjoint(store.When, p.When) && j.needsToUndo(p, store) && !isSpent(p, store) {
			return true
		}
	}
	return false
}

// isSpent reports whether the function has surely dropped, before the path's site, one reference for the one that it took.
// The next to be dropped may then be the last.
func isSpent(p *witness.Path, raise afg.Store) bool {
	f, spent := p.Func, false
	before := f.OnEntry(raise.Address, raise.Size)
	for store := range f.Stores(p.Index) {
		if store.Address == raise.Address && !f.Disjoint(store.When, p.When) {
			spent = f.Implies(p.When, store.When) && f.Under(store.Value, p.When) == before
		}
	}
	return spent
}

// needsToUndo reports whether a path needs the count that a store has raised to reach zero.
func (j *Judge) needsToUndo(p *witness.Path, raise afg.Store) bool {
	f, object := p.Func, p.Func.Holder(raise.Address)
	isItsCount := func(x term.Term) bool { return f.IsCount(x) && f.Node(x).A == f.Root(object) }
	if j.NeedsLastReference(p.Site) && f.Tests(p.At().When, isItsCount) {
		return true
	}
	passed := slices.ContainsFunc(p.At().Args, func(arg term.Term) bool { return f.Holder(f.Under(arg, p.When)) == object })
	if passed && p.Indirect > 0 && p.InPlatform() { // the count of a shared pointer
		return true
	}
	if (passed || !p.Started && passesNewHolderOf(p, object)) && j.reachesZeroNext(p.Inner) {
		return true
	}
	askedBelow := f.Given(p.When, p.At().When)
	return f.Tests(askedBelow, func(x term.Term) bool { return x != object && f.Mentions(x, object) }) && lowersAt(p.Inner, f.Offset(raise.Address))
}

// reachesZeroNext reports whether a count must reach zero in a callee, or below callees that only pass their object on.
func (j *Judge) reachesZeroNext(callee *witness.Path) bool {
	for level := range callee.Levels() {
		if j.NeedsLastReference(level.Site) {
			return true
		}
		if !slices.ContainsFunc(level.At().Args, level.Func.Bindable) {
			break
		}
	}
	return false
}

// lowersAt reports whether some function of a path lowers a counter at an offset.
func lowersAt(p *witness.Path, offset int64) bool {
	for level := range p.Levels() {
		for store := range level.Func.Stores(-1) {
			if level.Func.Offset(store.Address) == offset && level.Func.Steps(store, -1) {
				return true
			}
		}
	}
	return false
}

// passesNewHolderOf reports whether a path's call is given a new object that points to another.
func passesNewHolderOf(p *witness.Path, object term.Term) bool {
	f := p.Func
	for store := range f.Stores(p.Index) {
		isPassed := func(arg term.Term) bool { return f.Under(arg, p.When) == f.Holder(store.Address) }
		if store.Value == object && f.OriginOf(store.Address) == graph.InHeap && slices.ContainsFunc(p.At().Args, isPassed) {
			return true
		}
	}
	return false
}

// dropsLentReference reports whether a path needs the count of a shared pointer to reach zero, although
// the function's caller has lent it that pointer, and keeps it.
func dropsLentReference(p *witness.Path) bool {
	f := p.Func
	if p.Indirect == 0 || !cxx.IsMangled(f.Summary.Global.Name) || f.InPlatform() {
		return false
	}
	return f.Tests(p.When, func(count term.Term) bool {
		word := f.HolderField(f.LoadedFrom(count)) // the count hangs on the pointer's second word
		if word == term.None || f.OriginOf(word) != graph.InArgument || f.Offset(word) <= 0 {
			return false
		}
		for store := range f.Stores(p.Index) {
			if store.Address == word {
				return false
			}
		}
		return slices.ContainsFunc(f.TypesAt(f.Base(word)), func(t *ir.SourceType) bool { return cxx.IsSharedPointer(t.Name) })
	})
}

// firstInOnly finds a lock that a group holds together: the first one in takes it, the last one out gives it up.
//
//	if (inside++ == 0) sem_wait(&room);
//
// While it is held the count is not zero, so nobody else comes to that wait.
func firstInOnly(m Meeting) inquiry.Objection {
	for _, taken := range m.B.Acquisition() {
		for level := range m.A.Levels() {
			if level.Place() == taken.Place() && needsZeroCount(level) {
				return inquiry.At(referenceKept, level.Site)
			}
		}
	}
	return inquiry.Objection{}
}

func needsZeroCount(p *witness.Path) bool {
	f := p.Func
	for store := range f.Stores(-1) {
		if f.Steps(store, 1) && f.Implies(p.At().When, f.In(f.OnEntry(store.Address, store.Size), 0, 0)) {
			return true
		}
	}
	return false
}
