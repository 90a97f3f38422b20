package pointsto

import (
	"slices"
	"sync"

	"deadlint/internal/program/ir"
)

// A Graph holds the results of the analysis. It is safe for concurrent use.
//
// It has two solutions. The one by unification tells all objects apart, until untyped memory muddles
// it. The one by inclusion cannot be muddled, but it takes a member of a struct for one place in all its
// objects. So the second narrows the first, and stands in where that is muddled.
type Graph struct {
	builder  *Builder
	judge    *judge
	unified  *solution
	included *solution
	strays   []bool // by symbol: inclusion may have lost it, so its absence there means nothing
	results  map[siteKey]*siteResult
	escapes  []bool

	originsMu sync.Mutex
	origins   *Origins
}

type siteResult struct {
	targets []*ir.Global
	common  int  // how many targets need no caller to bring them
	varies  bool // a solution has it in the context of some caller
}

// Solve builds the graph. It does not depend on the order of Add, nor on the number of jobs.
func (b *Builder) Solve(jobs int) *Graph {
	first := newSolver(b)
	var second *includer
	if b.hasDebug && len(first.sites) > 0 {
		second = newIncluder(b, first.judge)
		both(jobs, first.solve, second.summarise)
	} else {
		first.solve()
	}
	g := &Graph{builder: b, judge: first.judge, unified: first.solution(), included: &solution{}, escapes: first.escapes}
	if second != nil {
		second.solve(g.unified, g.escapes)
		g.included = second.solution()
		g.strays = second.strays(g.included)
	}
	g.results = make(map[siteKey]*siteResult, len(g.unified.sites))
	for key := range g.unified.sites {
		r := &siteResult{targets: g.choose(key, g.unified.everywhere(key), g.included.everywhere(key))}
		r.common = len(g.choose(key, g.unified.locally(key), g.included.locally(key)))
		r.varies = g.unified.hasCopies(key) || g.included.hasCopies(key)
		g.results[key] = r
	}
	return g
}

// both runs two functions, at once if there are jobs for that. A panic of either comes out of the call.
func both(jobs int, f, g func()) {
	if jobs < 2 {
		f()
		g()
		return
	}
	failure := make(chan any, 1)
	go func() {
		defer func() { failure <- recover() }()
		g()
	}()
	f()
	if cause := <-failure; cause != nil {
		panic(cause)
	}
}

// choose gives the targets of a call, from what each solution says of it under the same callers.
func (g *Graph) choose(key siteKey, unified, included answer) []*ir.Global {
	ids, followed := unified.all(), included.all()
	if len(followed) > 0 && !included.muddled {
		kept := slices.DeleteFunc(slices.Clone(ids), func(fn int32) bool { return !g.strays[fn] && !has(followed, fn) })
		if len(kept) > 0 || unified.muddled {
			ids = kept
		}
	}
	if unified.muddled || len(g.unified.sites[key].targets) == 0 {
		ids = union(ids, followed)
	}
	var targets []*ir.Global
	for _, id := range ids {
		targets = append(targets, g.builder.prog.Globals[id])
	}
	return targets
}

func has(sorted []int32, x int32) bool {
	_, ok := slices.BinarySearch(sorted, x)
	return ok
}

func union(a, b []int32) []int32 {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

// Targets gives the functions that an indirect call, or the Callee operand of a modelled call, may
// run: Defs sorted by ID, declarations included. The caller must not change the slice.
func (g *Graph) Targets(s Site) []*ir.Global { return g.targetsOf(siteKey{Site: s}) }

// Callbacks gives what the modelled Targets of an indirect call may run in turn, such as the
// routine of a thread that is started through a pointer to pthread_create.
func (g *Graph) Callbacks(s Site) []*ir.Global { return g.targetsOf(siteKey{s, true}) }

func (g *Graph) targetsOf(key siteKey) []*ir.Global {
	if r := g.results[key]; r != nil {
		return r.targets
	}
	return nil
}

// Common counts the Targets of s that it has whoever calls its function.
func (g *Graph) Common(s Site) int {
	if r := g.results[siteKey{Site: s}]; r != nil {
		return min(r.common, len(r.targets))
	}
	return 0
}

// Assumed tells whether f is a target of a virtual call only because it overrides the method: no
// object of its class was seen to get there. Two classes that each wrap the other's interface call
// each other by such targets, though no program need compose them both ways.
func (g *Graph) Assumed(s Site, f *ir.Global) bool {
	key := siteKey{Site: s}
	first := g.unified.sites[key]
	if first == nil || !first.virtual || !g.judge.hierarchy.isMethod(f.ID) || !slices.Contains(g.Targets(s), f) {
		return false
	}
	return !slices.Contains(first.dispatched, f.ID) && !has(g.included.everywhere(key).all(), f.ID)
}

// TargetsVia gives those Targets of s that remain when it is reached through the given calls:
// first the call of s's function, then the call of that call's function, and so on outwards.
// This is what keeps two objects apart when one function makes the calls of both, as
// std::function's operator() does.
func (g *Graph) TargetsVia(s Site, callers []Site) []*ir.Global {
	key := siteKey{Site: s}
	r := g.results[key]
	if r == nil || len(r.targets) == 0 {
		return nil
	}
	if !r.varies {
		return r.targets
	}
	chain := append([]Site{s}, callers...)
	targets := g.choose(key, g.unified.via(chain), g.included.via(chain))
	return slices.DeleteFunc(targets, func(f *ir.Global) bool {
		_, ok := slices.BinarySearchFunc(r.targets, f.ID, func(t *ir.Global, id int32) int { return int(t.ID - id) })
		return !ok
	})
}

// Escapes tells whether code outside the program may call f through its address.
func (g *Graph) Escapes(f *ir.Global) bool { return g.escapes[f.ID] }
