package judge

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

var objectIsPrivate = ledger.Assumption("private-object", ledger.Shared,
	"An object that is being set up and is not yet published, or that is being destroyed, is in use nowhere else.")

func privateObject(m Meeting) inquiry.Objection {
	switch {
	case !m.isOpen():
	case isPrivate(m.Wanted, m.Held):
		return inquiry.At(objectIsPrivate, m.A.Site)
	case isPrivate(m.Held, m.Wanted):
		return inquiry.At(objectIsPrivate, m.B.Site)
	}
	return inquiry.Objection{}
}

func arePrivate(a, b pair.Sighting) bool { return isPrivate(a, b) || isPrivate(b, a) }

// isPrivate reports whether a lock lies in an object that the other thread cannot be using.
func isPrivate(s, other pair.Sighting) bool {
	if s.Origin().IsNew() && !other.Origin().IsNew() {
		return !s.IsPublished()
	}
	if !other.Started && other.Func.Entry == facts.Exported && isInDestructor(s) {
		return true
	}
	if isInConstructor(s) && !s.IsPublished() {
		return true
	}
	if s.Origin() != graph.InArgument || s.Started {
		return false
	}
	f := s.Func
	did := func(what func(facts.Occurrence) bool) bool {
		return slices.ContainsFunc(f.Occurrences, func(o facts.Occurrence) bool {
			return o.Site < s.Index && what(o) && !f.Disjoint(s.When, f.Sites[o.Site].When)
		})
	}
	switch isThis := f.IsThis(s.Object()); {
	case isThis && f.CXX().IsDestructor(), isFreed(s):
		if other.Started {
			return did(func(o facts.Occurrence) bool { return o.Action == facts.Joins })
		}
		// No caller passes an object that is being destroyed, but a registry or a timer may still have it.
		return other.Origin() == graph.InArgument && other.Func.Entry == facts.Exported
	case isThis && f.CXX().IsConstructor(), did(func(o facts.Occurrence) bool { return o.Action == facts.SetsKind && f.Holder(o.Object) == s.Object() }):
		return !s.IsPublished()
	}
	return false
}

// isInConstructor reports whether the path's own thread runs a constructor of the lock's object.
func isInConstructor(s pair.Sighting) bool {
	for level := range s.AtEachLevel() {
		if !level.Started && level.Func.IsThis(level.Object()) && level.Func.CXX().IsConstructor() && !level.Func.InPlatform() && !level.Lock.Class.Bare {
			return level.Func.CXX().IsMemberOf(level.Lock.Class.Owner)
		}
	}
	return false
}

// isInDestructor reports whether the path runs through a destructor of the lock's object.
func isInDestructor(s pair.Sighting) bool {
	for level := range s.AtEachLevel() {
		if level.Path != s.Path && level.Func.IsThis(level.Object()) && level.Func.CXX().IsDestructor() && !level.Func.InPlatform() && !level.Lock.Class.Bare {
			return level.Func.CXX().IsMemberOf(level.Lock.Class.Owner)
		}
	}
	return false
}

// isFreed reports whether some function of the path goes on to free the lock's object.
func isFreed(s pair.Sighting) bool {
	for level := range s.AtEachLevel() {
		f := level.Func
		frees := func(later afg.Site) bool {
			return later.Effect != nil && later.Effect.Op == model.Free && later.Object == level.Object() && f.Implies(f.And(level.When, f.Returns()), later.When)
		}
		if slices.ContainsFunc(f.Sites[level.Index+1:], frees) {
			return true
		}
	}
	return false
}

// dyingObject takes an object that is being freed not to be the one that is unreferenced meanwhile:
//
//	lock(&a->mu); unref(a->peer); ...; free(a);    // a->peer is taken not to be a
func dyingObject(p *witness.Path) inquiry.Objection {
	if p.Hold.At == p.Want.At {
		return inquiry.Objection{}
	}
	for level := range p.Holder().Inner.Levels() {
		f := level.Func
		for store := range f.Stores(-1) {
			if f.Holder(store.Address) == f.Holder(level.Want.At) && f.Steps(store, -1) {
				return inquiry.If(isFreed(pair.Held(p.Holder())), objectIsPrivate, level.Site)
			}
		}
	}
	return inquiry.Objection{}
}
