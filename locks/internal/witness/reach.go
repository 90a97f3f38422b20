package witness

import (
	"math"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
)

// A reach is the least price with which a function gets to a closed event, the calls on that way, and
// how many of them go through a pointer.
type reach struct{ price, calls, indirect uint8 }

// from gives the reach of a site whose callee has this one.
func (r reach) from(site facts.Site) reach {
	if r.calls = min(r.calls, math.MaxUint8-1) + 1; site.IsCall() && !site.IsDirect() {
		r.indirect = min(r.indirect, math.MaxUint8-1) + 1
	}
	return r
}

// exists reports whether there is a way, at a price that the finder allows.
func (r reach) exists() bool { return r.calls != 0 }

// reachOf gives each function's reach to the events of a class. It is a shortest-path search from where they are closed.
func (f *Finder) reachOf(id facts.EventID) []reach {
	if known := f.reaches[id]; known != nil {
		return known
	}
	if f.reaches == nil || len(f.reaches)*len(f.Funcs) > limits.ReachCache {
		f.reaches = map[facts.EventID][]reach{}
	}
	reaches, queues := make([]reach, len(f.Funcs)), make([][]*facts.Func, f.highestPrice()+1)
	offer := func(site facts.Site, rest reach) {
		to, price, way := site.Func, int(rest.price)+f.innerPrice(site), rest.from(site)
		if old := reaches[to.Index]; price < len(queues) && (!old.exists() || price < int(old.price)) {
			way.price = uint8(price)
			reaches[to.Index], queues[price] = way, append(queues[price], to)
		}
	}
	for _, origin := range f.Origins[id] {
		offer(origin, reach{})
	}
	for price := range queues {
		for i := 0; i < len(queues[price]); i++ {
			callee := queues[price][i]
			if int(reaches[callee.Index].price) < price || isFatal(callee) && f.mode.Enforces(noFatalErrors) {
				continue
			}
			for _, caller := range callee.Callers {
				if caller.IsCall() {
					offer(caller, reaches[callee.Index])
				}
			}
		}
	}
	f.reaches[id] = reaches
	return reaches
}

// PriceOfRoute gives a lower bound on the price of the way from a route's callee on, if the finder allows it.
func (f *Finder) PriceOfRoute(route facts.Route) (price int, ok bool) {
	if !route.IsClosed() {
		return 0, true
	}
	r := f.reachOf(route.ID)[route.Callee.Index]
	return int(r.price), r.exists()
}

// Affords reports whether a path that has some price so far can go on by a route.
func (s Seeker) Affords(site facts.Site, route facts.Route, price int) bool {
	rest, ok := s.PriceOfRoute(route)
	if ok = ok && price+rest <= s.highestPrice(); !ok {
		s.Note(ledger.FewGuesses, site)
	}
	return ok
}

// LeastPrice gives a lower bound on the price of an instance's paths, if the finder allows it.
func (s Seeker) LeastPrice(in facts.Instance) (price int, ok bool) {
	own := s.leastGuesses(in.Site)
	rest, _ := s.PriceOfRoute(in.Route)
	return own + rest, s.Affords(in.Site, in.Route, own)
}

// LikelyPrice is LeastPrice with a charge for each call through a pointer. The bound leaves out those whose
// targets depend on the callers, and most ways through them come to nothing, after much work.
func (s Seeker) LikelyPrice(in facts.Instance, least int) int {
	var rest reach
	if in.Route.IsClosed() {
		rest = s.reachOf(in.Route.ID)[in.Route.Callee.Index]
	}
	return least + priceOfTarget*int(rest.from(in.Site).indirect)
}
