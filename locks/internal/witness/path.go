// Package witness finds the chains of calls that bear an edge out.
//
// A [Path] leads from some function down to an operation that blocks, with the exact condition of every
// call on the way. It is found in two halves. A descent goes down from a critical section, depth first, and
// drops a chain as soon as its conditions contradict each other (descent.go). A [Search] then extends the
// path to callers, best first, until it begins where a thread does (search.go).
//
// Conditions are checked against each other, but not against what the program's data can be. So a path
// has a price, which counts what it must guess (price.go). The package drops a path by itself only for its
// conditions, its price or a budget. Other refuters are given to it, and every drop leaves an objection.
package witness

import (
	"iter"
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
)

// A Path is a chain of calls that ends in an operation, seen from its outermost function. Each of its
// levels is a path itself. It is immutable once made, and shares its inner levels with other paths.
type Path struct {
	facts.Site
	Inner *Path
	When  cond.Cond

	Want    ident.Lock   // what the operation acts on
	Hold    ident.Lock   // the hold that the path is about; it has no class below the level that takes it
	Gates   []ident.Lock // other locks that are surely held at the operation
	Dropped []ident.Lock // locks of callers that may have been given up by then
	// Taken is the site that takes Hold, at the level whose function does so.
	Taken facts.Site

	Started  bool  // it includes the start of its thread
	Order    Order // of the owners of Hold and Want
	Indirect int   // levels since the last call through a pointer, or 0
	Price    int   // of the way from the hold to the operation
	// FirstCalls are the initialisers that the path must be the first to run.
	FirstCalls []facts.Initialiser
	// Assumed has the assumptions that speak against the path, in a lenient inquiry.
	Assumed inquiry.Objections

	tries []facts.Try // that must have succeeded
	route int64       // tells apart paths that differ where threads are started
	kinds facts.Kinds // of Want; 0 until asked
}

// Levels lists the path and its inner levels, outermost first.
func (p *Path) Levels() iter.Seq[*Path] {
	return func(yield func(*Path) bool) {
		for level := p; level != nil && yield(level); level = level.Inner {
		}
	}
}

// HasHold reports whether the level knows of the path's hold.
func (p *Path) HasHold() bool { return p.Hold.Class != nil }

// TakesHold reports whether the level's own function takes the hold.
func (p *Path) TakesHold() bool { return p.Taken.Func != nil }

// Leaf gives the level of the operation itself.
func (p *Path) Leaf() *Path {
	for p.Inner != nil {
		p = p.Inner
	}
	return p
}

// Holder gives the level whose function takes the hold.
func (p *Path) Holder() *Path {
	for !p.TakesHold() && p.Inner != nil {
		p = p.Inner
	}
	return p
}

// Acquisition gives the calls by which the path takes its hold.
func (p *Path) Acquisition() facts.Chain {
	p = p.Holder()
	return p.Taken.Acquisition(p.Func.GhostOf(p.Hold.Family, p.Hold.At))
}

// Entering gives the level that calls the function which names the lock waited for, or else takes it.
func (p *Path) Entering() *Path {
	p = p.Holder()
	for p.Inner != nil && p.Inner.Inner != nil && !p.Inner.Inner.Want.Class.Bare {
		p = p.Inner
	}
	return p
}

// Naming gives the innermost level, in the user's code, that knows which lock the path waits for.
func (p *Path) Naming() *Path {
	var buffer [32]*Path
	levels := buffer[:0]
	for level := p; level != nil; level = level.Inner {
		levels = append(levels, level)
	}
	for _, level := range slices.Backward(levels) {
		if (!level.Want.Class.Bare || level.TakesHold() || p.Want.Class.Bare) && level.HasUserFrame() {
			return level
		}
	}
	return p
}

// LastStart gives the level that starts the path's own thread.
func (p *Path) LastStart() *Path {
	for p.Inner != nil && p.Inner.Started {
		p = p.Inner
	}
	return p
}

