package flow

import (
	"slices"

	"deadlint/internal/program/ir"
)

// A Loop is a tail-recursive procedure.
type Loop struct {
	Header int32
	Parent int32   // the loop around it, or NoLoop
	Depth  int32   // 1 for an outermost loop
	Blocks []int32 // nested loops' too, in reverse postorder
}

// NoLoop stands for the function's own procedure.
const NoLoop = -1

// A shape is the control flow between the blocks that can be reached.
type shape struct {
	succs, preds [][]int32
	order        []int32 // reverse postorder
	enter, leave []int32 // depth-first times; enter is 0 for a block that cannot be reached
}

func shapeOf(body *ir.Body) *shape { return search(body, nil) }

// search walks the blocks depth first. The arms of a block come in the order of their weights, where
// those are given, and else in their own order.
func search(body *ir.Body, weights []int32) *shape {
	n := len(body.Blocks) - 1
	times := make([]int32, 4*n)
	lists := make([][]int32, 2*n)
	s := &shape{succs: lists[:n], preds: lists[n:], enter: times[:n], leave: times[n : 2*n], order: times[3*n : 3*n]}
	incoming := times[2*n : 3*n]
	storage := make([]int32, 0, 4*n)
	var scratch []int32
	clock := int32(0)
	var visit func(block int32)
	visit = func(block int32) {
		clock++
		s.enter[block] = clock
		scratch = body.Successors(block, scratch[:0])
		storage = append(storage, scratch...)
		s.succs[block] = storage[len(storage)-len(scratch):]
		// Visiting the last arm first puts the arms in their own order in the reverse postorder.
		arms := s.succs[block]
		if weights != nil && len(arms) > 1 {
			arms = slices.Clone(arms)
			slices.SortStableFunc(arms, func(a, b int32) int { return int(weights[a] - weights[b]) })
		}
		for _, next := range slices.Backward(arms) {
			if incoming[next]++; s.enter[next] == 0 {
				visit(next)
			}
		}
		s.leave[block] = clock
		s.order = append(s.order, block)
	}
	visit(0)
	slices.Reverse(s.order)
	room := make([]int32, len(storage))
	for _, block := range s.order {
		s.preds[block], room = room[:0:incoming[block]], room[incoming[block]:]
	}
	for _, block := range s.order {
		for _, next := range s.succs[block] {
			s.preds[next] = append(s.preds[next], block)
		}
	}
	return s
}

// dominated counts the blocks that each block dominates. Back edges are left out.
func (s *shape) dominated() []int32 {
	n := len(s.succs)
	storage := make([]int32, 3*n)
	place, parent, count := storage[:n], storage[n:2*n], storage[2*n:]
	for i, block := range s.order {
		place[block] = int32(i)
	}
	for _, block := range s.order[1:] {
		a := s.preds[block][0]
		for _, b := range s.preds[block][1:] {
			for a != b && place[b] < place[block] {
				if place[a] > place[b] {
					a = parent[a]
				} else {
					b = parent[b]
				}
			}
		}
		parent[block] = a
	}
	for _, block := range slices.Backward(s.order[1:]) {
		count[block]++
		count[parent[block]] += count[block]
	}
	return count
}

func (s *shape) descends(block, from int32) bool {
	return s.enter[from] <= s.enter[block] && s.enter[block] <= s.leave[from]
}

// findLoops fills in Loops, outermost first, and LoopOf.
func (g *Graph) findLoops(s *shape) {
	g.LoopOf = make([]int32, len(s.succs))
	for i := range g.LoopOf {
		g.LoopOf[i] = NoLoop
	}
	var work []int32
	for _, header := range s.order {
		for _, pred := range s.preds[header] {
			if s.descends(pred, header) {
				work = append(work, pred)
			}
		}
		if len(work) == 0 {
			continue
		}
		id := int32(len(g.Loops))
		loop := Loop{Header: header, Parent: g.LoopOf[header], Depth: 1}
		if loop.Parent != NoLoop {
			loop.Depth += g.Loops[loop.Parent].Depth
		}
		g.LoopOf[header] = id
		for len(work) > 0 {
			block := work[len(work)-1]
			work = work[:len(work)-1]
			if g.LoopOf[block] == id {
				continue
			}
			g.LoopOf[block] = id
			for _, pred := range s.preds[block] {
				if s.descends(pred, header) {
					work = append(work, pred)
				} else {
					g.irreducible = true
				}
			}
		}
		g.Loops = append(g.Loops, loop)
	}
	for _, block := range s.order {
		for l := g.LoopOf[block]; l != NoLoop; l = g.Loops[l].Parent {
			g.Loops[l].Blocks = append(g.Loops[l].Blocks, block)
		}
	}
}

// Within reports whether a block belongs to a loop, or to one nested in it.
func (g *Graph) Within(block, loop int32) bool {
	l := g.LoopOf[block]
	for l > loop {
		l = g.Loops[l].Parent
	}
	return l == loop
}

// Doomed tells for each block whether every path from it ends in an unreachable instruction: it
// aborts, exits or throws.
func Doomed(body *ir.Body) []bool { return shapeOf(body).doomed(body) }

func (s *shape) doomed(body *ir.Body) []bool {
	doomed := make([]bool, len(s.succs))
	for _, block := range slices.Backward(s.order) {
		last := body.Insts[body.Blocks[block+1]-1].Op
		succs := s.succs[block]
		if last == ir.OpInvoke {
			succs = succs[:1]
		}
		doomed[block] = last == ir.OpUnreachable ||
			len(succs) > 0 && !slices.ContainsFunc(succs, func(next int32) bool { return !doomed[next] })
	}
	return doomed
}
