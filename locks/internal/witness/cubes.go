package witness

import (
	"slices"

	"deadlint/cond"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
)

// Before any path is sought, an instance is tested with two cubes: that of its hold, and that of the
// arguments for which its callee can come to the event at all. This settles `helper(already_locked)`
// once for all its callers. A cube is an upper bound, so what it refutes, exact conditions would too.

// cubes has the cube of each route that a candidate has asked about.
type cubes struct {
	needs       map[facts.Route]need
	refutations map[inquiry.Objection]bool
}

// A need is what a route asks of its callee's arguments, with the first site by which it goes on there.
type need struct {
	cube cond.Cond
	at   facts.Site
}

// RefutedByCubes reports whether an objection came from that test.
func (c *cubes) RefutedByCubes(o inquiry.Objection) bool { return c.refutations[o] }

// testCubes objects if the cubes of an instance exclude each other.
func (c *cubes) testCubes(in facts.Instance) inquiry.Objection {
	if in.Route.Callee == nil {
		return inquiry.Objection{}
	}
	f, needed := in.Func, c.needOf(in.Route)
	if needed.cube <= cond.True || !f.Disjoint(f.Agreed(f.HeldAt(in.Index, in.Cell)), in.BindCond(in.Route.Callee, needed.cube)) {
		return inquiry.Objection{}
	}
	objection := inquiry.At(Contradiction, needed.at)
	graph.Remember(&c.refutations, objection, func() bool { return true })
	return objection
}

// needOf follows an open event down to its operation, and a closed one for one call.
func (c *cubes) needOf(route facts.Route) need {
	route.Site = 0 // it is the same for every call
	if known, ok := c.needs[route]; ok {
		return known
	}
	graph.Remember(&c.needs, route, func() need { return need{cube: cond.True} }) // for recursion
	f, needed := route.Callee, need{cube: cond.False}
	add := func(site facts.Site, when cond.Cond) {
		if needed.at.Func == nil {
			needed.at = site
		}
		needed.cube = f.Agreed(f.Or(needed.cube, f.Keeping(f.Agreed(when), f.IsArgumentsOnly)))
	}
	for _, next := range route.Continuations() {
		site, when := f.Site(next.Site), f.Sites[next.Site].When
		if next.Callee != nil {
			when = f.And(when, site.BindCond(next.Callee, c.needOf(next).cube))
		}
		if add(site, when); needed.cube == cond.True {
			break
		}
	}
	for site := int32(0); route.IsClosed() && needed.cube != cond.True && int(site) < len(f.Sites); site++ {
		if slices.ContainsFunc(f.Called(site), func(callee *facts.Func) bool { return callee.MayCause(route.ID) }) {
			add(f.Site(site), f.Sites[site].When)
		}
	}
	c.needs[route] = needed
	return needed
}
