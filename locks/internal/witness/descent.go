package witness

import (
	"cmp"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/layer"
)

// A descent looks for chains of calls from a site down to an operation, depth first, cheapest first.
type descent struct {
	Seeker
	chain   []frame
	visits  map[visit]visited
	steps   int
	context []pointsto.Site // room for callers
	given   [][]facts.Route // the choices at the first depths, where the caller knows them
	yield   func(*Path) bool
}

// A visit is an event of a function, or a step of the given way.
type visit struct {
	f           *facts.Func
	open, given int32
}

type visited struct{ count, price int }

// A frame is one call of the chain.
type frame struct {
	facts.Site
	binder  *graph.Binder
	when    cond.Cond // the site runs, and calls this callee
	price   int       // of the chain up to here
	assumed inquiry.Objections
	outward cond.Cond // what the chain from here on asks of the caller
}

// Descend yields the paths of a route, under a condition of its function, until yield returns false.
func (s Seeker) Descend(f *facts.Func, route facts.Route, when cond.Cond, yield func(*Path) bool) {
	d := descent{Seeker: s, visits: map[visit]visited{}, yield: yield}
	d.enter(f, route, when)
}

// DescendAlong is Descend where the choices at the first depths are given. The way along them has no price.
func (s Seeker) DescendAlong(f *facts.Func, given [][]facts.Route, yield func(*Path) bool) {
	d := descent{Seeker: s, visits: map[visit]visited{}, given: given[1:], yield: yield}
	for _, first := range given[0] {
		if !d.enter(f, first, cond.True) {
			return
		}
	}
}

func (d *descent) enter(f *facts.Func, route facts.Route, when cond.Cond) (more bool) {
	d.work++
	next, ok := d.frameFor(f.Site(route.Site), route, when)
	if !ok {
		return true
	}
	defer func(depth int) { d.chain = d.chain[:depth] }(len(d.chain))
	if d.chain = append(d.chain, next); !d.isConsistent() {
		d.Note(Contradiction, next.Site)
		return true
	}
	if route.Callee == nil {
		return d.replay()
	}
	choices, isNew := d.choices(route, next.price)
	if !isNew {
		return true
	}
	for _, choice := range choices {
		// A target that these callers cannot have is no choice, however many there are.
		if site := route.Callee.Site(choice.Site); choice.Callee != nil && !site.IsDirect() && !d.mayTarget(site, choice.Callee, d.callers()) {
			continue
		}
		if len(choices) > 1 {
			d.steps++
		}
		if d.steps > limits.DescentSteps.Max {
			d.Note(limits.DescentSteps.Reason, d.chain[0].Site)
			return false
		}
		if !d.enter(route.Callee, choice, cond.True) {
			return false
		}
	}
	return true
}

// frameFor gives the next frame of the chain, unless its price or its own condition rules it out.
func (d *descent) frameFor(site facts.Site, route facts.Route, when cond.Cond) (frame, bool) {
	next, depth := frame{Site: site}, len(d.chain)
	if depth == 0 && route.Callee != nil && !site.IsDirect() && !d.mayTarget(site, route.Callee, nil) {
		return next, false
	}
	if depth > 0 {
		next.assumed = d.chain[depth-1].assumed
	}
	if isGiven := depth < len(d.given); depth == 0 || !isGiven {
		var objection inquiry.Objection
		next.price, objection = d.priceAt(site, route.Callee)
		if !isGiven && (!d.Survives(objection, &next.assumed) || !d.Affords(site, route, next.price)) {
			return next, false
		}
	}
	if next.when = site.Func.And(when, site.Reaches(route.Callee)); next.when == cond.False {
		d.Note(Contradiction, site)
		return next, false
	}
	if route.Callee != nil {
		if len(d.frameBinder) == depth {
			d.frameBinder = append(d.frameBinder, &graph.Binder{})
		}
		next.binder = site.Enter(d.frameBinder[depth], route.Callee)
	}
	return next, true
}

