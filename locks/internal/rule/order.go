package rule

import (
	"cmp"
	"iter"
	"maps"
	"math"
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

const lockOrder = "lock-order"

// LockOrder proposes each two locks that are taken in both orders. Longer cycles are never enumerated: it
// proposes each further order that lies on one, and looks for the shortest ring through that.
var LockOrder = Rule{ID: lockOrder, Propose: proposeCycles}

// A cycleFinder holds what is known of the orders, in one mode.
type cycleFinder struct {
	*judge.Judge
	least  map[*facts.Edge]lowerBound
	joints map[[2]*facts.Edge]joint
	// blamed has the rarest edge of each cycle found, the likely mistake. Longer cycles through it would
	// only repeat that one.
	blamed, inCycle map[*facts.Edge]bool
	pathless        map[*facts.Edge]bool // a search has found no path
	found           int
}

// A lowerBound is the least price of an edge's paths, or the reasons why it has none.
type lowerBound struct {
	price, likely int
	trail         inquiry.Objections
}

const noPrice = math.MaxInt32

// cycleFinders gives each judge a finder of its own.
type cycleFinders map[*judge.Judge]*cycleFinder

func (all cycleFinders) of(j *judge.Judge) *cycleFinder {
	if all[j] == nil {
		f := &cycleFinder{Judge: j, blamed: map[*facts.Edge]bool{}, inCycle: map[*facts.Edge]bool{}, pathless: map[*facts.Edge]bool{}}
		for _, strict := range all {
			maps.Copy(f.blamed, strict.blamed)
		}
		all[j] = f
	}
	return all[j]
}

func proposeCycles(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		for _, hub := range pass.Hubs {
			if !yield(decided([]string{pass.NameOf(hub.Held)}, limits.OnceReach.Reason, hub.Site)) {
				return
			}
		}
		edges := slices.DeleteFunc(slices.Clone(pass.Edges), func(e *facts.Edge) bool {
			return !e.IsNamed() || e.From == e.Class && e.From.Single || !e.OrdersLocks()
		})
		finders, whole := cycleFinders{}, orders.CyclicPart(edges)
		inversions, hasOpposite := finders.of(pass.Judge).inversionsIn(whole)
		for _, pairs := range finders.of(pass.Judge).easiestFirst(inversions) {
			examine := func(t judge.Trial) *Finding { return finders.of(t.Judge()).examineInversion(t, pairs, whole) }
			if !yield(cycleCandidate(pass, examine, pairs[0][:]...)) {
				return
			}
		}
		proposeRings(pass, finders, whole, hasOpposite, yield)
	}
}

func cycleCandidate(pass *Pass, examine func(judge.Trial) *Finding, edges ...*facts.Edge) Candidate {
	c := Candidate{Locks: []string{pass.NameOf(edges[0].From), pass.NameOf(edges[0].Class)}, Examine: examine}
	for _, e := range edges {
		c.Sites = append(c.Sites, e.First().Outermost())
	}
	return c
}

// An inversion is two edges of which each may wait for the lock that the other holds.
type inversion [2]*facts.Edge

// inversionsIn groups the inversions by the two locks as users know them, the most believable first.
func (f *cycleFinder) inversionsIn(g *orders.Graph) (groups [][]inversion, hasOpposite map[*facts.Edge]bool) {
	var all []inversion
	hasOpposite, done := map[*facts.Edge]bool{}, map[*facts.Edge]bool{}
	for _, e := range g.Edges {
		for _, opposite := range g.After(e) {
			if ident.Compatible(opposite.Class, e.From) {
				if hasOpposite[e] = true; !done[opposite] {
					all = append(all, inversion{e, opposite})
				}
			}
		}
		done[e] = true
	}
	price := func(pair inversion) int { return f.leastOf(pair[0]).likely + f.leastOf(pair[1]).likely }
	slices.SortStableFunc(all, func(a, b inversion) int { return cmp.Compare(price(a), price(b)) })
	index := map[[2]string]int{}
	for _, pair := range all {
		a, b := pair[0].From, pair[1].From
		x, y := a.Name+" "+a.Base(), b.Name+" "+b.Base()
		if x == y {
			x, y = x+a.Role(), y+b.Role()
		}
		i := graph.Remember(&index, [2]string{min(x, y), max(x, y)}, func() int {
			groups = append(groups, nil)
			return len(groups) - 1
		})
		groups[i] = append(groups[i], pair)
	}
	return groups, hasOpposite
}

