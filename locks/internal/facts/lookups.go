package facts

import (
	"slices"
	"sort"

	"github.com/bits-and-blooms/bitset"

	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// EventsAt lists the classes of the events that a site may lead to, other than initialisations.
func (f *Func) EventsAt(site int32) []EventID {
	var ids []EventID
	for _, o := range f.OccurrencesAt(site) {
		if !o.Initialises() {
			ids = append(ids, o.ID)
		}
	}
	for _, callee := range f.Called(site) {
		ids = slices.AppendSeq(ids, callee.ClosedEvents())
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// AllEvents is EventsAt for every site.
func (f *Func) AllEvents() []EventID {
	var events bitset.BitSet
	f.AddEventsTo(&events)
	return slices.Collect(events.EachSet())
}

// AddEventsTo adds those to a set.
func (f *Func) AddEventsTo(events *bitset.BitSet) {
	events.InPlaceUnion(f.closed)
	for _, o := range f.Occurrences {
		if !o.Initialises() {
			events.Set(o.ID)
		}
	}
}

// RoutesTo is RoutesAt for every site.
func (f *Func) RoutesTo(ids ...EventID) (routes []Route) {
	for site := range int32(len(f.Sites)) {
		routes = append(routes, f.RoutesAt(site, ids...)...)
	}
	return routes
}

// A Naming is a route to an event, in the innermost function that knows its class.
type Naming struct {
	*Func
	Route Route
}

// Namings lists where the events of some classes get those classes.
func (p *Program) Namings(ids ...EventID) (list []Naming) {
	if p.namings == nil {
		p.namings = map[EventID][]Naming{}
		for _, f := range p.Funcs {
			for _, o := range f.Occurrences {
				if !o.Initialises() && (o.Callee == nil || o.Callee.open[o.inner].Class != o.Class) {
					p.namings[o.ID] = append(p.namings[o.ID], Naming{Func: f, Route: o.Route()})
				}
			}
		}
	}
	for _, id := range ids {
		list = append(list, p.namings[id]...)
	}
	return list
}

// Way gives a chain of calls as the choices of a descent. It ends in the last site's own operation or, if a body is
// given, in that site's start of it.
func Way(calls []Site, body *Func) (way [][]Route) {
	for i, call := range calls {
		callee := body
		if i+1 < len(calls) {
			callee = calls[i+1].Func
		}
		way = append(way, []Route{{Site: call.Index, Callee: callee}})
	}
	return way
}

// HasMain reports whether the program is a whole one, and no library.
func (p *Program) HasMain() bool {
	return slices.ContainsFunc(p.Mains, func(f *Func) bool { return isMain(f.Summary.Global) })
}

// Roots lists the functions where a thread may begin.
func (p *Program) Roots() []*Func {
	if p.roots == nil {
		for _, f := range p.Funcs {
			if f.IsReachable() && (f.Entry != Inner || f.IsStarted()) {
				p.roots = append(p.roots, f)
			}
		}
	}
	return p.roots
}

// MayFork reports whether the program has a fork, after which two processes run what one thread would.
func (p *Program) MayFork() bool {
	forks := func(s afg.Site) bool { return s.Effect.Event() == model.Forks }
	return slices.ContainsFunc(p.Funcs, func(f *Func) bool { return slices.ContainsFunc(f.Sites, forks) })
}

// IsSemaphore reports whether an event acts on a semaphore.
func (e EventClass) IsSemaphore() bool { return e.Family == layer.Semaphore }

// IsGivenCount reports whether some semaphore of a class is seen to be given its first count.
func (p *Program) IsGivenCount(of *ident.Class) bool {
	return slices.ContainsFunc(p.settings[of.Base()], func(s setting) bool { return s.action == SetsCount && ident.Compatible(s.class, of) })
}

// SiteAfterStore gives the first site that a number of the function's stores come before.
func (f *Func) SiteAfterStore(count int) int32 {
	return int32(sort.Search(len(f.Sites), func(site int) bool {
		seen := 0
		for range f.Stores(int32(site)) {
			seen++
		}
		return seen >= count
	}))
}
