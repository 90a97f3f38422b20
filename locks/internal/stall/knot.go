package stall

import (
	"cmp"
	"fmt"
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/witness"
)

// A Knot is some threads of which none can go on before another does.
type Knot struct {
	Threads []Thread // the first is the one that the search began with
	Assumed inquiry.Objections
}

// A Thread is one thread of a knot.
type Thread struct {
	*witness.Path
	Awaits []int // the threads that it waits for

	NeedsAll  bool       // its wait needs every party, and not just one
	HasMore   bool       // there are further parties, which the same lock holds up
	IsQueued  bool       // it waits for a task that lies behind that of the other thread
	Signal    facts.Site // that only the thread itself could send
	Unstarted facts.Site // the start, which it never gets to, of a thread that it waits for

	joined  facts.Start // if it is in the knot because it is joined
	awaiter int         // the thread that brought it in
	settled bool
	// isSought is set if it is in the very stretch of code whose end is awaited. The two are not there by chance, so
	// their guesses do not add up.
	isSought bool
}

// A knot is one that is being tied.
type knot struct {
	Knot
	judge.Trial
	graph    *Graph
	stuckAt  distances // the events at which threads are sought
	isDirect bool      // those are the first thread's own locks
	*effort
}

// An effort is the work on one candidate, which all its attempts share.
type effort struct {
	steps    int
	searches map[string][]*witness.Search // by their ways
}

func newEffort() *effort {
	return &effort{steps: limits.KnotSteps.Max, searches: map[string][]*witness.Search{}}
}

// spend reports whether the budget allows some more steps.
func (k *knot) spend(steps int, at facts.Site) bool {
	if k.steps -= steps; k.steps < 0 {
		k.Note(limits.KnotSteps.Reason, at)
	}
	return k.steps >= 0
}

// pathsAlong gives the searches for the whole paths that end in a way, or nil if they would be too many.
func (k *knot) pathsAlong(from *facts.Func, to way) []*witness.Search {
	const stepsOfSearch = 12
	key := fmt.Append(nil, from.Index)
	for _, choices := range to {
		for _, route := range choices {
			if key = fmt.Append(key, " ", route.Site, route.Open, route.ID); route.Callee != nil {
				key = fmt.Append(key, ">", route.Callee.Index)
			}
		}
	}
	if k.searches[string(key)] == nil && k.spend(stepsOfSearch, from.Site(to[0][0].Site)) {
		k.searches[string(key)] = k.searchByTask(from, to)
	}
	return k.searches[string(key)]
}

// searchByTask keeps the paths of different lambdas apart. To one search the tasks of a pool would all look alike.
func (k *knot) searchByTask(from *facts.Func, to way) []*witness.Search {
	searches, tasks, count := []*witness.Search{k.NewSearch(limits.SearchSteps, nil)}, []string(nil), 0
	searches[0].DescendAlong(from, to, func(p *witness.Path) bool {
		task := ""
		for _, lambda := range lambdasOn(p) {
			task += lambda.Symbol
		}
		if !slices.Contains(tasks, task) {
			if tasks = append(tasks, task); len(tasks) > 1 {
				searches = append(searches, k.NewSearch(limits.SearchSteps, nil))
			}
		}
		searches[slices.Index(tasks, task)].Add(p)
		count++
		return count < limits.Waiters.Max
	})
	return searches
}

// MaxPrice bounds the guesses of a knot that is more than a wait under a lock which the awaited thread takes.
const MaxPrice = 4

// UnderLock ties a knot from a thread that waits while it holds a lock. It tries that lock by itself first.
func (g *Graph) UnderLock(t judge.Trial, e *facts.Edge) *Knot {
	waiters, behind := t.Judge().PathsOf(e), g.distancesFrom(e.ID, true)
	goesFurther := slices.ContainsFunc(behind.ids, func(id facts.EventID) bool { return behind.of[id] > 0 })
	for _, isDirect := range []bool{true, false} {
		work := newEffort()
		for i := 0; (isDirect || goesFurther && work.steps > 0) && waiters.Path(i) != nil; i++ {
			waiter := waiters.Path(i)
			if i == limits.Waiters.Max {
				t.Note(limits.Waiters.Reason, waiter.Holder().Site)
				break
			}
			if holdsPeerOfMutex(waiter) {
				t.Note(otherInstance, waiter.Holder().Site)
				continue
			}
			k := knot{Trial: t, graph: g, stuckAt: g.heldBy(waiter), isDirect: isDirect, effort: work}
			if !isDirect {
				k.stuckAt = behind
			}
			if k.tie(waiter) && k.needsHold() {
				return &k.Knot
			}
		}
	}
	t.Adopt(waiters.Trail...)
	return nil
}

