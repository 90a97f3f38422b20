package flow

import (
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/rank"
)

// A Graph is a function's flow with its loops unfolded.
type Graph struct {
	Body   *ir.Body
	Loops  []Loop
	LoopOf []int32   // the innermost loop of each block
	Arms   [][]int32 // the successors of each block
	Doomed []bool    // by block; see [Doomed]
	Nodes  []Node    // every edge leads to a higher number
	Order  *rank.Order
	// Shallow is set if loops nest too deeply for each to get two rounds.
	Shallow bool

	// Registers gives the register of each local value, counted from Body.Base, or NoRegister.
	// For an alloca the register is the slot's contents; for any other value, the value itself.
	Registers     []int32
	RegisterCount int
	// Definitions gives the instruction of each local value that has one, or -1.
	Definitions []int32

	irreducible bool
	shape       *shape
	liveness    *liveness
	rounds      []int // by loop
}

// A Round says how a loop's header comes to run.
type Round uint8

// The rounds of a loop.
const (
	NotHeader Round = iota
	First
	Later   // any round but the first
	Every   // the only round of a loop in a Shallow graph
	Further // one that follows the later round, or another further one
)

// A Node is one run of a block.
type Node struct {
	Block int32
	Round Round
	Preds []Edge
	// Next gives the node that each arm of the block leads to, or -1 for a dropped tail call.
	Next []int32

	enter, size int32 // in the dominator tree
}

// An Edge is one arm of a node's last instruction.
type Edge struct{ From, Arm int32 }

// In a function of more blocks than this, short arms such as error exits go first. Few decisions are
// then open at any one time, and the size of a path condition is exponential in their number.
const fewBlocks = 16

// New builds the flow graph of a function.
func New(body *ir.Body) *Graph {
	s := shapeOf(body)
	if len(s.order) > fewBlocks {
		s = search(body, s.dominated())
	}
	g := &Graph{Body: body, shape: s, Arms: s.succs, Doomed: s.doomed(body)}
	g.findLoops(s)
	g.findRegisters(s)
	g.rounds = make([]int, len(g.Loops))
	deepest := int32(0)
	for _, loop := range g.Loops {
		deepest = max(deepest, loop.Depth)
	}
	for twice := min(deepest, maxDepth); ; twice-- {
		for id, loop := range g.Loops {
			if g.rounds[id] = 1; loop.Depth <= twice {
				g.rounds[id] = 2
			}
		}
		if g.Shallow = twice < deepest; g.fits() {
			break
		}
	}
	g.unfold()
	return g
}

// Two rounds of loops that nest deeper than this could not fit.
const maxDepth = 10

// Rounds gives the number of rounds of a loop that the graph has.
func (g *Graph) Rounds(loop int32) int { return g.rounds[loop] }

// Extend gives some loops more rounds, as far as there is room. It reports whether any has gained one.
func (g *Graph) Extend(loops []int32) (grown bool) {
	for _, loop := range loops {
		old := g.rounds[loop]
		for g.rounds[loop] = min(2*old, limits.LoopRounds.Max); g.rounds[loop] > old && !g.fits(); {
			g.rounds[loop]--
		}
		grown = grown || g.rounds[loop] > old
	}
	if grown {
		g.unfold()
	}
	return grown
}

func kept(next []int32) []int32 {
	for i, node := range next {
		if node < 0 {
			return append(next[:i:i], kept(next[i+1:])...)
		}
	}
	return next
}

// size bounds the nodes of the unfolded graph.
func (g *Graph) size() (nodes int) {
	copies := make([]int, len(g.Loops))
	for id, loop := range g.Loops { // outermost first
		if copies[id] = g.rounds[id]; loop.Parent != NoLoop {
			copies[id] *= copies[loop.Parent]
		}
	}
	for _, block := range g.shape.order {
		if loop := g.LoopOf[block]; loop != NoLoop {
			nodes += copies[loop]
		} else {
			nodes++
		}
	}
	return nodes
}