// easiestFirst moves forward the inversions for whose two orders paths are quickly found. An order that has no
// path takes the most work, so those could use up the rule's allowance before any deadlock is reached.
func (f *cycleFinder) easiestFirst(groups [][]inversion) [][]inversion {
	isEasy := func(pair inversion) bool {
		rare, common := slices.MinFunc(pair[:], byRarity), slices.MaxFunc([]*facts.Edge{pair[1], pair[0]}, byRarity)
		isAffordable := f.leastOf(rare).price <= witness.MaxPairPrice-f.leastOf(common).price
		return isAffordable && !f.IsHalfSpent() && f.PathsOf(rare).Probe() && f.PathsOf(common).Probe()
	}
	// Those with few places go first, as they cost the least even if their paths do not fit together.
	places, order := make([]int, len(groups)), make([]int, len(groups))
	for i, pairs := range groups {
		order[i] = i
		for _, pair := range pairs {
			places[i] += pair[0].Places() + pair[1].Places()
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return places[a] - places[b] })
	var easy [][]inversion
	for _, i := range order {
		if slices.ContainsFunc(groups[i], isEasy) {
			easy, groups[i] = append(easy, groups[i]), nil
		}
	}
	return append(easy, slices.DeleteFunc(groups, func(pairs []inversion) bool { return pairs == nil })...)
}

// leastOf bounds the price of an edge from below, with no search for paths.
func (f *cycleFinder) leastOf(e *facts.Edge) lowerBound {
	return graph.Remember(&f.least, e, func() lowerBound {
		least, likely, seeker := noPrice, noPrice, f.Seeker()
		for in := range e.Instances {
			if !in.Func.IsReachable() {
				seeker.Note(witness.Unreachable, in.Site)
			} else if price, ok := seeker.LeastPrice(in); ok {
				if least, likely = min(least, price), min(likely, seeker.LikelyPrice(in, price)); likely == 0 {
					break
				}
			}
		}
		return lowerBound{price: least, likely: likely, trail: seeker.Trail}
	})
}

// hasPath reports whether some thread can be on an edge. If not, it tells the trial why.
func (f *cycleFinder) hasPath(t judge.Trial, e *facts.Edge) bool {
	if bound := f.leastOf(e); bound.price == noPrice {
		t.Adopt(bound.trail...)
		return false
	}
	search := f.PathsOf(e)
	if search.Path(0) == nil {
		t.Adopt(search.Trail...)
		f.pathless[e] = true
	}
	return !f.pathless[e]
}

// havePaths is hasPath for several edges. The rarest is asked first, as it is the cheapest and the likeliest to have none.
func (f *cycleFinder) havePaths(t judge.Trial, edges []*facts.Edge) bool {
	return !slices.ContainsFunc(slices.SortedStableFunc(slices.Values(edges), byRarity), func(e *facts.Edge) bool { return !f.hasPath(t, e) })
}

func byRarity(a, b *facts.Edge) int { return a.Places() - b.Places() }

// affords reports whether threads can have some price together. If not, it tells the trial so.
func affords(t judge.Trial, price, most int, e *facts.Edge) bool {
	if price > most && t.Enforces(ledger.FewGuesses) {
		t.Note(ledger.FewGuesses, e.First().Site)
		return false
	}
	return true
}

func (f *cycleFinder) examineInversion(t judge.Trial, pairs []inversion, whole *orders.Graph) *Finding {
	for _, pair := range pairs {
		a, b := f.leastOf(pair[0]), f.leastOf(pair[1])
		switch {
		case f.IsSpent():
			t.Note(limits.RuleSteps.Reason, pair[0].First().Site)
			return nil
		case a.price == noPrice:
			t.Adopt(a.trail...)
		case b.price == noPrice:
			t.Adopt(b.trail...)
		case affords(t, a.price+b.price, witness.MaxPairPrice, pair[0]):
			if found := f.try(t, pair[:]); found != nil {
				found.Instances = f.instancesOf(found, pairs)
				return found
			}
		}
	}
	// More than two threads may be needed among the locks of one class, as at a table of philosophers.
	for _, pair := range pairs {
		if e := pair[0]; e.IsSelf() && !f.blamed[e] && f.hasPath(t, e) {
			if found := f.seekRing(t, whole, e); found != nil {
				return found
			}
		}
	}
	return nil
}

// try looks for paths that make a cycle of classes a deadlock.
func (f *cycleFinder) try(t judge.Trial, cycle []*facts.Edge) *Finding {
	if f.found >= limits.Cycles.Max {
		t.Note(limits.Cycles.Reason, cycle[0].First().Site)
		return nil
	}
	if !f.havePaths(t, cycle) {
		return nil
	}
	cycle = rotated(cycle, slices.Index(cycle, slices.MinFunc(cycle, byRarity)))
	searches := f.searchesOf(cycle)
	paths, assumed := t.Assign(searches, true)
	if paths == nil {
		for _, search := range searches {
			t.Adopt(search.Trail...)
		}
		return nil
	}
	for _, e := range cycle {
		f.inCycle[e] = true
	}
	f.blamed[cycle[0]] = true
	f.found++
	return f.tellCycle(cycle, paths, assumed)
}

func (f *cycleFinder) searchesOf(edges []*facts.Edge) (searches []*witness.Search) {
	for _, e := range edges {
		searches = append(searches, f.PathsOf(e))
	}
	return searches
}

func rotated[T any](ring []T, first int) []T { return slices.Concat(ring[first:], ring[:first]) }
