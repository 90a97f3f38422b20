package settle

import (
	"slices"

	"deadlint/internal/program/ir"
)

// A dispatcher is one function for all operations: it takes a lock or releases it, as an argument says.
// Libraries that leave locking to their clients ask for one as a callback.

// findDispatchers finds them among the targets of calls through pointers.
func (l *Layer) findDispatchers() {
	examined := map[int32]bool{}
	for id := range int32(len(l.functions)) {
		for _, inst := range l.functions[id].pointerCalls {
			targets := l.program.TargetsAt(id, inst)
			if slices.ContainsFunc(targets, func(g *ir.Global) bool { return l.direct(g.ID)&(takes|gives) != takes|gives }) {
				continue
			}
			for _, g := range targets {
				if !examined[g.ID] {
					examined[g.ID], l.functions[g.ID].dispatches = true, l.isDispatcher(g)
				}
			}
		}
	}
}

// isDispatcher reports whether no path through a function that takes and releases does both.
func (l *Layer) isDispatcher(g *ir.Global) bool {
	if !g.Defined || g.Module.Decoder == nil {
		return false
	}
	body, err := g.Module.Decoder.Body(g)
	if err != nil {
		return false
	}
	c := newCode(body)
	var takers, givers []int32 // blocks
	for inst := range int32(len(c.Insts)) {
		switch direction, _ := l.operationAt(c, inst); direction {
		case takes:
			takers = append(takers, c.blockOf(inst))
		case gives:
			givers = append(givers, c.blockOf(inst))
		}
	}
	leadsTo := func(from, to []int32) bool {
		reached := c.reach(slices.Clone(from), nil)
		return slices.ContainsFunc(to, func(block int32) bool { return reached[block] })
	}
	return len(takers) > 0 && len(givers) > 0 && !leadsTo(takers, givers) && !leadsTo(givers, takers)
}

// callsDispatchers reports whether every target of an instruction is a dispatcher.
func (l *Layer) callsDispatchers(id, inst int32) bool {
	targets := l.program.TargetsAt(id, inst)
	return len(targets) > 0 && !slices.ContainsFunc(targets, func(g *ir.Global) bool { return !l.functions[g.ID].dispatches })
}