func (g *Graph) fits() bool {
	return g.size() <= limits.UnfoldedNodes.Max+limits.NodesPerBlock*len(g.shape.order)
}

// unfold makes the nodes, and orders them.
func (g *Graph) unfold() {
	g.addNodes(g.shape, g.size())
	g.findDominators()
	next := make([][]int32, len(g.Nodes))
	for i, node := range g.Nodes {
		next[i] = kept(node.Next)
	}
	g.Order = rank.New(next)
}

func (g *Graph) addNodes(s *shape, nodes int) {
	g.Nodes = make([]Node, 0, nodes)
	pending := make([][]Edge, len(s.succs))
	var arms []int32
	var edges []Edge
	add := func(block int32, round Round) {
		id := int32(len(g.Nodes))
		if id > 0 && len(pending[block]) == 0 {
			return
		}
		for _, e := range pending[block] {
			g.Nodes[e.From].Next[e.Arm] = id
		}
		node := Node{Block: block, Round: round, Preds: pending[block]}
		pending[block] = nil
		node.Next = carve(&arms, len(s.succs[block]), 2*nodes)
		for arm, next := range s.succs[block] {
			if pending[next] == nil {
				pending[next] = carve(&edges, len(s.preds[next]), 2*nodes)[:0]
			}
			node.Next[arm], pending[next] = -1, append(pending[next], Edge{id, int32(arm)})
		}
		g.Nodes = append(g.Nodes, node)
	}
	var procedure func(loop int32, blocks []int32, round Round)
	procedure = func(loop int32, blocks []int32, round Round) {
		for _, block := range blocks {
			switch inner := g.LoopOf[block]; {
			case inner == loop:
				add(block, round)
				round = NotHeader
			case g.Loops[inner].Header != block || g.Loops[inner].Parent != loop:
			case g.rounds[inner] > 1:
				procedure(inner, g.Loops[inner].Blocks, First)
				procedure(inner, g.Loops[inner].Blocks, Later)
				for range g.rounds[inner] - 2 {
					procedure(inner, g.Loops[inner].Blocks, Further)
				}
				pending[block] = nil
			default:
				procedure(inner, g.Loops[inner].Blocks, Every)
				pending[block] = nil
			}
		}
	}
	procedure(NoLoop, s.order, NotHeader)
}

// carve takes n elements from a slab, so that small lists do not each cost an allocation.
func carve[T any](slab *[]T, n, refill int) []T {
	if len(*slab) < n {
		*slab = make([]T, max(n, refill))
	}
	list := (*slab)[:n:n]
	*slab = (*slab)[n:]
	return list
}

func (g *Graph) findDominators() {
	storage := make([]int32, 2*len(g.Nodes))
	parent, used := storage[:len(g.Nodes)], storage[len(g.Nodes):]
	for i := 1; i < len(g.Nodes); i++ {
		preds := g.Nodes[i].Preds
		a := preds[len(preds)-1].From
		for p := len(preds) - 2; p >= 0; p-- {
			for b := preds[p].From; a != b; {
				if a > b {
					a = parent[a]
				} else {
					b = parent[b]
				}
			}
		}
		parent[i] = a
	}
	for i := len(g.Nodes) - 1; i >= 0; i-- {
		if g.Nodes[i].size++; i > 0 {
			g.Nodes[parent[i]].size += g.Nodes[i].size
		}
	}
	for i := 1; i < len(g.Nodes); i++ {
		g.Nodes[i].enter = g.Nodes[parent[i]].enter + 1 + used[parent[i]]
		used[parent[i]] += g.Nodes[i].size
	}
}

// Dominates reports whether every path to node b passes through node a.
func (g *Graph) Dominates(a, b int32) bool {
	return uint32(g.Nodes[b].enter-g.Nodes[a].enter) < uint32(g.Nodes[a].size)
}