// holdsPeerOfMutex reports whether a condition's mutex is of the class of the hold. Each signaller takes that mutex, so
// its class says nothing of whether one needs the hold.
func holdsPeerOfMutex(waiter *witness.Path) bool {
	leaf, mutex := waiter.Leaf(), term.None
	for _, change := range leaf.Func.Changes {
		if change.Pop && leaf.Func.Sites[change.Site].Inst == leaf.At().Inst && leaf.Is(model.Wait) {
			mutex = leaf.Func.LockIn(change.Cell)
		}
	}
	for _, level := range slices.Backward(slices.Collect(waiter.Holder().Levels())) {
		if level != leaf && mutex != term.None {
			mutex = level.Func.Under(level.BindLock(level.Inner.Func, mutex), level.When)
		}
	}
	f := waiter.Holder().Func
	return mutex != term.None && !f.IsChoice(mutex) && mutex != waiter.Holder().Hold.At && f.ClassOf(mutex).Base() == waiter.Hold.Class.Base()
}

// WithoutLock ties a knot of waits alone.
func (g *Graph) WithoutLock(t judge.Trial, id facts.EventID) *Knot {
	waiters, work := t.PathsTo(id), newEffort()
	for waiter := range waiters.Paths {
		k := knot{Trial: t, graph: g, stuckAt: g.distancesFrom(id, false), effort: work}
		priced := *waiter
		priced.Price = t.PriceOfWhole(waiter)
		if k.Stays(waiter) && k.affords(&priced) && k.tie(&priced) {
			return &k.Knot
		}
	}
	t.Adopt(waiters.Trail...)
	return nil
}

// heldBy gives the acquisitions that a path's holds stand in the way of.
func (g *Graph) heldBy(p *witness.Path) distances {
	d := distances{of: map[facts.EventID]int{}}
	for _, lock := range append([]ident.Lock{p.Hold}, p.Gates...) {
		for _, id := range g.EventsOn(lock.Class, facts.Action.Acquires) {
			d.add(id, 0)
		}
	}
	return d
}

func (k *knot) tie(first *witness.Path) bool {
	k.Threads = []Thread{{Path: first, awaiter: -1}}
	return k.settle(0)
}

// needsHold reports whether the first thread's hold has a part in the knot. If not, another candidate tells of it.
func (k *knot) needsHold() bool {
	first := k.Threads[0]
	needs := slices.ContainsFunc(k.Threads, func(t Thread) bool {
		mayBeIt := ident.Compatible(t.Want.Class, first.Hold.Class) || t.Want.Class.Weak()
		return t.TakesLock() && slices.Contains(t.Awaits, 0) && mayBeIt
	})
	if !needs {
		k.Note(FreeParty, first.Naming().Site)
	}
	return needs
}

// TakesLock reports whether what the thread waits for is a lock.
func (t Thread) TakesLock() bool {
	switch t.Operation().Op {
	case model.Wait, model.Join:
		return false
	case model.SemWait:
		return t.Func.Program.IsLock(t.Want.Class, t.Want.Family)
	}
	return true
}

// settle reports whether a thread cannot go on, once those that it waits for have been added.
func (k *knot) settle(i int) (ok bool) {
	switch t := k.Threads[i]; {
	case t.TakesLock():
		ok = k.awaitsLock(i)
	case t.Leaf().Is(model.Join):
		ok = k.awaitsEnd(i)
	default:
		ok = k.awaitsSignal(i)
	}
	k.Threads[i].settled = ok
	return ok
}

func (k *knot) link(waiter, awaited int) {
	if t := &k.Threads[waiter]; !slices.Contains(t.Awaits, awaited) {
		t.Awaits = append(slices.Clip(t.Awaits), awaited)
	}
}

// closes reports whether a wait for a thread ends the search. A cycle that leaves the first thread out is another's knot.
func (k *knot) closes(i int) bool { return i == 0 || k.Threads[i].settled }

// try adds a thread that another waits for, if it fits the rest and cannot go on itself.
func (k *knot) try(t Thread, fits func(*inquiry.Objections) bool) bool {
	if !k.isDirect && !k.spend(1, t.Site) {
		return false
	}
	before := Knot{Threads: slices.Clone(k.Threads), Assumed: k.Assumed}
	ok := fits(&k.Assumed) && k.affords(t.Path)
	for i, other := range k.Threads {
		ok = ok && (i == t.awaiter || k.Fit(other.Path, t.Path, judge.Link{}, &k.Assumed))
	}
	if ok {
		k.link(t.awaiter, len(k.Threads))
		k.Threads = append(k.Threads, t)
		ok = k.settle(len(k.Threads) - 1)
	}
	if !ok {
		k.Knot = before
	}
	return ok
}

func (k *knot) affords(next *witness.Path) bool {
	price := next.Price
	for _, t := range k.Threads {
		price += t.Price
	}
	most := MaxPrice
	if len(k.Threads) >= 3 { // so many threads must all be just there
		most = 1
	}
	return k.isDirect || k.Survives(inquiry.If(price > most, ledger.FewGuesses, next.Site), &k.Assumed)
}

