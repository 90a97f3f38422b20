package witness

import (
	"math"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
)

// A reach is the least price with which a function gets to a closed event, and the calls on that way.
type reach struct{ price, calls uint8 }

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
	offer := func(to *facts.Func, price int, calls uint8) {
		if old := reaches[to.Index]; price < len(queues) && (!old.exists() || price < int(old.price)) {
			reaches[to.Index] = reach{price: uint8(price), calls: min(calls, math.MaxUint8-1) + 1}
			queues[price] = append(queues[price], to)
		}
	}
	for _, origin := range f.Origins[id] {
		offer(origin.Func, f.innerPrice(origin), 0)
	}
	for price := range queues {
		for i := 0; i < len(queues[price]); i++ {
			callee := queues[price][i]
			if int(reaches[callee.Index].price) < price || isFatal(callee) && f.mode.Enforces(noFatalErrors) {
				continue
			}
			for _, caller := range callee.Callers {
				if caller.IsCall() {
					offer(caller.Func, price+f.innerPrice(caller), reaches[callee.Index].calls)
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
