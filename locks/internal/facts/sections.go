package facts

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
)

// A Section is one site of a critical section: a hold lasts across it. If the function cannot name its
// locks, the section is lifted to the callers that can.
type Section struct {
	Site
	Cell term.Term
	Via  []Site // the callers that it was lifted through, innermost first
	Held *ident.Class

	events []Occurrence // those of the site's that can block, with their classes as of the last caller
	sure   bool
	whole  bool // it stands for the callees' closed events too
}

// Outermost gives the site in the function that names the section's locks.
func (s *Section) Outermost() Site {
	if len(s.Via) > 0 {
		return s.Via[len(s.Via)-1]
	}
	return s.Site
}

func (f *Func) findSections() {
	for _, cell := range f.Cells {
		changes := f.ChangesOf(cell)
		first := slices.IndexFunc(changes, func(c afg.Change) bool { return !c.Pop })
		if first < 0 {
			continue
		}
		last := changes[len(changes)-1].Site
		for site := changes[first].Site + 1; int(site) < len(f.Sites); site++ {
			held := f.MayHoldBefore(site, cell)
			if held == cond.False && site > last {
				break
			}
			if f.Disjoint(held, f.Sites[site].When) {
				continue
			}
			events := slices.DeleteFunc(slices.Clone(f.OccurrencesAt(site)), func(o Occurrence) bool { return !o.Blocks() })
			if len(events) > 0 || len(f.Called(site)) > 0 {
				f.Sections = append(f.Sections, &Section{Site: f.Site(site), Cell: cell, Held: f.LockOf(cell).Class, events: events, whole: true, sure: f.Implies(f.Sites[site].When, held)})
			}
		}
	}
	slices.SortStableFunc(f.Sections, func(a, b *Section) int { return int(a.Index - b.Index) })
}

// SectionsAt gives the sections that a site lies in.
func (f *Func) SectionsAt(site int32) []*Section {
	first, _ := slices.BinarySearchFunc(f.Sections, site, func(s *Section, site int32) int { return int(s.Index - site) })
	end := first
	for end < len(f.Sections) && f.Sections[end].Index == site {
		end++
	}
	return f.Sections[first:end]
}

// A lifter records one section in the callers that know other classes for its locks.
type lifter struct {
	*Program
	steps, bindings int
}

// lift takes a section, whose held lock has an address in some function, to that function's callers.
func (l *lifter) lift(s *Section, in *Func, lock term.Term) {
	isUnsettled := func(o Occurrence) bool { return in.MayRename(o.Object, o.Class) }
	heldUnsettled := in.MayRename(lock, s.Held)
	if !heldUnsettled && !slices.ContainsFunc(s.events, isUnsettled) {
		return
	}
	// Its own callers are free, and so are plain forwarders, so that neither can use up the budget.
	if len(s.Via) > 0 && len(in.Callers) > 1 {
		if l.steps += len(in.Callers); l.steps > limits.Lifts.Max {
			s.cut(limits.Lifts.Reason, s.Held)
			return
		}
	}
	if l.bindings += len(in.Callers) * len(s.events); l.bindings > limits.LiftedEvents.Max {
		s.cut(limits.LiftedEvents.Reason, s.Held)
		return
	}
	for _, caller := range in.Callers {
		f := caller.Func
		if f == s.Func || slices.ContainsFunc(s.Via, func(via Site) bool { return via.Func == f }) {
			continue
		}
		var events []Occurrence
		for _, o := range s.events {
			if heldUnsettled || isUnsettled(o) {
				events = l.bindEvent(events, o, caller, in)
			}
		}
		sameEvents := slices.EqualFunc(events, s.events, func(a, b Occurrence) bool { return a.ID == b.ID })
		for _, bound := range f.Alts(f.Under(caller.BindLock(in, lock), caller.At().When)) {
			if caller.findsNoLock(bound) {
				continue
			}
			lifted := &Section{
				Site: s.Site, Cell: s.Cell, Via: append(slices.Clip(s.Via), caller), Held: ident.Refine(s.Held, f.ClassOf(bound)),
				events: events, whole: s.whole && heldUnsettled,
			}
			if lifted.Held != s.Held && !lifted.Held.Bare || !sameEvents {
				l.addSection(lifted)
			}
			l.lift(lifted, f, bound)
		}
	}
}

