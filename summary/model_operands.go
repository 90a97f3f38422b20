package summary

import (
	"encoding/binary"
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
)

// furtherConditions gives what must hold for an effect to happen, beside its When.
func (c *modelCall) furtherConditions(e *model.Effect) cond.Cond {
	b, all := c.builder, cond.True
	if e.IfTested {
		if !isComparedWith(b.Body, b.Body.Insts[c.site.Inst].Result, e.Source.Index) {
			return cond.False
		}
		all = c.rareOutcome()
	}
	for _, also := range e.Also {
		all = b.And(all, Within(b, b.Masked(c.operand(also.Value), also.Mask), also.In))
	}
	return all
}

// rareOutcome gives the condition that the current call has its rare result. Calls that exclude each other share
// one, or a variable that takes the result of any of them would hang on too many tests to be followed.
func (w *worker) rareOutcome() cond.Cond {
	b := w.builder
	if w.rare.paths == cond.False || !b.Disjoint(w.rare.paths, b.Guard()) {
		w.rare.happens, w.rare.paths = b.Either(), cond.False
	}
	w.rare.paths = b.Or(w.rare.paths, b.Guard())
	return w.rare.happens
}

// withoutArgument decides an effect whose condition tests an argument that the call lacks, as in an API's
// older or simpler form: a call with no timeout waits for ever, and one with no mode excludes all others.
func withoutArgument(e *model.Effect) cond.Cond {
	if e.Blocking == model.Forever && e.Mode == model.Exclusive {
		return cond.True
	}
	return cond.False
}

// argument gives an argument of the call. Some targets pass a struct of one number as an array of one.
func (c *modelCall) argument(index int) term.Term {
	b, x := c.builder, c.site.Args[index]
	operands := b.Body.CallArgs(&b.Body.Insts[c.site.Inst])
	if x == term.None || c.depth > 1 || index >= len(operands) {
		return x
	}
	t := &b.Func.Module.Types[b.Body.TypeOf(operands[index])]
	if t.Kind != ir.Array || t.Len != 1 {
		return x
	}
	switch constant := b.Body.Const(operands[index]); {
	case constant == nil || constant.Kind == ir.Aggregate:
		return b.Field(x, 0)
	case constant.Kind == ir.Data && len(constant.Text) == 8:
		return b.Int(int64(binary.LittleEndian.Uint64([]byte(constant.Text))))
	case constant.Kind == ir.Data && len(constant.Text) == 4:
		return b.Int(int64(int32(binary.LittleEndian.Uint32([]byte(constant.Text)))))
	}
	return x
}

// global gives the ID of a global that an operand names.
func (c *modelCall) global(name string) int32 {
	if name == model.Caller {
		return c.f.Global.ID
	}
	return c.program.symbol(name)
}

// loadSize gives the bytes that are read before one of an operand's offsets is added.
func (c *modelCall) loadSize(o model.Operand, step int) uint8 {
	if o.Width != 0 && step == len(o.Offsets)-1 {
		return o.Width
	}
	return c.word()
}

// isComparedWith reports whether a function tests a value, or a copy of it, against a number.
func isComparedWith(body *ir.Body, value ir.Value, number int64) bool {
	isNumber := func(v ir.Value) bool {
		c := body.Const(v)
		return c != nil && c.Kind == ir.Int && c.Int == number
	}
	if value == ir.NoValue || !slices.ContainsFunc(body.Operands, func(v ir.Value) bool { return v != ir.NoValue && isNumber(v) }) {
		return false
	}
	copies := map[ir.Value]bool{value: true} // and the variables that hold one
	for i := range body.Insts {
		in := &body.Insts[i]
		operands := body.Args(in)
		switch in.Op {
		case ir.OpStore:
			copies[operands[0]] = copies[operands[0]] || copies[operands[1]]
		case ir.OpLoad, ir.OpCast, ir.OpFreeze:
			copies[in.Result] = copies[operands[0]]
		case ir.OpCmp:
			if copies[operands[0]] && isNumber(operands[1]) || copies[operands[1]] && isNumber(operands[0]) {
				return true
			}
		case ir.OpSwitch:
			for arm := 2; arm < len(operands) && copies[operands[0]]; arm += 2 {
				if isNumber(operands[arm]) {
					return true
				}
			}
		}
	}
	return false
}
