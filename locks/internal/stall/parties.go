package stall

import (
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
)

// A way is the choices of a descent, from some function down to an obstacle.
type way = [][]facts.Route

// An ending is a function's way to a signal, with the obstacles at which its thread may be stuck before then.
type ending struct {
	standing
	signal    facts.Site
	obstacles []way
}

// A standing is what tells endings apart.
type standing struct {
	routine   *facts.Func // that a trampoline on the way passes on to
	changes   bool        // the thread may make the predicate false
	byUser    bool        // the user's own code is on the way
	steps     bool        // by counting
	blockable bool        // there are obstacles
	sure      bool        // no path goes round them all
	bracketed bool        // some lie after the thread itself has made the predicate true
	sealed    bool        // while the waiter waits, the thread is past anything that callers do first
	counted   bool        // the signals that earlier waits took have been passed over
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
	stuckAt []facts.EventID // the events that count as obstacles

	endings  map[visit][]ending
	changes  map[*facts.Func][]change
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
	cheap, all []facts.Route
}

// parties lists the parties. One that is not blockable can always end the wait.
func (s *survey) parties(g *Graph) (parties []party) {
	var all []party
	for _, sender := range g.sendersOf(s.class) {
		for _, e := range s.endingsIn(sender.Func, sender.routes, sender.Entry == facts.Inner) {
			if e.counted || s.passed == 0 {
				all = append(all, party{root: sender.Func, ending: e})
			}
		}
	}
	// If no change is in sight, the predicate was misread.
	if s.isChanged = slices.ContainsFunc(all, func(p party) bool { return p.changes }); s.isChanged {
		all = slices.DeleteFunc(all, func(p party) bool { return !p.changes })
	}
	for _, p := range all {
		i := slices.IndexFunc(parties, func(old party) bool { return old.root == p.root && old.routine == p.routine })
		if i < 0 {
			parties = append(parties, p)
			continue
		}
		old := &parties[i]
		if !p.blockable {
			old.signal = p.signal
		}
		old.obstacles = append(slices.Clip(old.obstacles), p.obstacles...)
		old.blockable, old.sure = old.blockable && p.blockable, old.sure && p.sure
		old.bracketed, old.steps = old.bracketed || p.bracketed, old.steps && p.steps
	}
	return parties
}

func (s *survey) changesIn(f *facts.Func) []change {
	return graph.Remember(&s.changes, f, func() []change { return s.predicate.changesIn(f) })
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

// endingsAt gives the endings of one route, as far as its callee knows them.
func (s *survey) endingsAt(site facts.Site, route facts.Route, nameless bool) (found []ending) {
	if route.Callee == nil {
		if inPlatformDestructor(site) {
			return nil
		}
		return []ending{{signal: site, standing: standing{byUser: site.HasUserFrame()}}}
	}
	at := visit{f: route.Callee, open: route.Open, id: route.ID}
	at.nameless = slices.ContainsFunc(site.Func.OccurrencesAt(site.Index), func(o facts.Occurrence) bool {
		return o.Acquires() && (slices.Contains(s.stuckAt, o.ID) || nameless && o.Class.Weak())
	})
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
		e.byUser = e.byUser || site.HasUserFrame()
		e.obstacles, e.routine = nil, routineAt(site, route.Callee, e.routine)
		for _, rest := range inner[:min(len(inner), limits.Waiters.Max)] {
			e.obstacles = append(e.obstacles, append(way{{route}}, rest...))
		}
		found = append(found, e)
	}
	return found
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
			e.changes, e.steps = true, c.steps
		}
	}
}

// bracket gives the first site after the function has made the predicate true, and whether it has set every variable.
func (s *survey) bracket(signal facts.Site) (first int32, armed, whole bool) {
	set := make([]bool, len(s.variables))
	for _, c := range s.changesIn(signal.Func) {
		// A store that may do either is the one that the signal tells of, if nothing but a release comes between.
		isEarlier := c.before < signal.Index-1 || !c.releases && c.before <= signal.Index
		if c.arms && !c.unsure && isEarlier && !signal.Func.Disjoint(signal.At().When, c.when) {
			if !armed {
				first = c.before
			}
			armed, set[c.variable] = true, set[c.variable] || !c.releases
		}
	}
	return first, armed, armed && s.isBracketed() && !slices.Contains(set, false)
}

func (s *survey) addObstacles(e *ending, signal facts.Site, first int32, nameless bool) {
	f, left := signal.Func, signal.At().When
	opens, armed, whole := s.bracket(signal)
	if e.sealed = whole; whole {
		first = max(first, opens)
	}
	var routes []facts.Route
	for _, b := range slices.Backward(s.barriersIn(f, nameless)) {
		isBefore := b.Index < signal.Index && b.At().Inst != signal.At().Inst && !f.Disjoint(b.At().When, signal.At().When)
		switch {
		case b.Index < first:
		case isBefore && armed && b.Index >= opens:
			routes, e.bracketed = append(routes, b.all...), true
		case isBefore:
			routes = append(routes, b.cheap...)
		case s.recurs && b.Repeats() && signal.Repeats(): // it comes before the signal of a later round
			routes = append(routes, b.cheap...)
		}
		if isBefore && b.Index >= first && len(b.cheap) > 0 {
			left = f.Minus(left, b.At().When)
		}
	}
	if len(routes) > 0 {
		e.obstacles, e.blockable, e.sure = append(slices.Clip(e.obstacles), way{routes}), true, e.sure || left == cond.False
	}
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
	s := survey{Trial: t, wait: &wait{class: awaited}, endings: map[visit][]ending{}}
	for _, p := range s.parties(g) {
		roots = append(roots, p.root)
	}
	return slices.Compact(roots)
}

// sentBefore reports whether a path's thread may have sent the signal by its end or, with surely, must have.
func (s *survey) sentBefore(path *witness.Path, surely bool) bool {
	signals := s.EventsOn(s.class, facts.Is(facts.Wakes))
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
