package orders

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"deadlint/internal/base/scc"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
)

// Relevant picks the edges that can be part of a deadlock: all waits, the orders that lie on a cycle, and those
// that lead on to a lock which is held across a wait.
//
// A program in layers has an order from each lock to every lock below it, which is quadratic. So the cycles are
// found before any edge is made, in a graph that is linear: it goes from a lock through the functions that are
// called under it to the locks that they take.
func Relevant(p *facts.Program) facts.EventFilter {
	g := newOutline(p)
	components, componentOf := scc.Of(g.next)
	leadsToWait := make([]bool, len(components))
	for i, component := range components { // successors come first
		leadsToWait[i] = slices.ContainsFunc(component, func(node int32) bool {
			return node == g.wait || slices.ContainsFunc(g.next[node], func(next int32) bool { return leadsToWait[componentOf[next]] })
		})
	}
	always, within := &bitset.BitSet{}, map[int32][]facts.EventID{}
	for id, e := range p.Events {
		if component := componentOf[g.nodeOfEvent(e)]; leadsToWait[component] {
			always.Set(uint(id))
		} else {
			within[component] = append(within[component], facts.EventID(id))
		}
	}
	return func(held *ident.Class) *bitset.BitSet {
		wanted := always.Clone()
		for _, id := range within[componentOf[g.nodeOf(held)]] {
			wanted.Set(id)
		}
		return wanted
	}
}

// An outline has a node for each function, one for all waits, and one for the classes that have one base.
// It has a way from one lock to another wherever there is an edge, and perhaps more.
type outline struct {
	next  [][]int32
	wait  int32
	bases map[string]int32
}

func newOutline(p *facts.Program) *outline {
	g := &outline{next: p.CallGraph(false), wait: int32(len(p.Funcs))}
	g.next = append(g.next, nil)
	link := func(from, to int32) { g.next[from] = append(g.next[from], to) }
	lend := func(pointer *ident.Class) {
		for _, lock := range p.Lenders(pointer) {
			link(g.nodeOf(pointer), g.nodeOf(lock))
			link(g.nodeOf(lock), g.nodeOf(pointer))
		}
	}
	for id, e := range p.Events {
		node := g.nodeOfEvent(e)
		for _, origin := range p.Origins[facts.EventID(id)] {
			if e.Blocks() {
				link(origin.Func.Index, node)
			}
		}
		lend(e.Class)
	}
	for s, events := range p.AllSections {
		held := g.nodeOf(s.Held)
		for _, o := range events {
			link(held, g.nodeOfEvent(p.Events[o.ID]))
		}
		for _, callee := range s.Func.Called(s.Index) {
			link(held, callee.Index)
		}
		lend(s.Held)
	}
	return g
}

func (g *outline) nodeOf(class *ident.Class) int32 {
	return graph.Remember(&g.bases, class.Base(), func() int32 {
		g.next = append(g.next, nil)
		return int32(len(g.next) - 1)
	})
}

func (g *outline) nodeOfEvent(e facts.EventClass) int32 {
	if !e.Acquires() {
		return g.wait
	}
	return g.nodeOf(e.Class)
}