// bindEvent adds to a list what a callee's event is at a call.
func (l *lifter) bindEvent(list []Occurrence, o Occurrence, call Site, callee *Func) []Occurrence {
	f, inherited := call.Func, o.Class
	for _, object := range f.Alts(f.Under(call.BindLock(callee, o.Object), call.At().When)) {
		if o.Action != Joins && call.findsNoLock(object) { // a function may stand for an executor
			continue
		}
		if o.Object = object; o.JoinsHandle() {
			o.Class = f.HandleClass(object, inherited)
		} else {
			o.Class = ident.Refine(inherited, f.ClassOf(object))
		}
		o.ID = l.idOf(o.EventClass)
		list = append(list, o)
	}
	return list
}

// A Kept is a lock that a function may return with, having taken it.
type Kept struct {
	Cell term.Term
	Site int32 // where it was taken
}

func (f *Func) findKept(binder *graph.Binder) {
	for _, change := range f.Changes {
		if change.Pop {
			continue
		}
		if callee, inner, ok := f.takenIn(change.Site, change.Cell, binder); ok {
			f.Inherit(f.LockIn(change.Cell), callee.LockOf(inner.Cell).Class)
		}
	}
	leaving := f.ReturnsOrThrows()
	for _, cell := range f.Cells {
		if f.EndsFree(cell) {
			continue
		}
		for when, stack := range f.Alts(f.FinalStack(cell)) {
			site, taken := f.TakenAt(stack)
			if kept := (Kept{Cell: cell, Site: site}); taken && !f.Disjoint(when, leaving) && !slices.Contains(f.Kept, kept) {
				f.Kept = append(f.Kept, kept)
				f.LockOf(cell) // callers read its class from other goroutines
			}
		}
	}
}

// takenIn gives the callee that takes the lock in a cell at a site, and its own record of it.
func (f *Func) takenIn(site int32, cell term.Term, binder *graph.Binder) (*Func, Kept, bool) {
	for _, callee := range f.Called(site) {
		if len(callee.Kept) > 0 {
			f.Site(site).Enter(binder, callee)
		}
		for _, inner := range callee.Kept {
			for _, bound := range f.Alts(binder.Term(inner.Cell)) {
				if bound == cell {
					return callee, inner, true
				}
			}
		}
	}
	return nil, Kept{}, false
}

// A Change is a site that takes or releases the lock in a cell of its function.
type Change struct {
	Site
	Cell term.Term
}

// A Chain follows a change from a call down to the operation itself.
type Chain []Change

// Operation gives the last site.
func (c Chain) Operation() Site { return c[len(c)-1].Site }

func (c Chain) passes(f *Func) bool {
	return slices.ContainsFunc(c, func(change Change) bool { return change.Func == f })
}

// Acquisition gives the calls by which a site takes the lock in a cell.
func (s Site) Acquisition(cell term.Term) Chain {
	var binder graph.Binder
	chain := Chain{{Site: s, Cell: cell}}
	for {
		last := chain[len(chain)-1]
		callee, inner, ok := last.Func.takenIn(last.Index, last.Cell, &binder)
		if !ok || chain.passes(callee) {
			return chain
		}
		chain = append(chain, Change{Site: callee.Site(inner.Site), Cell: inner.Cell})
	}
}

// Release gives the calls by which a site releases the lock in a cell.
func (s Site) Release(cell term.Term) Chain {
	chain := Chain{{Site: s, Cell: cell}}
	for {
		next, ok := chain[len(chain)-1].releasedIn()
		if !ok || chain.passes(next.Func) {
			return chain
		}
		chain = append(chain, next)
	}
}

func (c Change) releasedIn() (Change, bool) {
	var binder graph.Binder
	for _, callee := range c.Func.Called(c.Index) {
		c.Enter(&binder, callee)
		for _, inner := range slices.Backward(callee.Changes) {
			if inner.Pop && c.Func.Under(binder.Term(inner.Cell), c.At().When) == c.Cell {
				return Change{Site: callee.Site(inner.Site), Cell: inner.Cell}, true
			}
		}
	}
	return Change{}, false
}
