package query

import (
	"fmt"
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
)

// overflows is the field-overflow checker of TeaDSA: an access is wrong for each object that may
// reach it and that ends before the field does.
func (s *survey) overflows(a *pointsto.Access, t *pointsto.Target) string {
	// A pointer to before the start is one that container_of has made of a list's head.
	if !t.Exact || t.Offset < 0 || a.Through != nil && t.Offset < a.Offset {
		return ""
	}
	size, end := s.sizeOf(t), t.Offset+bytesMoved(a.Type)
	if size == 0 || end <= size {
		return ""
	}
	return fmt.Sprintf("which has %d bytes and needs %d", size, end)
}

// bytesMoved leaves out the padding of an integer of an odd width.
func bytesMoved(t *ir.Type) int64 {
	if t.Kind == ir.Integer {
		return int64(t.Bits+7) / 8
	}
	return t.Size
}

// sizeOf gives the size of an object, or 0 if that is not known.
func (s *survey) sizeOf(t *pointsto.Target) int64 {
	switch {
	case t.Kind == pointsto.Static && t.Global.Defined && t.Global.Module.Decoder != nil && t.Global.Section == "":
		return t.Global.Module.Types[t.Global.Type].Size // the linker may join those of a section into a table
	case t.Kind != pointsto.Heap:
		return t.Size
	}
	size, ok := s.sizes.Load(t.Object)
	if !ok {
		size, _ = s.sizes.LoadOrStore(t.Object, s.allocated(t.Created))
	}
	return size.(int64)
}

// allocated gives the most that an allocator can have been asked for: the product of its arguments that
// are as wide as a size. A copy of a string may add a terminator to that.
func (s *survey) allocated(calls []pointsto.Site) int64 {
	body := s.body(calls[0].Func)
	if body == nil {
		return 0
	}
	module, size, sizes, extra := body.Func.Module, int64(1), 0, int64(0)
	for _, v := range body.CallArgs(&body.Insts[calls[0].Inst]) {
		switch t := &module.Types[body.TypeOf(v)]; {
		case t.Kind == ir.Pointer:
			extra = 1
		case t.Kind == ir.Integer && t.Size == module.PtrSize:
			size, sizes = product(size, s.largest(calls, v, maxSizeSteps)), sizes+1
		}
	}
	if sizes == 0 || size == 0 {
		return 0
	}
	return size + extra
}

const (
	maxSize      = 1 << 30
	maxSizeSteps = 12
)

func product(a, b int64) int64 {
	if a*b > maxSize {
		return 0
	}
	return a * b
}

// largest bounds a positive value in the function of the first call, whose callers are the others.
// It gives 0 if there is no known bound.
func (s *survey) largest(calls []pointsto.Site, v ir.Value, steps int) int64 {
	if len(calls) == 0 || calls[0].Func < 0 || steps == 0 || s.body(calls[0].Func) == nil {
		return 0
	}
	body := s.body(calls[0].Func)
	if c := body.Const(v); c != nil {
		if c.Kind != ir.Int || c.Int > maxSize {
			return 0
		}
		return max(c.Int, 0)
	}
	if i := int(v - body.Base); i < body.NumArgs {
		return s.largestArgument(calls[1:], i, steps)
	}
	in := &body.Insts[slices.IndexFunc(body.Insts, func(in ir.Inst) bool { return in.Result == v })]
	var bounds []int64
	for _, x := range inputs(body, in) {
		bounds = append(bounds, s.largest(calls, x, steps-1))
	}
	switch {
	case len(bounds) == 0 || slices.Contains(bounds, 0):
		return 0
	case in.Op != ir.OpBinary:
		return slices.Max(bounds)
	case in.Sub == ir.Add:
		return product(bounds[0]+bounds[1], 1)
	case in.Sub == ir.Mul:
		return product(bounds[0], bounds[1])
	}
	return 0
}

func (s *survey) largestArgument(calls []pointsto.Site, i, steps int) int64 {
	if len(calls) == 0 || calls[0].Func < 0 || s.body(calls[0].Func) == nil {
		return 0
	}
	body := s.body(calls[0].Func)
	in := &body.Insts[calls[0].Inst]
	if callee := body.Callee(in); i >= len(body.CallArgs(in)) || callee != nil && s.program.Functions[callee.ID].Model != nil {
		return 0
	}
	return s.largest(calls, body.CallArgs(in)[i], max(steps, maxSizeSteps/2))
}

// inputs lists the values that an instruction computes with or chooses from.
func inputs(body *ir.Body, in *ir.Inst) (values []ir.Value) {
	args := body.Args(in)
	switch in.Op {
	case ir.OpBinary, ir.OpCast:
		return args
	case ir.OpSelect:
		return args[1:]
	case ir.OpPhi:
		for i := 0; i < len(args); i += 2 {
			values = append(values, args[i])
		}
	case ir.OpLoad:
		return storedIn(body, args[0])
	}
	return values
}

// storedIn lists what is stored in a local variable, or nothing if its address is used otherwise.
func storedIn(body *ir.Body, slot ir.Value) (values []ir.Value) {
	isLocal := false
	for i := range body.Insts {
		switch in := &body.Insts[i]; {
		case in.Result == slot:
			isLocal = in.Op == ir.OpAlloca
		case in.Op == ir.OpStore && body.Args(in)[0] == slot:
			values = append(values, body.Args(in)[1])
		case in.Op != ir.OpLoad && slices.Contains(body.CallArgs(in), slot):
			return nil
		}
	}
	if !isLocal {
		return nil
	}
	return values
}
