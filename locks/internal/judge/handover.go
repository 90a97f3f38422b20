package judge

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

var signalOrders = ledger.Assumption("handed-over", ledger.Parallel,
	"If one thread signals only after its side, and the other waits for that signal before its own, the sides take turns.")

func (j *Judge) handedOver(p pair.Pair) inquiry.Objection {
	if !p.OneRun {
		return inquiry.Objection{}
	}
	if objection := j.waitsForTurn(p.A, p.B); objection.Reason != nil {
		return objection
	}
	return j.waitsForTurn(p.B, p.A)
}

// waitsForTurn finds a wait, earlier on one path, for something that another's thread does only later.
func (j *Judge) waitsForTurn(waiter, other *witness.Path) inquiry.Objection {
	turn := turn{Judge: j, waiter: waiter, other: other.Body(), needed: map[need]bool{}}
	for level := range waiter.Levels() {
		f := level.Func
		for index := startIn(f, other); index < level.Index; index++ {
			site := f.Site(index)
			if site.At().Inst != level.At().Inst && !f.Disjoint(level.When, site.At().When) && turn.isAwaitedAt(site, 0) {
				return inquiry.At(signalOrders, site)
			}
		}
	}
	return inquiry.Objection{}
}

// startIn gives the site at which a function starts a path's thread, or 0. An earlier wait is not for that thread.
func startIn(f *facts.Func, p *witness.Path) int32 {
	for level := p; level.Started; level = level.Inner {
		if level.Func == f && !level.Repeats() {
			return level.Index
		}
	}
	return 0
}

// A turn is what one thread has yet to do at the end of its path.
type turn struct {
	*Judge
	waiter, other *witness.Path
	needed        map[need]bool
}

type need struct {
	wait  facts.EventID
	depth int
}

// plainWaitsAt lists the waits for other threads that a site comes to without many guesses.
func (j *Judge) plainWaitsAt(site facts.Site) []facts.EventID {
	return graph.Remember(&j.plainWaits, site, func() []facts.EventID {
		f := site.Func
		return slices.Clone(slices.DeleteFunc(f.EventsAt(site.Index), func(id facts.EventID) bool {
			e := j.Events[id]
			if e.Action != facts.Waits && !e.JoinsHandle() || e.Class.Bare || e.IsSemaphore() && j.IsLock(e.Class, e.Family) {
				return true
			}
			return !slices.ContainsFunc(f.RoutesAt(site.Index, id), func(route facts.Route) bool {
				price, ok := j.PriceOfRoute(route)
				return !route.IsClosed() || ok && price <= 1 && site.IsDirect() && !e.Class.InStdlib()
			})
		}))
	})
}

// isAwaitedAt reports whether a site waits for the turn, itself or through other threads.
func (t turn) isAwaitedAt(site facts.Site, depth int) bool {
	return slices.ContainsFunc(t.plainWaitsAt(site), func(id facts.EventID) bool {
		return graph.Remember(&t.needed, need{wait: id, depth: depth}, func() bool { return t.isNeededFor(t.Events[id], depth) })
	})
}

func (t turn) isNeededFor(e facts.EventClass, depth int) bool {
	if e.Action == facts.Joins {
		starts := t.StartsOf(e.Class)
		return len(starts) > 0 && !slices.ContainsFunc(starts, func(start facts.Start) bool {
			isEnd := depth > 0 && slices.Contains(start.Bodies(), t.other.Func)
			return !isEnd && !t.comesLater(start.Calls[0]) && !slices.ContainsFunc(start.Bodies(), func(body *facts.Func) bool {
				return body != t.other.Func && t.isAwaitedBefore(body, int32(len(body.Sites)), depth)
			})
		})
	}
	if later, earlier := signalsOn(t.other, e.Class); later || earlier {
		return !earlier && (depth > 0 || !t.othersPostEnough(e))
	}
	// Each thread that sends it must itself wait for the turn first.
	signals, sent := t.EventsOn(e.Class, facts.Is(facts.Wakes)), false
	for _, f := range t.Roots() {
		if routes := f.RoutesTo(signals...); len(routes) > 0 {
			if sent = t.isAwaitedBefore(f, routes[0].Site, depth); !sent {
				return false
			}
		}
	}
	return sent
}

// othersPostEnough reports whether third threads post a semaphore at once, as often as the waiter has waited for it.
func (t turn) othersPostEnough(e facts.EventClass) bool {
	if !e.IsSemaphore() {
		return false
	}
	spare, waits := 0, t.EventsOn(e.Class, facts.Is(facts.Waits))
	for _, f := range t.Roots() {
		posts := f.RoutesTo(t.EventsOn(e.Class, facts.Is(facts.Wakes))...)
		if f == t.waiter.Body().Func || f == t.other.Func {
			continue
		}
		if spare -= len(f.RoutesTo(waits...)); len(posts) > 0 && f.IsThreadBody() && !t.waitsBefore(f.Site(posts[0].Site)) {
			spare++
		}
	}
	for level := range t.waiter.Levels() {
		for _, wait := range level.Func.RoutesTo(waits...) {
			if wait.Site < level.Index && level.Func.Repeats(wait.Site) {
				return false
			} else if wait.Site < level.Index {
				spare--
			}
		}
	}
	return spare >= 0
}

func (t turn) waitsBefore(site facts.Site) bool {
	for index := range site.Index {
		if len(t.plainWaitsAt(site.Func.Site(index))) > 0 {
			return true
		}
	}
	return false
}

// isAwaitedBefore reports whether a thread's function surely waits for the turn before a site, or before it returns.
func (t turn) isAwaitedBefore(f *facts.Func, end int32, depth int) bool {
	if depth >= limits.Handovers || !f.IsThreadBody() && f.Entry != facts.Main {
		return false
	}
	for index := range end {
		if site := f.Site(index); t.isAwaitedAt(site, depth+1) {
			return true
		}
	}
	return false
}

// comesLater reports whether a site is one that the other thread has yet to come to, in a function that only it runs.
func (t turn) comesLater(site facts.Site) bool {
	for level := range t.other.Levels() {
		if level.Func == site.Func {
			return site.Index > level.Index && !level.Repeats() && len(site.Func.Callers) <= 1
		}
	}
	return false
}

// signalsOn reports whether a path's thread sends a signal of a class after its end, and whether it may have before.
func signalsOn(p *witness.Path, condition *ident.Class) (later, earlier bool) {
	signals := p.Func.Program.EventsOn(condition, facts.Is(facts.Wakes))
	mayBeIt := func(o facts.Occurrence) bool { return o.Action == facts.Wakes && o.Class.Weak() }
	repeats := false
	for level := range p.Levels() {
		f := level.Func
		for site := range int32(len(f.Sites)) {
			if len(f.RoutesAt(site, signals...)) == 0 && !slices.ContainsFunc(f.OccurrencesAt(site), mayBeIt) {
				continue
			}
			if site < level.Index || level.Repeats() && f.Repeats(site) || repeats {
				return later, true
			}
			later = later || site > level.Index
		}
		repeats = repeats || level.Repeats()
	}
	return later, false
}
