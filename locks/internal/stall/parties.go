package stall

import (
	"fmt"
	"slices"
	"strings"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// A way is the choices of a descent, from some function down to an obstacle.
type way = [][]facts.Route

// An obstacle is a way on which a thread may be stuck before its signal.
type obstacle struct {
	way
	// queued is set if it lies in another task of the loop that runs the signal's. A second thread would get past it.
	queued bool
	// bracketed is set if the thread has made the predicate true by then, so that it is just what the waiter waits for.
	bracketed bool
}

// An ending is a function's way to a signal, with the obstacles at which its thread may be stuck before then.
type ending struct {
	standing
	signal    facts.Site
	user      facts.Site  // the innermost on the way that is the user's own code
	changer   *facts.Func // that makes the predicate false
	calls     int         // on the way
	obstacles []obstacle
}

// A standing is what tells endings apart.
type standing struct {
	routine   *facts.Func // that a trampoline on the way passes on to
	changes   bool        // the thread may make the predicate false
	byUser    bool        // the user's own code is on the way
	steps     bool        // by counting
	mayBeNew  bool        // in an object that it was not given, and may have just made
	blockable bool        // there are obstacles
	sure      bool        // no path goes round them all
	bracketed bool        // some lie after the thread itself has made the predicate true
	sealed    bool        // while the waiter waits, the thread is past anything that callers do first
	counted   bool        // the signals that earlier waits took have been passed over
	isTask    bool        // a call through a pointer is on the way, and no loop around it yet
	isPeer    bool        // it is the waiter's own operation, whose signal is for the other end of a queue
	closes    bool        // it sets a flag that ends such waits for good
}

// A party is a thread that could end a wait.
type party struct {
	root *facts.Func
	ending
}

// priceOfObstacle bounds the guesses with which a call is still taken to need what it may wait for.
const priceOfObstacle = 1

// A survey finds the parties to one wait, callees first.
type survey struct {
	judge.Trial
	*wait
	graph   *Graph
	stuckAt []facts.EventID // the events that count as obstacles
	passes  map[passing]bool

	endings  map[visit][]ending
	barriers map[visit][]barrier
}

// A visit is an event of a function. With nameless, a caller has bound one of the function's nameless locks to an obstacle.
type visit struct {
	f        *facts.Func
	open     int32
	id       facts.EventID
	nameless bool
}

// A barrier is a site with routes to obstacles.
type barrier struct {
	facts.Site
	repeats    bool
	cheap, all []facts.Route
}

// A surveyKey is all that the parties to a wait depend on. Many paths to one wait share it.
type surveyKey struct {
	finder  *witness.Finder
	class   *ident.Class
	watch   *watch
	stops   *watch
	next    report.Location
	stuckAt string
	recurs  bool
	passed  int
}

type surveyed struct {
	parties   []party
	isChanged bool
}

// parties lists the parties. One that is not blockable can always end the wait.
func (s *survey) parties() []party {
	key := surveyKey{s.Finder, s.class, s.watch, s.stops, s.nextSignal, fmt.Sprint(s.stuckAt), s.recurs, s.passed}
	known := graph.Remember(&s.graph.surveys, key, func() surveyed {
		parties := s.findParties()
		return surveyed{parties, s.isChanged}
	})
	s.isChanged = known.isChanged
	return known.parties
}

func (s *survey) findParties() (parties []party) {
	var all []party
	for _, sender := range s.graph.sendersOf(s.class) {
		for _, e := range s.endingsIn(sender.Func, sender.routes, sender.Entry == facts.Inner) {
			if e.counted || s.passed == 0 {
				all = append(all, party{root: sender.Func, ending: e})
			}
		}
	}
	// A producer is not woken by another, nor does it work as meant if only its client's shutdown can wake it.
	isAside := func(p party) bool { return p.isPeer || p.closes && isOutsider(p.root) }
	if slices.ContainsFunc(all, func(p party) bool { return !isAside(p) }) {
		all = slices.DeleteFunc(all, isAside)
	}
	// If no change is in sight, the predicate was misread.
	if s.isChanged = slices.ContainsFunc(all, func(p party) bool { return p.changes }); s.isChanged {
		all = slices.DeleteFunc(all, func(p party) bool { return !p.changes })
	}
	all = s.withoutStrays(all)
	for _, p := range all {
		i := slices.IndexFunc(parties, func(old party) bool { return old.root == p.root && old.routine == p.routine })
		if i < 0 {
			parties = append(parties, p)
			continue
		}
		old := &parties[i]
		if !p.blockable {
			old.signal, old.user = p.signal, p.user
		}
		old.obstacles = append(slices.Clip(old.obstacles), p.obstacles...)
		// A waiter that comes back has used up the signals of the party's earlier places.
		old.blockable, old.sure = old.blockable && p.blockable || s.recurs && len(old.obstacles) > 0, old.sure && p.sure
		old.bracketed, old.steps = old.bracketed || p.bracketed, old.steps && p.steps
	}
	// The budget should go to the plainest stories.
	slices.SortStableFunc(parties, func(a, b party) int { return a.calls - b.calls })
	return parties
}

// withoutStrays looks at a flag that some thread sets and clears around its work. Who clears it without having set it
// only initialises it, or else comes to that thread's code by a call that is not made.
func (s *survey) withoutStrays(all []party) []party {
	var changers []*facts.Func
	for _, p := range all {
		if p.sealed && !p.steps {
			changers = append(changers, p.changer)
		}
	}
	return slices.DeleteFunc(all, func(p party) bool {
		return len(changers) > 0 && !p.sealed && (p.mayBeNew || slices.Contains(changers, p.changer))
	})
}

func (s *survey) endingsIn(f *facts.Func, signals []facts.Route, nameless bool) (found []ending) {
	signals = slices.Clone(signals)
	slices.SortStableFunc(signals, func(a, b facts.Route) int { return int(a.Site - b.Site) })
	sent, sentNow, last := cond.False, cond.False, int32(-1)
	first, counted := s.passOver(f, signals)
	for _, route := range signals {
		site := f.Site(route.Site)
		if route.Site != last {
			sent, last = f.Or(sent, sentNow), route.Site
		}
		// After a signal that lasts, the wait is over whatever comes next.
		if route.Site < first || !s.recurs && f.Implies(site.At().When, sent) {
			continue
		}
		for _, e := range s.endingsAt(site, route, nameless) {
			e.counted = e.counted || counted
			s.addChanges(&e, site, route)
			s.addRole(&e, site)
			if !e.sealed {
				s.addObstacles(&e, site, first, nameless)
			}
			if (e.changes || len(s.variables) == 0) && !e.bracketed && (e.counted || s.passed == 0) {
				sentNow = f.Or(sentNow, site.At().When)
			}
			found = withEnding(found, e)
		}
	}
	return found
}

// passOver gives the first site after the signals that the waiter's earlier waits have taken, if they lie in this function.
func (s *survey) passOver(f *facts.Func, signals []facts.Route) (first int32, counted bool) {
	sites := slices.CompactFunc(slices.Clone(signals), func(a, b facts.Route) bool { return a.Site == b.Site })
	if s.passed == 0 || len(sites) <= s.passed {
		return 0, false
	}
	return sites[s.passed-1].Site + 1, true
}

func withEnding(list []ending, e ending) []ending {
	i := slices.IndexFunc(list, func(old ending) bool { return old.standing == e.standing })
	if i < 0 {
		return append(list, e)
	}
	if len(list[i].obstacles) < limits.Waiters.Max {
		list[i].obstacles = append(slices.Clip(list[i].obstacles), e.obstacles...)
	}
	return list
}

// passesObstacle reports whether a call takes a lock that counts as an obstacle, which its callee may not know by name.
func (s *survey) passesObstacle(site facts.Site, nameless bool) bool {
	return graph.Remember(&s.passes, passing{Site: site, nameless: nameless}, func() bool {
		return slices.ContainsFunc(site.Func.OccurrencesAt(site.Index), func(o facts.Occurrence) bool {
			return o.Acquires() && (slices.Contains(s.stuckAt, o.ID) || nameless && o.Class.Weak())
		})
	})
}

type passing struct {
	facts.Site
	nameless bool
}

// endingsAt gives the endings of one route, as far as its callee knows them.
func (s *survey) endingsAt(site facts.Site, route facts.Route, nameless bool) (found []ending) {
	if route.Callee == nil {
		if inPlatformDestructor(site) {
			return nil
		}
		return []ending{ending{signal: site}.through(site)}
	}
	at := visit{f: route.Callee, open: route.Open, id: route.ID}
	at.nameless = s.passesObstacle(site, nameless)
	if _, known := s.endings[at]; !known {
		s.endings[at] = nil // for recursion
		s.endings[at] = s.endingsIn(route.Callee, s.Finder.Seeker().Continuations(route), at.nameless)
	}
	for _, e := range s.endings[at] {
		if isBrokenPromise := !e.byUser && inPlatformDestructor(site); isBrokenPromise { // it signals when it is destroyed
			continue
		}
		if !site.IsDirect() && pair.IsByChance(site) && inPlatformDestructor(site) {
			continue
		}
		inner := e.obstacles
		e.calls++
		e.obstacles, e.routine, e.isTask = nil, routineAt(site, route.Callee, e.routine), e.isTask || !site.IsDirect()
		for _, rest := range inner[:min(len(inner), limits.Waiters.Max)] {
			rest.way = append(way{{route}}, rest.way...)
			e.obstacles = append(e.obstacles, rest)
		}
		found = append(found, e.through(site))
	}
	return found
}

func (e ending) through(site facts.Site) ending {
	if !e.byUser && site.HasUserFrame() {
		e.byUser, e.user = true, site
	}
	return e
}

// addRole notes what a signal is to a wait at one end of a queue.
func (s *survey) addRole(e *ending, site facts.Site) {
	if !s.consumes || site != e.user {
		return
	}
	e.isPeer = s.nextSignal.Line != 0 && samePosition(site.Location(), s.nextSignal)
	e.closes = slices.ContainsFunc(s.stops.changesIn(site.Func), func(c change) bool {
		isTaken := slices.ContainsFunc(s.stops.changesIn(s.operation().Func), func(own change) bool { return own.variable == c.variable })
		return c.releases && !c.arms && !c.steps && !isTaken
	})
}

func samePosition(a, b report.Location) bool {
	return a.File == b.File && a.Line == b.Line && a.Column == b.Column
}

// inPlatformDestructor reports whether the platform's code comes to a site in a destructor of its own.
func inPlatformDestructor(site facts.Site) bool {
	for _, frame := range site.Frames() {
		if !site.Func.IsPlatformFile(frame.File) {
			break
		}
		if isDestructor(frame) {
			return true
		}
	}
	return false
}

func isDestructor(frame ir.Frame) bool { return strings.HasPrefix(cxx.Last(frame.Function), "~") }

// addChanges notes whether the function releases the waiter before its signal, or just after it.
func (s *survey) addChanges(e *ending, site facts.Site, route facts.Route) {
	end := site.Index
	if route.Callee == nil || len(s.changesIn(route.Callee)) == 0 {
		end++
	}
	for _, c := range s.changesIn(site.Func) {
		if !e.changes && c.releases && c.before <= end && !site.Func.Disjoint(c.when, site.At().When) {
			origin := site.Func.OriginOf(c.owner)
			e.changes, e.changer, e.steps = true, site.Func, c.steps
			e.mayBeNew = !c.steps && (origin == graph.InHeap || origin == graph.InUnknown)
		}
	}
}

// A bracket is the sites of a function, before a signal, across which it keeps the predicate true itself.
type bracket struct {
	opens, closes int32
	isWhole       bool // it has set every variable, and they are clear at other times
}

func (b bracket) has(site int32) bool { return b.opens <= site && site < b.closes }

func (s *survey) bracketBefore(signal facts.Site) (b bracket) {
	f, set := signal.Func, make([]bool, len(s.variables))
	for _, c := range s.changesIn(f) {
		// A store that may do either is the one that the signal tells of, if nothing but a release comes between.
		isEarlier := c.before < signal.Index-1 || !c.releases && c.before <= signal.Index
		switch isOpen := b.has(signal.Index); {
		case c.unsure || f.Disjoint(signal.At().When, c.when), c.arms && c.releases && s.awaitsZero():
		case c.arms && isEarlier:
			if set[c.variable] = set[c.variable] || !c.releases; !isOpen {
				b.opens, b.closes = c.before, signal.Index+1
			}
		case isOpen && len(set) == 1 && !c.arms && c.before <= signal.Index:
			b.closes = c.before
		}
	}
	b.isWhole = s.isBracketed() && !slices.Contains(set, false)
	return b
}

func (s *survey) addObstacles(e *ending, signal facts.Site, first int32, nameless bool) {
	f, left, own := signal.Func, signal.At().When, s.bracketBefore(signal)
	if e.sealed = own.isWhole; e.sealed {
		first = max(first, own.opens)
	}
	var inside, outside [][]facts.Route
	var queued []facts.Route
	repeats, barriers := signal.Repeats(), s.barriersIn(f, nameless)
	runsTasks := e.isTask && repeats && signal.HasUserFrame()
	s.Spend(1 + len(barriers)/limits.BarriersPerStep)
	for _, b := range slices.Backward(barriers) {
		isBefore := b.Index < signal.Index && b.At().Inst != signal.At().Inst && !f.Disjoint(b.At().When, signal.At().When)
		switch {
		case b.Index < first:
		case runsTasks && b.Index == signal.Index:
			queued = b.all
		case isBefore && own.has(b.Index):
			inside = append(inside, b.all)
		case len(b.cheap) == 0:
		case isBefore, s.recurs && repeats && b.repeats: // or before the signal of a later round
			outside = append(outside, b.cheap)
		}
		if isBefore && b.Index >= first && len(b.cheap) > 0 {
			left = f.Minus(left, b.At().When)
		}
	}
	e.obstacles = slices.Clone(e.obstacles)
	for i := range e.obstacles {
		e.obstacles[i].bracketed = e.obstacles[i].bracketed || own.has(signal.Index)
	}
	for _, o := range []obstacle{{way: way{slices.Concat(inside...)}, bracketed: true}, {way: way{slices.Concat(outside...)}}, {way: way{queued}, queued: true}} {
		if len(o.way[0]) > 0 {
			e.obstacles, e.blockable = append(e.obstacles, o), true
		}
	}
	e.bracketed, e.isTask = e.bracketed || len(inside) > 0, e.isTask && !runsTasks
	e.sure = e.sure || len(inside)+len(outside) > 0 && left == cond.False
}

func (s *survey) barriersIn(f *facts.Func, nameless bool) []barrier {
	return graph.Remember(&s.barriers, visit{f: f, nameless: nameless}, func() (barriers []barrier) {
		for site := range int32(len(f.Sites)) {
			b := barrier{Site: f.Site(site)}
			for _, route := range f.RoutesAt(site, s.stuckAt...) {
				if price, ok := s.PriceOfRoute(route); ok {
					if b.all = append(b.all, route); price <= priceOfObstacle {
						b.cheap = append(b.cheap, route)
					}
				}
			}
			for _, o := range f.OccurrencesAt(site) {
				if nameless && o.Acquires() && o.Class.Weak() {
					b.all, b.cheap = append(b.all, o.Route()), append(b.cheap, o.Route())
				}
			}
			if len(b.all) > 0 {
				b.repeats = b.Repeats()
				barriers = append(barriers, b)
			}
		}
		return barriers
	})
}

// routineAt gives the routine that a trampoline passes on to, if a call at the beginning of a thread is one.
func routineAt(site facts.Site, callee, inner *facts.Func) *facts.Func {
	f := site.Func
	dispatches := !site.IsDirect() && len(f.Called(site.Index)) > 1 && !site.Repeats()
	switch {
	case dispatches && (!site.HasUserFrame() || f.IsThreadBody() && f.Implies(f.Returns(), site.At().When)):
		return callee
	case !site.HasUserFrame():
		return inner
	}
	return nil
}

func routineOf(p *witness.Path) *facts.Func {
	if p.Inner == nil {
		return nil
	}
	return routineAt(p.Site, p.Inner.Func, routineOf(p.Inner))
}

// runs reports whether a whole path is one of the party's.
func (p party) runs(path *witness.Path) bool {
	routine := routineOf(path.Body())
	return path.Body().Func == p.root && (routine == nil || p.routine == nil || routine == p.routine)
}

// Senders lists the functions where a thread begins that can get to a signal of a class.
func (g *Graph) Senders(t judge.Trial, awaited *ident.Class) (roots []*facts.Func) {
	s := survey{Trial: t, graph: g, wait: &wait{class: awaited, predicate: predicate{watch: unread}}, endings: map[visit][]ending{}}
	for _, p := range s.parties() {
		roots = append(roots, p.root)
	}
	return slices.Compact(roots)
}

// sentBefore reports whether a path's thread may have sent the signal by its end or, with surely, must have.
func (s *survey) sentBefore(path *witness.Path, surely bool) bool {
	signals := s.graph.signalsOf(s.class)
	for level := range path.Body().Levels() {
		f := level.Func
		for _, route := range f.RoutesTo(signals...) {
			site := f.Site(route.Site)
			isEarlier := site.Index < level.Index && site.At().Inst != level.At().Inst && !f.Disjoint(level.When, site.At().When)
			isPlain := site.IsDirect() || site.Is(model.Signal)
			if surely && (!isEarlier || !isPlain || !f.Implies(level.When, site.At().When)) {
				continue
			}
			if !isEarlier && (!site.Repeats() || !level.Repeats() || site.Index >= level.Index) {
				continue
			}
			for _, e := range s.endingsAt(site, route, false) {
				if s.addChanges(&e, site, route); e.changes || !s.isChanged {
					return true
				}
			}
		}
	}
	return false
}
