// Package orders is the graph of lock orders: which edges lie on a cycle, and how long the way back is from each.
package orders

import (
	"slices"

	"deadlint/internal/base/scc"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
)

// A Graph is the part of the lock hierarchy that lies on cycles. Its nodes are the classes that
// edges lead to. An edge leaves each node whose class is compatible with the one that it holds.
type Graph struct {
	Edges     []*facts.Edge
	index     map[*ident.Class]int32
	byBase    map[string][]*ident.Class
	next      [][]*facts.Edge // by node
	previous  [][]int32
	component []int32 // by node
	distances map[*ident.Class][]int32
}

// CyclicPart gives the graph of those of some edges that lie on a cycle.
func CyclicPart(edges []*facts.Edge) *Graph {
	all := func(*facts.Edge) bool { return true }
	whole := New(edges, all)
	return New(slices.DeleteFunc(slices.Clone(edges), func(e *facts.Edge) bool { return !whole.isOnCycle(e) }), all)
}

// New gives a graph with the nodes of some edges, and with those of them that pass a test.
func New(edges []*facts.Edge, keep func(*facts.Edge) bool) *Graph {
	g := &Graph{Edges: edges, index: map[*ident.Class]int32{}, byBase: map[string][]*ident.Class{}}
	for _, e := range edges {
		if _, ok := g.index[e.Class]; !ok {
			g.index[e.Class], g.byBase[e.Class.Base()] = int32(len(g.index)), append(g.byBase[e.Class.Base()], e.Class)
		}
	}
	g.next, g.previous = make([][]*facts.Edge, len(g.index)), make([][]int32, len(g.index))
	successors := make([][]int32, len(g.index))
	for _, e := range edges {
		if !keep(e) {
			continue
		}
		to := g.index[e.Class]
		for _, from := range g.sources(e.From) {
			g.next[from], g.previous[to], successors[from] = append(g.next[from], e), append(g.previous[to], from), append(successors[from], to)
		}
	}
	_, g.component = scc.Of(successors)
	return g
}

// sources gives the nodes whose locks may be those of a class.
func (g *Graph) sources(held *ident.Class) (nodes []int32) {
	for _, class := range g.byBase[held.Base()] {
		if ident.Compatible(class, held) {
			nodes = append(nodes, g.index[class])
		}
	}
	return nodes
}

func (g *Graph) isOnCycle(e *facts.Edge) bool {
	to, ok := g.index[e.Class]
	return ok && slices.ContainsFunc(g.sources(e.From), func(from int32) bool { return g.component[from] == g.component[to] })
}

// After gives the edges that may hold the lock which an edge waits for.
func (g *Graph) After(e *facts.Edge) []*facts.Edge { return g.next[g.index[e.Class]] }

// LengthBack gives the number of edges in the shortest way from one edge, itself included, to the lock that
// a first one holds. It is 0 if there is none.
func (g *Graph) LengthBack(e, first *facts.Edge) int {
	distance, ok := g.distances[first.From]
	if !ok {
		distance = make([]int32, len(g.next))
		queue := g.sources(first.From)
		for _, node := range queue {
			distance[node] = 1
		}
		for ; len(queue) > 0; queue = queue[1:] {
			for _, before := range g.previous[queue[0]] {
				if distance[before] == 0 {
					distance[before], queue = distance[queue[0]]+1, append(queue, before)
				}
			}
		}
		// The questions about one class come together, so only the last answer is kept.
		g.distances = map[*ident.Class][]int32{first.From: distance}
	}
	return int(distance[g.index[e.Class]])
}

// HasRing reports whether there is a way back from an edge that does not begin with its opposite.
func (g *Graph) HasRing(e *facts.Edge) bool {
	return slices.ContainsFunc(g.After(e), func(next *facts.Edge) bool { return !ident.Compatible(next.Class, e.From) && g.LengthBack(next, e) > 0 })
}
