package rule

import (
	"cmp"
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/orders"
	"deadlint/locks/internal/witness"
)

var noRing = ledger.Proof("no-ring", ledger.SameLock,
	"Every longer cycle through the order passes a lock twice, or passes an order that is already reported.")

// proposeRings proposes the orders through which three or more threads may wait for each other. An order that
// is too dear is a candidate only if it alone keeps a ring from closing.
func proposeRings(pass *Pass, finders cycleFinders, whole *orders.Graph, hasOpposite map[*facts.Edge]bool, yield func(Candidate) bool) {
	strict := finders.of(pass.Judge)
	edges := filtered(whole.Edges, func(e *facts.Edge) bool { return !e.IsSelf() && !strict.blamed[e] })
	isLive := func(e *facts.Edge) bool {
		return !strict.blamed[e] && !strict.pathless[e] && strict.leastOf(e).price != noPrice
	}
	live := orders.New(edges, isLive)

	// Short rings first, and of those the rare orders, which are the likeliest to prove to have no path.
	length := map[*facts.Edge]int{}
	for _, e := range edges {
		length[e] = live.LengthBack(e, e)
	}
	closing := filtered(edges, func(e *facts.Edge) bool { return length[e] > 0 })
	slices.SortStableFunc(closing, func(a, b *facts.Edge) int { return cmp.Or(max(length[a], 3)-max(length[b], 3), byRarity(a, b)) })
	dead := func() int { return len(strict.blamed) + len(strict.pathless) }
	known, tried := dead(), 0
	for _, e := range closing {
		if strict.inCycle[e] || hasOpposite[e] && !isLive(e) {
			continue
		}
		if tried++; tried > limits.RingOrders.Max {
			yield(decided([]string{pass.NameOf(e.From), pass.NameOf(e.Class)}, limits.RingOrders.Reason, e.First().Outermost()))
			return
		}
		if !live.HasRing(e) {
			continue
		}
		g := live
		examine := func(t judge.Trial) *Finding {
			f := finders.of(t.Judge())
			if f.leastOf(e).price == noPrice || f.pathless[e] {
				f.hasPath(t, e)
				return nil
			}
			return f.seekRing(t, g, e)
		}
		if !yield(cycleCandidate(pass, examine, e)) {
			return
		}
		// A walk steps over dead edges by itself, so a large graph is made anew only for many of them.
		if dead()-known > len(edges)/limits.EdgesPerDead {
			live, known = orders.New(edges, isLive), dead()
		}
	}
}

func filtered[T any](list []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(x T) bool { return !keep(x) })
}

// A ringWalk extends a chain of edges to rings of one length.
type ringWalk struct {
	*cycleFinder
	trial        judge.Trial
	graph        *orders.Graph
	chain        []*facts.Edge
	length       int
	steps, rings int
	found        *Finding
}

// seekRing gives the shortest ring of three or more threads through an edge that can deadlock, or nil.
func (f *cycleFinder) seekRing(t judge.Trial, g *orders.Graph, first *facts.Edge) *Finding {
	w := ringWalk{cycleFinder: f, trial: t, graph: g, chain: []*facts.Edge{first}}
	shortest := max(3, g.LengthBack(first, first))
	longest := shortest + limits.LongerRings
	if first.IsSelf() {
		longest = limits.SameClassRing
	}
	for w.length = shortest; w.length <= longest && !f.blamed[first] && !w.walk(); w.length++ {
	}
	if w.found == nil && len(t.Trail) == 0 {
		t.Note(noRing, first.First().Site)
	}
	return w.found
}

// walk reports whether the search is over.
func (w *ringWalk) walk() bool {
	first, last := w.chain[0], w.chain[len(w.chain)-1]
	if len(w.chain) == w.length {
		if !ident.Compatible(last.Class, first.From) || !w.chainHolds() {
			return w.pathless[first]
		}
		w.found = w.try(w.trial, w.chain)
		w.rings++
		return w.found != nil || w.exhausts(limits.Rings, w.rings)
	}
	for _, e := range w.graph.After(last) {
		if !w.leadsBack(e) {
			continue
		}
		if w.steps++; w.exhausts(limits.RingSteps, w.steps-w.length) {
			return true
		}
		if !w.affords(e) || w.isBroken(last, e) {
			continue
		}
		w.chain = append(w.chain, e)
		over := w.walk()
		if w.chain = w.chain[:len(w.chain)-1]; over {
			return true
		}
		if !w.isIntact() {
			break
		}
	}
	return false
}

// chainHolds reports whether each thread of a closed chain can wait for the next. Paths are sought only
// now, when a whole ring is affordable, and first for the rarest edge.
func (w *ringWalk) chainHolds() bool {
	if !w.havePaths(w.trial, w.chain) {
		return false
	}
	for i, e := range w.chain {
		if !w.canFollow(w.trial, e, w.chain[(i+1)%len(w.chain)]) {
			return false
		}
	}
	return true
}

// isBroken reports whether an edge is already known to have no path, or none that can follow another's.
func (w *ringWalk) isBroken(from, to *facts.Edge) bool {
	if w.pathless[to] {
		return true // its own candidate says why
	}
	_, known := w.joints[[2]*facts.Edge{from, to}]
	return known && !w.canFollow(w.trial, from, to)
}

func (w *ringWalk) isIntact() bool {
	for i := 1; i < len(w.chain); i++ {
		if w.isBroken(w.chain[i-1], w.chain[i]) {
			return false
		}
	}
	return true
}

func (w *ringWalk) exhausts(budget limits.Budget, used int) bool {
	if used > budget.Max {
		w.trial.Note(budget.Reason, w.chain[0].First().Site)
	}
	return used > budget.Max
}

// leadsBack reports whether the chain can go on by an edge, and still close at the length sought. A ring is
// all within one class, or passes no class twice.
func (w *ringWalk) leadsBack(e *facts.Edge) bool {
	first := w.chain[0]
	if w.blamed[e] || e.IsSelf() != first.IsSelf() {
		return false
	}
	back := w.graph.LengthBack(e, first)
	repeats := !e.IsSelf() && slices.ContainsFunc(w.chain, func(old *facts.Edge) bool { return old.Class == e.Class })
	return back > 0 && len(w.chain)+back <= w.length && !repeats
}

func (w *ringWalk) affords(next *facts.Edge) bool {
	own := w.leastOf(next)
	if own.price == noPrice {
		w.trial.Adopt(own.trail...)
		return false
	}
	total := own.price
	for _, e := range w.chain {
		total += w.leastOf(e).price
	}
	neighbour := w.leastOf(w.chain[len(w.chain)-1]).price
	return affords(w.trial, own.price+neighbour, witness.MaxPairPrice, next) && affords(w.trial, total, witness.MaxRingPrice, next)
}

// A joint says whether a thread on one edge can wait for a thread on another, and if not, why.
type joint struct {
	ok    bool
	trail inquiry.Objections
}

func (f *cycleFinder) canFollow(t judge.Trial, from, to *facts.Edge) bool {
	known := graph.Remember(&f.joints, [2]*facts.Edge{from, to}, func() joint {
		own := f.Trial()
		paths, _ := own.Assign(f.searchesOf([]*facts.Edge{from, to}), false)
		return joint{ok: paths != nil, trail: own.Trail}
	})
	if !known.ok {
		t.Adopt(known.trail...)
	}
	return known.ok
}
