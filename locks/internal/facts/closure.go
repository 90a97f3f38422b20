package facts

import (
	"iter"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"deadlint/internal/base/scc"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
)

// An EventID numbers a class of events.
type EventID = uint

type eventTable struct {
	Events []EventClass // by ID
	// Origins are the sites at which the events of each class are closed.
	Origins map[EventID][]Site
	JoinIDs []EventID

	ids     map[EventClass]EventID
	byBase  map[string][]EventID
	namings map[EventID][]Naming
	roots   []*Func
}

func (t *eventTable) idOf(e EventClass) EventID {
	return graph.Remember(&t.ids, e, func() EventID {
		id, base := EventID(len(t.Events)), e.Class.Base()
		t.Events, t.byBase[base] = append(t.Events, e), append(t.byBase[base], id)
		if e.Action == Joins {
			t.JoinIDs = append(t.JoinIDs, id)
		}
		return id
	})
}

// closeEvents numbers the classes of events, and gives each function the set of closed ones that it can reach.
func (p *Program) closeEvents() {
	p.Origins, p.byBase = map[EventID][]Site{}, map[string][]EventID{}
	for _, f := range p.Funcs {
		for i := range f.Occurrences {
			if o := &f.Occurrences[i]; !o.Initialises() {
				o.ID = p.idOf(o.EventClass)
			}
		}
	}
	successors := p.CallGraph(false)
	groups, _ := scc.Of(successors)
	for _, group := range groups {
		set, spawns := sharedSet{bits: noEvents}, false
		for _, i := range group {
			f := p.Funcs[i]
			for _, callee := range successors[i] {
				set.union(p.Funcs[callee].closed)
				spawns = spawns || p.Funcs[callee].Spawns
			}
			for _, o := range f.Occurrences {
				if o.open == Closed && !o.Initialises() && (!o.Class.Bare || o.Action == Joins) {
					set.own().Set(o.ID)
					p.Origins[o.ID] = append(p.Origins[o.ID], f.Site(o.Site))
				}
			}
			spawns = spawns || len(f.Starts) > 0
		}
		for _, i := range group {
			p.Funcs[i].closed, p.Funcs[i].Spawns = set.bits, spawns
		}
	}
}

var noEvents = &bitset.BitSet{}

// A sharedSet is a callee's set for as long as it adds nothing to it, which is so for most functions.
type sharedSet struct {
	bits  *bitset.BitSet
	owned bool
}

func (s *sharedSet) own() *bitset.BitSet {
	if !s.owned {
		s.bits, s.owned = s.bits.Clone(), true
	}
	return s.bits
}

func (s *sharedSet) union(other *bitset.BitSet) {
	switch {
	case other == nil || other == s.bits:
	case !s.owned && s.bits.Len() == 0:
		s.bits = other
	case s.owned || !s.bits.IsSuperSet(other):
		s.own().InPlaceUnion(other)
	}
}

// MayCause reports whether a call of the function can lead to a closed event of a class.
func (f *Func) MayCause(id EventID) bool { return f.closed.Test(id) }

// ClosedEvents lists the classes of the closed events that a call of the function can lead to.
func (f *Func) ClosedEvents() iter.Seq[EventID] { return f.closed.EachSet() }

// EventsOn gives the events, with some action, whose class is compatible with one.
func (p *Program) EventsOn(of *ident.Class, does func(Action) bool) []EventID {
	return p.similar(of, func(e EventClass) bool { return does(e.Action) })
}

// Is gives the test for one action.
func Is(action Action) func(Action) bool { return func(a Action) bool { return a == action } }

func (p *Program) similar(to *ident.Class, match func(EventClass) bool) []EventID {
	var ids []EventID
	for _, id := range p.byBase[to.Base()] {
		if e := p.Events[id]; match(e) && ident.Compatible(e.Class, to) {
			ids = append(ids, id)
		}
	}
	return ids
}

// A Route is a site that leads to an event: by itself, by an open event of its callee, or by a closed one.
type Route struct {
	Site   int32
	Callee *Func
	Open   int32 // the index of the callee's open event, or Closed
	ID     EventID
}

// Route gives the route of an occurrence.
func (o Occurrence) Route() Route {
	return Route{Site: o.Site, Callee: o.Callee, Open: o.inner, ID: o.ID}
}

// ClosedRoute gives the route through a call to one of its callee's closed events.
func ClosedRoute(site int32, callee *Func, id EventID) Route {
	return Route{Site: site, Callee: callee, Open: Closed, ID: id}
}

// IsClosed reports whether the route's event is known to its function only by class.
func (r Route) IsClosed() bool { return r.Callee != nil && r.Open == Closed }

// RoutesAt lists the ways in which a site may lead to one of some events.
func (f *Func) RoutesAt(site int32, ids ...EventID) []Route {
	var routes []Route
	for _, o := range f.OccurrencesAt(site) {
		if !o.Initialises() && slices.Contains(ids, o.ID) {
			routes = append(routes, o.Route())
		}
	}
	for _, callee := range f.Called(site) {
		for _, id := range ids {
			if callee.MayCause(id) {
				routes = append(routes, ClosedRoute(site, callee, id))
			}
		}
	}
	return routes
}

// Continuations lists the occurrences in a route's callee that the route stands for. A closed route may
// also go on through the callee's own calls.
func (r Route) Continuations() []Route {
	var list []Route
	for _, o := range r.Callee.Occurrences {
		if o.open == r.Open && (r.Open != Closed || o.ID == r.ID && !o.Initialises()) {
			list = append(list, o.Route())
		}
	}
	return list
}
