// Package stall finds threads that wait for each other, through any mixture of locks, joins and signals.
//
// The wait-for graph has a node for each class of blocking events (graph.go). It has no conditions, and only
// proposes. A [Knot] is then tied from one waiting thread, by asking of each thread why it cannot go on (knot.go):
//
//	a lock     some thread of the knot holds it
//	a join     the thread that is joined is in the knot (joins.go)
//	a signal   every party that could send it is in the knot, at a place before it does (waits.go)
//
// A party is a thread that can get to a signal and changes what the waiter tests (predicate.go, changes.go, parties.go).
// A barrier, a latch and a count that must reach zero need all their parties, so one that is stuck is enough.
//
// Whether a thread waits at all depends on data. The first one is believed to, if it holds a lock. Any other must
// wait for something that is not there at first, and that no thread of the knot has yet sent.
//
// A thread may also wait for a signal that it owes itself (owed.go), or for a task that lies behind another (executors.go).
package stall

import (
	"math"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// A Graph is the wait-for graph of a program.
type Graph struct {
	*facts.Program
	// behind lists, for each event, those that may not end while a thread is stuck at it.
	behind map[facts.EventID][]facts.EventID

	mayWaits  map[*facts.Func]bool
	senders   map[*ident.Class][]sender
	distances map[distanceKey]distances
	watches   map[string]*watch
	lengths   map[facts.Route]int
	surveys   map[surveyKey]surveyed
}

// A sender is a function where a thread may begin, with its routes to the signals of one class.
type sender struct {
	*facts.Func
	routes []facts.Route
}

// New makes the graph.
func New(p *facts.Program) *Graph {
	g := &Graph{Program: p, behind: map[facts.EventID][]facts.EventID{}}
	takers := map[*ident.Class][]facts.EventID{}
	for _, e := range p.Edges {
		if e.IsNamed() && e.HoldsLock() && e.From != e.Class {
			ids := graph.Remember(&takers, e.From, func() []facts.EventID { return p.EventsOn(e.From, facts.Action.Acquires) })
			g.behind[e.ID] = append(g.behind[e.ID], ids...)
		}
	}
	for id, e := range p.Events {
		var obstacles bitset.BitSet
		for _, f := range g.awaitedBy(e) {
			f.AddEventsTo(&obstacles)
		}
		for obstacle := range obstacles.EachSet() {
			g.behind[obstacle] = append(g.behind[obstacle], facts.EventID(id))
		}
	}
	return g
}

// IsWait reports whether an event waits for another thread, and not for a lock.
func (g *Graph) IsWait(e facts.EventClass) bool {
	return e.Blocks() && !e.Acquires() && !e.Class.Bare && e.Family != facts.Run && (!e.IsSemaphore() || !g.servesAsLock(e.Class))
}

// servesAsLock reports whether a semaphore is a lock, or is one of several kinds of lock behind an interface.
// One whose count is known is no such thing: a mutex of its class is the one that it is made of.
func (g *Graph) servesAsLock(semaphore *ident.Class) bool {
	isMutex := func(id facts.EventID) bool { return g.Events[id].Family == layer.Mutex }
	return g.IsLock(semaphore, layer.Semaphore) || !g.IsGivenCount(semaphore) && slices.ContainsFunc(g.EventsOn(semaphore, facts.Action.Acquires), isMutex)
}

func (g *Graph) mayWait(f *facts.Func) bool {
	return graph.Remember(&g.mayWaits, f, func() bool {
		return slices.ContainsFunc(f.AllEvents(), func(id facts.EventID) bool { return g.IsWait(g.Events[id]) })
	})
}

// awaitedBy gives the functions whose threads an event waits for. It gives none if a thread out of sight could end it.
func (g *Graph) awaitedBy(e facts.EventClass) (bodies []*facts.Func) {
	switch {
	case !g.IsWait(e), e.Action == facts.Polls:
	case e.Action == facts.Joins:
		for _, start := range g.StartsOf(e.Class) {
			bodies = append(bodies, start.Bodies()...)
		}
	default:
		for _, s := range g.sendersOf(e.Class) {
			if isOutsider(s.Func) && !g.mayWait(s.Func) {
				return nil
			}
			bodies = append(bodies, s.Func)
		}
	}
	return bodies
}

// isOutsider reports whether a root is run only by threads that are out of sight.
func isOutsider(f *facts.Func) bool { return f.Entry.AnyThread() && !f.IsStarted() }

func (g *Graph) sendersOf(awaited *ident.Class) []sender {
	return graph.Remember(&g.senders, awaited, func() (senders []sender) {
		signals := g.signalsOf(awaited)
		for _, f := range g.Roots() {
			if awaited.InStdlib() && f.Entry == facts.Callback && f.InPlatform() && !f.IsStarted() {
				continue // a deferred task, which the wait itself runs
			}
			routes := routesIn(f, signals, func(o facts.Occurrence) bool { return o.Action == facts.Wakes && isStartedWith(f, o.Object, awaited) })
			if len(routes) > 0 {
				senders = append(senders, sender{Func: f, routes: routes})
			}
		}
		return senders
	})
}

// signalsOf gives the events that signal a class. Those of a local variable may be in lambdas that capture it.
func (g *Graph) signalsOf(awaited *ident.Class) []facts.EventID {
	signals := g.EventsOn(awaited, facts.Is(facts.Wakes))
	if !awaited.Made {
		return signals
	}
	for _, wait := range g.Namings(g.EventsOn(awaited, facts.Action.Blocks)...) {
		for _, frame := range wait.Site(wait.Route.Site).Frames() {
			for id, e := range g.Events {
				isCapture := e.Class.Pointed && strings.HasPrefix(e.Class.Owner, frame.Function+"::(lambda") && e.Class.Name == e.Class.Owner+"."+awaited.Name
				if e.Action == facts.Wakes && isCapture && !slices.Contains(signals, facts.EventID(id)) {
					signals = append(signals, facts.EventID(id))
				}
			}
		}
	}
	return signals
}

// RoutesToLock lists the ways in which a function may take a lock of a class, or one that it cannot name.
func RoutesToLock(f *facts.Func, lock *ident.Class) []facts.Route {
	return routesIn(f, f.Program.EventsOn(lock, facts.Action.Acquires), func(o facts.Occurrence) bool { return o.Acquires() })
}

// routesIn lists a function's routes to some events, and to those of its nameless ones that pass a test.
func routesIn(f *facts.Func, ids []facts.EventID, nameless func(facts.Occurrence) bool) (routes []facts.Route) {
	for site := range int32(len(f.Sites)) {
		routes = append(routes, f.RoutesAt(site, ids...)...)
		for _, o := range f.OccurrencesAt(site) {
			if o.Class.Weak() && !slices.Contains(ids, o.ID) && nameless(o) {
				routes = append(routes, o.Route())
			}
		}
	}
	return routes
}

// isStartedWith reports whether some start of a thread binds one of its nameless objects to a class.
func isStartedWith(body *facts.Func, object term.Term, of *ident.Class) bool {
	type value struct {
		in *facts.Func
		term.Term
	}
	queue := []value{{body, object}}
	for i := 0; i < len(queue); i++ {
		inner := queue[i]
		for _, caller := range inner.in.Callers {
			if !inner.in.Bindable(inner.Term) || i == 0 && caller.IsCall() {
				continue
			}
			for _, bound := range caller.Func.Alts(caller.BindLock(inner.in, inner.Term)) {
				class := caller.Func.ClassOf(bound)
				if ident.Compatible(class, of) {
					return true
				}
				if class.Weak() && !slices.ContainsFunc(queue, func(old value) bool { return old.in == caller.Func }) {
					queue = append(queue, value{caller.Func, bound})
				}
			}
		}
	}
	return false
}

// distances has the events that may be stuck behind one, each with the fewest threads that lie between.
type distances struct {
	of  map[facts.EventID]int
	ids []facts.EventID // nearest first
}

type distanceKey struct {
	id        facts.EventID
	withLocks bool
}

// to gives the distance of an event. One with no name, which only may be among them, comes last.
func (d *distances) to(id facts.EventID) int {
	if distance, known := d.of[id]; known {
		return distance
	}
	return math.MaxInt
}

func (d *distances) add(id facts.EventID, distance int) {
	if _, known := d.of[id]; !known {
		d.of[id], d.ids = distance, append(d.ids, id)
	}
}

func (g *Graph) distancesFrom(first facts.EventID, withLocks bool) distances {
	return graph.Remember(&g.distances, distanceKey{id: first, withLocks: withLocks}, func() distances {
		d := distances{of: map[facts.EventID]int{}}
		spread := func(from facts.EventID, distance int) {
			for _, id := range g.behind[from] {
				if withLocks || !g.Events[id].Acquires() {
					d.add(id, distance)
				}
			}
		}
		spread(first, 0)
		for i := 0; i < len(d.ids); i++ {
			spread(d.ids[i], d.of[d.ids[i]]+1)
		}
		return d
	})
}

// IsInCycle reports whether a wait may be stuck behind itself, with no lock between.
func (g *Graph) IsInCycle(id facts.EventID) bool {
	_, ok := g.distancesFrom(id, false).of[id]
	return ok
}
