package afg

import (
	"maps"
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// This file lets a client read a function as it is meant, where it has settled that by other means.

// decide gives the condition of a branch's first arm.
func (b *Builder) decide(index int32, written cond.Cond) cond.Cond {
	switch arm, forced := b.Forced[index]; {
	case !forced:
		return b.withoutForcedParts(written)
	case arm == 0:
		return cond.True
	}
	return cond.False
}

// withoutForcedParts simplifies a test by the comparisons whose outcome is forced.
func (b *Builder) withoutForcedParts(test cond.Cond) cond.Cond {
	if len(b.Forced) == 0 {
		return test
	}
	for _, index := range slices.Sorted(maps.Keys(b.Forced)) {
		in := &b.Body.Insts[index]
		if in.Op != ir.OpCmp || b.values[in.Result-b.Body.Base] == term.None {
			continue
		}
		outcome := b.Truth(b.value(in.Result))
		if b.Forced[index] != 0 {
			outcome = b.Not(outcome)
		}
		if outcome != cond.False {
			test = b.Given(test, outcome)
		}
	}
	return test
}

// AtReturn runs effects last of all, on the paths under a condition that return, once the function is built.
// They count as those of an instruction. A result that they give replaces the function's own.
func (b *Builder) AtReturn(when cond.Cond, inst int32, effects func() term.Term) {
	returning := cond.False
	for _, exit := range b.Exits {
		if exit.Kind == Return {
			returning = b.Or(returning, exit.When)
		}
	}
	b.node = int32(len(b.flow.Nodes) - 1)
	b.narrow(returning)
	b.beginSite(inst, &b.Body.Insts[inst])
	b.Only(when, func() {
		result := effects()
		for i := range b.Exits {
			if exit := &b.Exits[i]; result != term.None && exit.Result != term.None {
				exit.Result = result
			}
		}
	})
}

// An Edit describes a function that only pushes on ghost cells, or only pops, by the first of those cells.
type Edit struct {
	Pops     bool
	Argument int // from which the cell is reached, or -1 for a global
	Space    uint8
	Depth    int // of the cell's address, in terms
	Offset   int64
}

// Edit reports whether a function only pushes or only pops, and how.
func (f *Interface) Edit() (edit Edit, ok bool) {
	t := &f.table
	for _, s := range f.stacks {
		if s.shape.Lost || s.shape.Pops+s.shape.Pushes != 1 || s.shape.Pops != f.stacks[0].shape.Pops {
			return Edit{}, false
		}
		cell, root := t.Node(s.cell), t.Node(t.Root(s.cell))
		if ok || root.Kind != term.Param && root.Kind != term.Global {
			continue
		}
		_, offset := t.Split(cell.A)
		edit, ok = Edit{s.shape.Pops > 0, int(root.K), cell.Op, int(t.Node(cell.A).Size), offset}, true
		if root.Kind == term.Global {
			edit.Argument = -1
		}
	}
	return edit, ok
}