func (d *descent) priceAt(site facts.Site, callee *facts.Func) (int, inquiry.Objection) {
	if len(d.chain) == 0 {
		price, objection := d.priceOfStep(site, callee, nil)
		return price - max(0, d.guesses(site)-1), objection // most of them come before the hold
	}
	var callers []pointsto.Site
	if !site.IsDirect() {
		callers = d.callers()
	}
	before := d.chain[len(d.chain)-1].price
	price, objection := d.priceOfStep(site, callee, callers)
	return before + price + d.lastReferences(site)*priceOfLastReference, objection
}

// callers gives the nearest calls of the chain, innermost first.
func (d *descent) callers() []pointsto.Site {
	d.context = d.context[:0]
	for i := len(d.chain) - 1; i >= 0 && len(d.context) < limits.CallContext; i-- {
		d.context = append(d.context, d.chain[i].Instruction())
	}
	return d.context
}

// choices gives the ways on from the newest frame, unless the descent has been there often and as cheaply.
func (d *descent) choices(route facts.Route, price int) ([]facts.Route, bool) {
	at := visit{f: route.Callee, open: route.Open}
	isGiven := len(d.chain) <= len(d.given)
	if isGiven {
		at.given = int32(len(d.chain))
	}
	past := d.visits[at]
	if past.count >= limits.Visits && price >= past.price {
		return nil, false
	}
	if past.count == 0 || price < past.price {
		past.price = price
	}
	d.visits[at] = visited{count: past.count + 1, price: past.price}
	if isGiven {
		return d.given[len(d.chain)-1], true
	}
	return d.Continuations(route), true
}

// Continuations lists where in its callee a route goes on, cheapest and nearest to the operation first.
func (s Seeker) Continuations(from facts.Route) []facts.Route {
	list, f := from.Continuations(), from.Callee
	if !from.IsClosed() {
		return list
	}
	own, reaches := len(list), s.reachOf(from.ID)
	for site := range int32(len(f.Sites)) {
		for _, callee := range f.Called(site) {
			if reaches[callee.Index].exists() {
				list = append(list, facts.ClosedRoute(site, callee, from.ID))
			} else if callee.MayCause(from.ID) {
				s.Note(ledger.FewGuesses, f.Site(site))
			}
		}
	}
	slices.SortStableFunc(list[own:], func(a, b facts.Route) int {
		x, y := reaches[a.Callee.Index], reaches[b.Callee.Index]
		return cmp.Or(cmp.Compare(x.price, y.price), cmp.Compare(x.calls, y.calls))
	})
	// A wait can only take back a lock that has been taken before, and that first acquisition tells the story better.
	retakes := func(r facts.Route) bool { return r.Callee == nil && layer.PartOfWait(f.Sites[r.Site].Effect) }
	if first := slices.IndexFunc(list, func(r facts.Route) bool { return !retakes(r) }); first > 0 && list[first].Site < list[0].Site {
		list[0], list[first] = list[first], list[0]
	}
	return list
}

// isConsistent carries what the newest frame demands outwards, until that is nothing new.
func (d *descent) isConsistent() bool {
	last := len(d.chain) - 1
	asked := d.chain[last].Func.Demand(d.chain[last].when)
	d.chain[last].outward = asked
	for i := last - 1; i >= max(0, last-limits.CallContext) && asked > cond.True; i-- {
		f := &d.chain[i]
		if asked = f.Func.Demand(f.Func.And(f.when, f.binder.Cond(asked))); asked == f.outward {
			break
		}
	}
	return asked != cond.False
}

// replay turns the chain into paths, with the exact conditions of its calls.
func (d *descent) replay() (more bool) {
	last := d.chain[len(d.chain)-1]
	paths := d.begin(last.Site, last.when)
	for _, f := range slices.Backward(d.chain[:len(d.chain)-1]) {
		var next []*Path
		for _, p := range paths {
			next = append(next, d.extend(p, f.Site, f.when)...)
		}
		paths = next[:min(len(next), limits.Variants.Max)]
	}
	for _, p := range paths {
		p.Price, p.Assumed = last.price, p.Assumed.With(last.assumed...)
		if d.withinPrice(p) && !d.yield(p) {
			return false
		}
	}
	return true
}
