// Package scc gives gonum's strongly connected components for a graph of dense numbers.
package scc

import (
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/topo"
)

// Of gives the components of a graph, each sorted and after all that it reaches, and each node's component.
func Of(successors [][]int32) (components [][]int32, componentOf []int32) {
	g := adjacency{successors: successors, nodes: make([]node, len(successors))}
	all := make([]int32, len(successors))
	for i := range all {
		all[i], g.nodes[i] = int32(i), node(i)
	}
	g.all = all
	componentOf = make([]int32, len(successors))
	storage := make([]int32, 0, len(successors))
	for _, found := range topo.TarjanSCC(&g) {
		first := len(storage)
		for _, n := range found {
			storage, componentOf[n.ID()] = append(storage, int32(n.ID())), int32(len(components))
		}
		slices.Sort(storage[first:])
		components = append(components, storage[first:len(storage):len(storage)])
	}
	return components, componentOf
}

type node int32

func (n *node) ID() int64 { return int64(*n) }

// adjacency is as much of a graph.Directed as Tarjan's algorithm uses. Unlike gonum's own graphs it
// iterates in a fixed order, so results repeat.
type adjacency struct {
	graph.Directed
	successors [][]int32
	nodes      []node
	all        []int32
}

func (g *adjacency) Nodes() graph.Nodes { return &iterator{g: g, list: g.all} }

func (g *adjacency) From(id int64) graph.Nodes { return &iterator{g: g, list: g.successors[id]} }

type iterator struct {
	g    *adjacency
	list []int32
	next int
}

func (it *iterator) Next() bool {
	it.next++
	return it.next <= len(it.list)
}

func (it *iterator) Len() int { return max(0, len(it.list)-it.next) }

func (it *iterator) Reset() { it.next = 0 }

func (it *iterator) Node() graph.Node { return &it.g.nodes[it.list[it.next-1]] }