// Body gives the level at which the path's own thread begins.
func (p *Path) Body() *Path {
	if p.Started {
		return p.LastStart().Inner
	}
	return p
}

// Starter gives the innermost level in the user's code that leads to the start of the path's thread.
func (p *Path) Starter() *Path {
	starter, outer := p, p
	for level := p; level.Started; level = level.Inner {
		if level.HasUserFrame() {
			starter, outer = level, starter
		}
	}
	if body := p.Body(); body.IsTrampoline() && !body.Func.InPlatform() {
		return outer
	}
	return starter
}

// IsTrampoline reports whether a thread's first function only passes on to the one that its starter named.
func (p *Path) IsTrampoline() bool {
	f := p.Func
	routine := f.LoadedFrom(p.At().Target)
	isGiven := routine != term.None && f.Kind(f.Holder(routine)) == term.Param
	return p.Inner != nil && !p.TakesHold() && isGiven && !needsData(p.Site)
}

// Called gives the name of the function that the user's code calls at the level, inlined or not.
func (p *Path) Called() string {
	frames := p.Frames()
	user, _ := p.Func.UserFrame(p.At().Loc)
	if i := slices.Index(frames, user); i > 0 {
		return frames[i-1].Function
	} else if p.Inner != nil {
		return p.Inner.Func.Name()
	}
	return ""
}

// OnMain reports whether the path is the main thread's.
func (p *Path) OnMain() bool { return !p.Started && p.Func.Entry == facts.Main }

// SameClass reports whether the path holds one lock of a class and waits for another.
func (p *Path) SameClass() bool {
	return p.HasHold() && (ident.Compatible(p.Hold.Class, p.Want.Class) || p.Hold.Class.Bare)
}

// Kinds gives the kinds that the lock which the path waits for may have.
func (p *Path) Kinds() facts.Kinds {
	if p.kinds == 0 {
		var levels []facts.LockAt
		for level := range p.Levels() {
			levels = append(levels, facts.LockAt{Site: level.Site, Lock: level.Want})
		}
		p.kinds = p.Func.Program.KindsOf(levels)
	}
	return p.kinds
}

// Operation gives the effect of the operation that the path ends in.
func (p *Path) Operation() *model.Effect { return p.Leaf().At().Effect }

// Owners gives the pointers to the objects that have the path's two locks.
func (p *Path) Owners() (hold, want term.Term) { return p.OwnerOf(p.Hold), p.OwnerOf(p.Want) }

// OwnerOf gives the pointer to the object that has a lock, or that points to it.
func (p *Path) OwnerOf(lock ident.Lock) term.Term {
	if field := p.Func.HolderField(lock.At); lock.Class.Pointed && field != term.None {
		return p.Func.Holder(field)
	}
	return p.Func.Holder(lock.At)
}

// Rank orders paths, the most believable first.
func (p *Path) Rank() int { return p.Price + PriceOfAssumption*len(p.Assumed) }

// subsumedBy reports whether another path of the same function can do all that this one can.
func (p *Path) subsumedBy(other *Path) bool {
	f := p.Func
	alike := func(a, b ident.Lock) bool {
		return a.Class == b.Class && a.Mode == b.Mode && (a.At == b.At || f.HasUnknown(a.At) && f.HasUnknown(b.At))
	}
	sameStory := alike(p.Want, other.Want) && alike(p.Hold, other.Hold) && p.route == other.route && p.Order == other.Order
	needsLess := len(p.FirstCalls) < len(other.FirstCalls) || len(p.tries) < len(other.tries) || len(p.Dropped) < len(other.Dropped)
	if !sameStory || needsLess || p.Rank() < other.Rank() {
		return false
	}
	for _, gate := range other.Gates {
		if !slices.ContainsFunc(p.Gates, func(own ident.Lock) bool { return alike(own, gate) }) {
			return false
		}
	}
	return f.Implies(f.Project(p.When), f.Project(other.When))
}
