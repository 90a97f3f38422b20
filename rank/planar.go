package rank

import "slices"

// ranksSuffice reports whether each node reaches all that rank after it, in time n log n.
//
// Seen as points, the nodes that rank no earlier than one fill a quadrant. Ranks are exact if each node's
// quadrant holds only itself and the quadrants of its successors. Those overlap as the steps of a stair do,
// so their union is their sum, less the overlap of each two neighbours.
func (o *Order) ranksSuffice(successors [][]int32) bool {
	n := len(successors)
	quadrants := slices.Clone(o.ranks) // by their corners; the overlaps follow the nodes' own
	var stair []int32
	steps, ends := make([]int32, 0, 2*n), make([]int, n)
	for node, next := range successors {
		stair = append(stair[:0], next...)
		slices.SortFunc(stair, func(a, b int32) int { return int(o.ranks[a].left - o.ranks[b].left) })
		lowest := int32(n)
		for _, step := range stair {
			r := o.ranks[step]
			if r.right >= lowest { // it lies within an earlier one
				continue
			}
			if lowest < int32(n) {
				quadrants = append(quadrants, rank{r.left, lowest})
			}
			steps, lowest = append(steps, step), r.right
		}
		ends[node] = len(steps)
	}
	sizes, overlap, first := o.count(quadrants), n, 0
	for node, end := range ends {
		reached := int32(1)
		for i, step := range steps[first:end] {
			if reached += sizes[step]; i > 0 {
				reached, overlap = reached-sizes[overlap], overlap+1
			}
		}
		if first = end; reached != sizes[node] {
			return false
		}
	}
	return true
}

// count gives the number of nodes in each quadrant, by one sweep over a Fenwick tree.
func (o *Order) count(quadrants []rank) []int32 {
	n, q := len(o.ranks), len(quadrants)
	storage := make([]int32, 3*n+1+2*q)
	rightAt, latest, tree := storage[:n], storage[n:2*n], storage[2*n:3*n+1]
	previous, sizes := storage[3*n+1:][:q], storage[3*n+1+q:]
	for _, r := range o.ranks {
		rightAt[r.left] = r.right
	}
	for i, corner := range quadrants { // a list for each left rank, of indices plus one
		previous[i], latest[corner.left] = latest[corner.left], int32(i+1)
	}
	for left := n - 1; left >= 0; left-- {
		for at := n - int(rightAt[left]); at <= n; at += at & -at {
			tree[at]++
		}
		for i := latest[left]; i > 0; i = previous[i-1] {
			for at := n - int(quadrants[i-1].right); at > 0; at -= at & -at {
				sizes[i-1] += tree[at]
			}
		}
	}
	return sizes
}
