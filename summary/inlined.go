package summary

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
)

// A lock that is taken by a call may be released by inline code: one volatile store, or one piece of assembly.
// Debug info says which function that instruction came from, and so which model it stands for.

// inlinedModel gives the model of the inlined function that an instruction stands for, or nil.
func (p *Program) inlinedModel(f *Function, body *ir.Body, in *ir.Inst) *model.Function {
	if !p.Models.HasInlined() || !isLowLevel(body, in) {
		return nil
	}
	frames := f.Frames(in.Loc)
	for _, frame := range frames[:max(len(frames)-1, 0)] {
		if m := p.Models.Function(frame.Symbol); m != nil && m.Inlined {
			return m
		}
	}
	return nil
}

func isLowLevel(body *ir.Body, in *ir.Inst) bool {
	switch in.Op {
	case ir.OpStore:
		return in.Sub != 0
	case ir.OpAtomicRMW:
		return true
	case ir.OpCall:
		callee := body.Const(body.Args(in)[0])
		return callee != nil && callee.Kind == ir.Asm
	}
	return false
}

// releasesInlined releases a lock, if the current instruction stands for a call that would.
func (w *worker) releasesInlined(lock term.Term) bool {
	b := w.builder
	m := w.program.inlinedModel(w.f, b.Body, &b.Body.Insts[b.Site.Inst])
	if m == nil || lock == term.None {
		return false
	}
	// The operand is no argument of this instruction, so the effect must not name one.
	w.client.Edit(b, Operation{Effect: &model.Effect{Op: m.Effects[0].Op}, Object: lock})
	return true
}

// lockAmong picks the operand of a piece of assembly that is a lock: one that the function has used, or else
// the last that comes from its caller.
func (w *worker) lockAmong(operands []term.Term) term.Term {
	b, lock := w.builder, term.None
	if !w.program.Models.HasInlined() {
		return lock
	}
	for _, x := range operands {
		if slices.ContainsFunc(b.Cells, func(cell term.Term) bool { return b.Node(cell).A == x }) {
			return x
		}
		if x != term.None && b.Node(x).Traits&term.HasParam != 0 {
			lock = x
		}
	}
	return lock
}
