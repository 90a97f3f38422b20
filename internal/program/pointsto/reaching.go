package pointsto

import (
	"slices"

	"deadlint/internal/program/ir"
)

// reaching lists the values that a load of a promoted slot may find: those of the last store on each path
// to it. It gives false where one list will do for all loads of the slot.
func (l *lowering) reaching(load int32, slot ir.Value) (values []ir.Value, ok bool) {
	last := l.local(slot).store
	if !l.forOrigins || last == 0 || l.prevStore[last-1] == 0 {
		return nil, false
	}
	blockOf := func(inst int32) int32 {
		next, _ := slices.BinarySearch(l.body.Blocks, inst+1)
		return int32(next - 1)
	}
	lastIn, start := map[int32]int32{}, blockOf(load) // by block
	for i := last; i > 0; i = l.prevStore[i-1] {
		block := blockOf(i - 1)
		if block == start && i-1 < load {
			return []ir.Value{l.body.Args(&l.body.Insts[i-1])[1]}, true
		}
		lastIn[block] = max(lastIn[block], i)
	}
	seen := map[int32]bool{}
	for stack := slices.Clone(l.predecessors()[start]); len(stack) > 0; {
		switch block := pop(&stack); {
		case seen[block]:
		case len(seen) == maxSearchedBlocks:
			return nil, false
		case lastIn[block] > 0:
			seen[block], values = true, append(values, l.body.Args(&l.body.Insts[lastIn[block]-1])[1])
		default:
			seen[block], stack = true, append(stack, l.preds[block]...)
		}
	}
	return values, true
}

// maxSearchedBlocks keeps the search linear in huge functions. Past it, every store may reach the load.
const maxSearchedBlocks = 128

func (l *lowering) predecessors() [][]int32 {
	if l.preds == nil {
		l.preds = make([][]int32, len(l.body.Blocks)-1)
		for block := range int32(len(l.preds)) {
			for _, next := range l.body.Successors(block, nil) {
				l.preds[next] = append(l.preds[next], block)
			}
		}
	}
	return l.preds
}
