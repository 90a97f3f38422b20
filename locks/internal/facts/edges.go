package facts

import (
	"cmp"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// An Edge of the wait-for graph says that a thread may block while it holds a lock of a class: for
// another lock, for a condition, or for a thread to end.
type Edge struct {
	From *ident.Class
	EventClass
	ID EventID

	held     heldClass // as the sections know it
	sections *sectionsOfClass
	places   int // 0 until counted
}

// An Instance is one way in which one site makes an edge.
type Instance struct {
	*Section
	Route Route
}

type heldClass struct {
	class  *ident.Class
	family uint8
}

type sectionsOfClass struct {
	list   []*Section
	closed []*bitset.BitSet    // by section: the closed events that it stands for
	own    map[EventID][]int32 // the sections that have some other event
	events bitset.BitSet
}

func (p *Program) addSection(s *Section) {
	all := graph.Remember(&p.sections, heldClass{class: s.Held, family: s.Func.FamilyOf(s.Cell)}, func() *sectionsOfClass { return &sectionsOfClass{own: map[EventID][]int32{}} })
	for _, o := range s.events {
		all.events.Set(o.ID)
		all.own[o.ID] = append(all.own[o.ID], int32(len(all.list)))
	}
	closed := sharedSet{bits: noEvents}
	if s.whole {
		for _, callee := range s.Func.Called(s.Index) {
			closed.union(callee.closed)
		}
	}
	all.events.InPlaceUnion(closed.bits)
	all.list, all.closed = append(all.list, s), append(all.closed, closed.bits)
}

func (p *Program) findEdges() {
	for _, f := range p.Funcs {
		for _, s := range f.Sections {
			p.addSection(s)
			p.Contain(f, func() { (&lifter{Program: p}).lift(s, f, f.LockIn(s.Cell)) })
		}
	}
	p.findLentLocks()
	for held, all := range p.sections {
		if all.isHub(held) {
			p.Hubs = append(p.Hubs, all.list[0])
		}
	}
	slices.SortFunc(p.Hubs, func(a, b *Section) int { return ident.Compare(a.Held, b.Held) })
	if p.Relevant == nil {
		p.Edges = p.EdgesTo(nil)
	} else {
		p.Edges = p.EdgesTo(p.Relevant(p))
	}
}

func (all *sectionsOfClass) isHub(held heldClass) bool {
	return held.family == layer.Once && all.events.Count() > uint(limits.OnceReach.Max)
}

// AllSections lists the sections, lifted ones too, in no fixed order.
func (p *Program) AllSections(yield func(*Section, []Occurrence) bool) {
	for _, all := range p.sections {
		for _, s := range all.list {
			if !yield(s, s.events) {
				return
			}
		}
	}
}

// An EventFilter gives the events that are wanted under the holds of a class.
type EventFilter func(held *ident.Class) *bitset.BitSet

// EdgesTo makes the edges that a filter wants, or all, in a repeatable order. A lock with no name can only be taken twice.
func (p *Program) EdgesTo(wanted EventFilter) (edges []*Edge) {
	for held, all := range p.sections {
		from, isHub, events := held.class, all.isHub(held), &all.events
		if wanted != nil {
			events = events.Intersection(wanted(from))
		}
		for id := range events.EachSet() {
			if e := p.Events[id]; e.Blocks() && (!from.Bare && !e.Class.Bare && !isHub || ident.Compatible(from, e.Class)) {
				edge := &Edge{From: from, EventClass: e, ID: id, held: held, sections: all}
				edges = append(append(edges, edge), p.edgesOfLenders(edge)...)
			}
		}
	}
	slices.SortFunc(edges, func(a, b *Edge) int {
		if a.From != b.From {
			return ident.Compare(a.From, b.From)
		}
		return cmp.Or(cmp.Compare(a.ID, b.ID), ident.Compare(a.Class, b.Class), ident.Compare(a.held.class, b.held.class), cmp.Compare(a.held.family, b.held.family))
	})
	return edges
}

// Instances lists the sites that make the edge.
func (e *Edge) Instances(yield func(Instance) bool) {
	own := e.sections.own[e.ID]
	for i, s := range e.sections.list {
		for len(own) > 0 && int(own[0]) < i {
			own = own[1:]
		}
		if (len(own) == 0 || int(own[0]) > i) && !e.sections.closed[i].Test(e.ID) {
			continue
		}
		for _, o := range s.events {
			if o.ID == e.ID && !yield(Instance{Section: s, Route: o.Route()}) {
				return
			}
		}
		for _, callee := range s.Func.Called(s.Index) {
			if s.whole && callee.MayCause(e.ID) && !yield(Instance{Section: s, Route: ClosedRoute(s.Index, callee, e.ID)}) {
				return
			}
		}
	}
}

// First gives one of the edge's instances.
func (e *Edge) First() (first Instance) {
	for first = range e.Instances {
		break
	}
	return first
}

// Places counts the instructions that make the edge.
func (e *Edge) Places() int {
	if e.places == 0 {
		seen := map[Place]bool{}
		for in := range e.Instances {
			seen[in.Place()] = true
		}
		e.places = len(seen)
	}
	return e.places
}

// IsSelf reports whether the edge stays within one class.
func (e *Edge) IsSelf() bool { return ident.Compatible(e.From, e.Class) }

// IsNamed reports whether both ends have a class that the source names.
func (e *Edge) IsNamed() bool { return !e.From.Bare && !e.Class.Bare }

// HoldsLock reports whether what is held serves as a lock, and not as a flag or a signal.
func (e *Edge) HoldsLock() bool {
	first := e.sections.list[0]
	return first.Func.Program.IsLock(e.From, first.Func.FamilyOf(first.Cell))
}

// OrdersLocks reports whether the edge takes one lock under another.
func (e *Edge) OrdersLocks() bool {
	return e.Acquires() && e.HoldsLock() && e.sections.list[0].Func.Program.IsLock(e.Class, e.Family)
}
