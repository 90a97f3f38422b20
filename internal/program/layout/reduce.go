package layout

import (
	"slices"

	"github.com/bits-and-blooms/bitset"
)

// linearize ranks the nodes so that few edges point backward, and none if there is no cycle.
// It is the greedy method of Eades, Lin and Smyth.
func linearize(nodes int, edges []Edge) (rank []int) {
	succs, preds := make([][]int, nodes), make([][]int, nodes)
	in, out := make([]int, nodes), make([]int, nodes)
	for _, e := range edges {
		if e.From != e.To {
			succs[e.From], preds[e.To] = append(succs[e.From], e.To), append(preds[e.To], e.From)
			out[e.From]++
			in[e.To]++
		}
	}
	rank = make([]int, nodes)
	left := make([]int, nodes)
	for v := range left {
		left[v] = v
	}
	for first, last := 0, nodes-1; first <= last; {
		i := slices.IndexFunc(left, func(v int) bool { return in[v] == 0 || out[v] == 0 })
		if i < 0 {
			i = slices.Index(left, slices.MaxFunc(left, func(a, b int) int { return out[a] - in[a] - out[b] + in[b] }))
		}
		v := left[i]
		left = slices.Delete(left, i, i+1)
		if out[v] == 0 {
			rank[v], last = last, last-1
		} else {
			rank[v], first = first, first+1
		}
		for _, w := range succs[v] {
			in[w]--
		}
		for _, w := range preds[v] {
			out[w]--
		}
	}
	return rank
}

// Implied marks the edges that can be left out together without changing what reaches what.
// Those to keep are never marked. The edges must be distinct.
func Implied(nodes int, edges []Edge) []bool {
	return implied(edges, linearize(nodes, edges))
}

// implied takes the transitive reduction of the forward edges, and that of the backward ones.
func implied(edges []Edge, rank []int) []bool {
	marked := make([]bool, len(edges))
	for _, direction := range []int{1, -1} {
		position := func(v int) int { return direction * rank[v] }
		var order []int
		for i, e := range edges {
			if position(e.From) < position(e.To) {
				order = append(order, i)
			}
		}
		// With the last source first, and its nearest target first, all longer paths are known in time.
		slices.SortFunc(order, func(i, j int) int {
			if a, b := edges[i], edges[j]; a.From == b.From {
				return position(a.To) - position(b.To)
			}
			return position(edges[j].From) - position(edges[i].From)
		})
		reach := make([]bitset.BitSet, len(rank))
		for _, i := range order {
			e := edges[i]
			marked[i] = !e.Keep && reach[e.From].Test(uint(e.To))
			reach[e.From].Set(uint(e.To)).InPlaceUnion(&reach[e.To])
		}
	}
	return marked
}