// addAwaited adds a thread that a join or a signal is awaited from, at the end of a way.
func (k *knot) addAwaited(t Thread, from *facts.Func, to way, accepts func(*witness.Path) bool) bool {
	last := len(to) - 1
	to = slices.Clone(to)
	to[last] = slices.SortedStableFunc(slices.Values(to[last]), k.nearestFirst)
	// Each class has a search of its own, or the paths to one would crowd out the others.
	for _, routes := range byEvent(to[last]) {
		to[last] = routes
		own := k.Threads[t.awaiter].Path
		for _, search := range k.pathsAlong(from, to) {
			for i := 0; (k.isDirect || k.steps > 0 && i < limits.Waiters.Max) && search.Path(i) != nil; i++ {
				if t.Path = search.Path(i); t.isSought && k.isDirect {
					free := *t.Path
					free.Price, t.Path = 0, &free
				}
				fits := func(assumed *inquiry.Objections) bool {
					return k.Stays(t.Path) && accepts(t.Path) && k.Awaits(own, t.Path, t.joined, assumed)
				}
				if k.try(t, fits) {
					return true
				}
			}
			k.Adopt(search.Trail...)
		}
	}
	return false
}

func (k *knot) nearestFirst(a, b facts.Route) int {
	length := func(route facts.Route) int {
		return graph.Remember(&k.graph.lengths, route, func() int { return k.lengthOf(route) })
	}
	return cmp.Or(cmp.Compare(k.stuckAt.to(a.ID), k.stuckAt.to(b.ID)), cmp.Compare(length(a), length(b)))
}

// lengthOf gives the calls by which a route comes to the function that names its lock or, where those are not known, its guesses.
func (k *knot) lengthOf(route facts.Route) (length int) {
	for passed := []*facts.Func{}; route.Callee != nil && !slices.Contains(passed, route.Callee); length++ {
		next := route.Continuations()
		if len(next) == 0 {
			price, _ := k.PriceOfRoute(route)
			return length + 1 + price
		}
		if k.Events[next[0].ID].Class.Bare {
			break
		}
		passed, route = append(passed, route.Callee), next[0]
	}
	return length
}

func byEvent(routes []facts.Route) (groups [][]facts.Route) {
	for _, route := range routes {
		i := slices.IndexFunc(groups, func(group []facts.Route) bool { return group[0].ID == route.ID })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], route)
	}
	return groups
}

// awaitsLock reports whether the lock that a thread waits for is held by one that cannot go on.
func (k *knot) awaitsLock(waiter int) bool {
	taker := k.Threads[waiter]
	for i, holder := range k.Threads {
		if i != waiter && k.closes(i) && holder.HasHold() && k.holdsWanted(i, taker) {
			k.link(waiter, i)
			return true
		}
	}
	if k.isDirect || !k.Threads[0].HasHold() {
		return false
	}
	for _, e := range k.edgesFrom(taker.Want.Class) {
		search := k.Judge().PathsOf(e)
		for i := 0; i < limits.Waiters.Max && k.steps > 0 && search.Path(i) != nil; i++ {
			p := search.Path(i)
			fits := func(assumed *inquiry.Objections) bool {
				return k.Fit(taker.Path, p, judge.Link{Forward: true}, assumed)
			}
			if k.try(Thread{Path: p, awaiter: waiter}, fits) {
				return true
			}
		}
	}
	return false
}

func (k *knot) holdsWanted(i int, taker Thread) bool {
	holder := k.Threads[i].Path
	for gate := -1; gate < len(holder.Gates); gate++ {
		about := holder
		if gate >= 0 {
			if about = holder.AboutGate(gate); !ident.Compatible(about.Hold.Class, taker.Want.Class) {
				continue
			}
		}
		if i == taker.awaiter && k.Blocks(about, taker.Path, taker.joined, &k.Assumed) || i != taker.awaiter && k.Fit(about, taker.Path, judge.Link{Backward: true}, &k.Assumed) {
			return true
		}
	}
	return false
}

// edgesFrom lists the edges out of a class that lead back to the first thread, nearest first. No class is held twice.
func (k *knot) edgesFrom(held *ident.Class) (edges []*facts.Edge) {
	if slices.ContainsFunc(k.Threads, func(t Thread) bool { return t.HasHold() && ident.Compatible(t.Hold.Class, held) }) {
		return nil
	}
	for _, e := range k.Edges {
		if _, leadsBack := k.stuckAt.of[e.ID]; leadsBack && ident.Compatible(e.From, held) && !e.IsSelf() && (e.OrdersLocks() || k.graph.IsWait(e.EventClass)) {
			edges = append(edges, e)
		}
	}
	slices.SortStableFunc(edges, func(a, b *facts.Edge) int { return cmp.Compare(k.stuckAt.of[a.ID], k.stuckAt.of[b.ID]) })
	return edges
}
