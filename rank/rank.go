// Package rank answers in constant time whether one node of an acyclic flow graph can precede another.
//
// Two topological sorts, one taking branches left to right and the other right to left, give each
// node a pair of numbers, its rank. A node that reaches another comes first in both (section 4.1 of
// Brand, Buss and Sreedhar, "Increasing Accuracy of Pointer Analysis to Find Concurrency Bugs"). The
// converse holds only for planar flow, which goto ladders and C++ clean-up chains are not. New
// checks it by counting, with no table. Only where that fails does it work out true reachability, and it keeps
// the answer for the nodes whose ranks claim more.
package rank

import "math/bits"

// An Order is the partial order of a graph's nodes.
type Order struct {
	ranks []rank
	// exact holds the nodes that a node reaches, only where ranks claim more.
	exact [][]uint64
}

type rank struct{ left, right int32 }

// New ranks an acyclic graph, given each node's successors. Every edge leads to a higher number.
func New(successors [][]int32) *Order {
	o := &Order{ranks: make([]rank, len(successors))}
	if len(successors) > 1 {
		sortNodes(successors, false, func(node, place int32) { o.ranks[node].left = place })
		sortNodes(successors, true, func(node, place int32) { o.ranks[node].right = place })
		if !o.ranksSuffice(successors) {
			o.correct(successors)
		}
	}
	return o
}

// Precedes reports whether a path, perhaps empty, leads from a to b.
func (o *Order) Precedes(a, b int32) bool {
	x, y := o.ranks[a], o.ranks[b]
	if x.left > y.left || x.right > y.right {
		return false
	}
	if o.exact != nil && o.exact[a] != nil {
		return o.exact[a][b/64]&(1<<(b%64)) != 0
	}
	return true
}

// sortNodes numbers the nodes topologically, following one branch as far as it can before the next.
func sortNodes(successors [][]int32, rightFirst bool, place func(node, place int32)) {
	n := len(successors)
	storage := make([]int32, 2*n)
	waiting, ready := storage[:n], storage[n:n]
	for _, next := range successors {
		for _, node := range next {
			waiting[node]++
		}
	}
	at := func(i, length int) int {
		if rightFirst {
			return i
		}
		return length - 1 - i
	}
	for i := range n {
		if node := at(i, n); waiting[node] == 0 {
			ready = append(ready, int32(node))
		}
	}
	for count := int32(0); len(ready) > 0; count++ {
		node := ready[len(ready)-1]
		ready = ready[:len(ready)-1]
		place(node, count)
		for i := range successors[node] {
			next := successors[node][at(i, len(successors[node]))]
			if waiting[next]--; waiting[next] == 0 {
				ready = append(ready, next)
			}
		}
	}
}

// correct finds the nodes that rank before more nodes than they reach.
func (o *Order) correct(successors [][]int32) {
	n := len(successors)
	words := (n + 63) / 64
	storage := make([]uint64, (n+1)*words)
	row := func(node int32) []uint64 { return storage[int(node)*words:][:words] }
	byLeft := make([]int32, n)
	for node := int32(n - 1); node >= 0; node-- {
		byLeft[o.ranks[node].left] = node
		reached := row(node)
		reached[node/64] |= 1 << (node % 64)
		for _, next := range successors[node] {
			for i, word := range row(next) {
				reached[i] |= word
			}
		}
	}
	later := row(int32(n)) // the right ranks of the nodes whose left rank is no lower
	for left := n - 1; left >= 0; left-- {
		node := byLeft[left]
		right := o.ranks[node].right
		later[right/64] |= 1 << (right % 64)
		claimed := bits.OnesCount64(later[right/64]>>(right%64)) + population(later[right/64+1:])
		if claimed != population(row(node)) {
			if o.exact == nil {
				o.exact = make([][]uint64, n)
			}
			o.exact[node] = row(node)
		}
	}
}

func population(words []uint64) int {
	count := 0
	for _, word := range words {
		count += bits.OnesCount64(word)
	}
	return count
}
