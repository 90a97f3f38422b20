package pointsto

import (
	"slices"

	"deadlint/internal/program/ir"
)

// withoutSlotCasts gives a body that uses scalar stack slots directly. Typed pointers need a cast
// to read one as a number, as every atomic access does.
func withoutSlotCasts(body *ir.Body) *ir.Body {
	types, direct := body.Func.Module.Types, body
	var slotOf map[ir.Value]ir.Value
	for i := range body.Insts {
		switch in := &body.Insts[i]; {
		case in.Op == ir.OpAlloca && types[in.Type].Elem < 0:
			return body // opaque pointers
		case in.Op == ir.OpAlloca && types[in.Aux].Kind == ir.Pointer:
			if slotOf == nil {
				slotOf = map[ir.Value]ir.Value{}
			}
			slotOf[in.Result] = in.Result
		case in.Op == ir.OpCast && in.Sub == ir.BitCast && slotOf[body.Args(in)[0]] != 0:
			if direct == body {
				copied := *body
				direct, copied.Insts, copied.Operands = &copied, slices.Clone(body.Insts), slices.Clone(body.Operands)
			}
			slotOf[in.Result] = slotOf[body.Args(in)[0]]
			direct.Insts[i].Op, direct.Insts[i].Last = ir.OpOther, in.First
		}
	}
	for i := 0; direct != body && i < len(direct.Insts); i++ {
		for j, v := range direct.Args(&direct.Insts[i]) {
			if slot := slotOf[v]; slot != 0 && direct.OperandKind(&direct.Insts[i], j) == ir.ValueOperand {
				direct.Args(&direct.Insts[i])[j] = slot
			}
		}
	}
	return direct
}
