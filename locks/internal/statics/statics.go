// Package statics proves that a flag in a static object stays clear, although generic code sets it in others:
//
//	chain_init(&blocks);  blocks.counted = 0;   // chain_init sets counted
//
// The functions that set an object up take no lock and so have no graph. This package reads their instructions. It
// follows the object's address from each function that names it, through locals and direct calls, and gives up
// where the address goes anywhere else. A store that sets the flag is harmless if straight-line code clears it again
// before any call: another thread that saw it in between would be racing with that code.
package statics

import (
	"slices"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/locks/internal/graph"
	"deadlint/summary"
)

// A Flag is some bits of the bytes at an offset in a variable. The bytes are little-endian.
type Flag struct {
	Global *ir.Global
	Offset int64
	Size   uint8
	Mask   int64
}

// isMember reports whether the flag lies in a struct, and in no array, which any index might reach.
func (flag Flag) isMember() bool {
	types, id, offset := flag.Global.Module.Types, flag.Global.Type, flag.Offset
	if id < 0 || int(id) >= len(types) || types[id].Kind != ir.Struct {
		return false
	}
	for types[id].Kind == ir.Struct {
		t := &types[id]
		i, _ := slices.BinarySearch(t.Offsets, offset+1)
		if i == 0 {
			return false
		}
		id, offset = t.Fields[i-1], offset-t.Offsets[i-1]
	}
	return types[id].Kind != ir.Array && types[id].Kind != ir.Vector
}

// Flags answers for the variables of one program, and remembers its answers.
type Flags struct {
	Program *summary.Program
	known   map[Flag]bool
}

// StaysClear reports whether a flag begins as zero, and no function leaves it otherwise.
func (all *Flags) StaysClear(flag Flag) bool {
	return graph.Remember(&all.known, flag, func() bool { return all.prove(flag) })
}

func (all *Flags) prove(flag Flag) bool {
	p, g := all.Program, flag.Global
	if !flag.isMember() {
		return false
	}
	first, ok := p.Initial(g.ID, flag.Offset, flag.Size)
	if !ok || first.Kind != ir.Int || first.Int&flag.Mask != 0 || g.Linkage != ir.Internal || p.Used(g.ID, summary.Shared) {
		return false
	}
	w := &walk{Flag: flag, program: p, calls: map[call]outcome{}}
	for id := range p.Functions {
		f := &p.Functions[id]
		if f.Global.Module != g.Module || f.Global.Kind != ir.Function || !f.Global.Defined {
			continue
		}
		body := bodyOf(f)
		if body == nil || w.names(body) && w.through(body, nil) != harmless {
			return false
		}
	}
	return true
}

func bodyOf(f *summary.Function) *ir.Body {
	if g := f.Global; !f.Imported && g.Defined && g.Module.Decoder != nil {
		if body, err := g.Module.Decoder.Body(g); err == nil {
			return body
		}
	}
	return nil
}

// An outcome is what some code may do to the flag, from the mildest.
type outcome uint8

const (
	harmless outcome = iota
	sets
	escapes // the object goes where it cannot be followed
)

// A pointer leads into the variable.
type pointer struct {
	offset  int64
	toWhole bool // it stands for the object, and not for one of its members
}

// A call passes a pointer as one argument of a function.
type call struct {
	callee   int32
	argument int
	pointer
}

// A walk follows one flag's variable.
type walk struct {
	Flag
	program *summary.Program
	calls   map[call]outcome
}

func (w *walk) names(body *ir.Body) bool {
	return slices.ContainsFunc(body.Operands, func(v ir.Value) bool {
		c := body.Const(v)
		return c != nil && c.Kind == ir.Address && c.Global.Def == w.Global
	})
}

// A frame is the walk through one body.
type frame struct {
	*walk
	*ir.Body
	pointers map[ir.Value]pointer
	slots    map[ir.Value]pointer // the local variables that are given one
	defined  map[ir.Value]*ir.Inst
	isSet    bool // by the present block
}

// through gives what a function does to the flag, if some of its values are pointers into the variable.
func (w *walk) through(body *ir.Body, given map[ir.Value]pointer) outcome {
	f := &frame{walk: w, Body: body, pointers: map[ir.Value]pointer{}, slots: map[ir.Value]pointer{}, defined: map[ir.Value]*ir.Inst{}}
	for value, p := range given {
		f.pointers[value] = p
	}
	for i := range body.Insts {
		f.defined[body.Insts[i].Result] = &body.Insts[i]
	}
	worst := harmless
	for known := -1; known != len(f.pointers)+len(f.slots); { // a use may come before the store that it reads
		known = len(f.pointers) + len(f.slots)
		for block := range len(body.Blocks) - 1 {
			f.isSet = false
			for i := body.Blocks[block]; i < body.Blocks[block+1]; i++ {
				worst = max(worst, f.step(&body.Insts[i]))
			}
			if f.isSet {
				worst = max(worst, sets)
			}
		}
	}
	return worst
}

// pointerIn gives a value as a pointer from which the flag can be reached.
func (f *frame) pointerIn(v ir.Value) (p pointer, ok bool) {
	if c := f.Const(v); c != nil && c.Kind == ir.Address && c.Global.Def == f.Global {
		p, ok = pointer{offset: c.Int, toWhole: c.Int == 0}, true
	} else {
		p, ok = f.pointers[v]
	}
	return p, ok && p.offset < f.Flag.Offset+int64(f.Size)
}

func (f *frame) step(in *ir.Inst) outcome {
	args := f.Args(in)
	switch in.Op {
	case ir.OpCall, ir.OpInvoke:
		return f.call(in)
	case ir.OpStore:
		return f.store(args[0], args[1])
	case ir.OpLoad:
		if p, ok := f.slots[args[0]]; ok {
			f.pointers[in.Result] = p
		}
		return harmless
	case ir.OpCmp:
		return harmless
	case ir.OpGEP:
		return f.member(in)
	}
	for i, arg := range args {
		p, ok := f.pointerIn(arg)
		switch {
		case !ok || f.OperandKind(in, i) != ir.ValueOperand:
		case in.Op == ir.OpCast && in.Sub == ir.BitCast:
			f.pointers[in.Result] = p
		case f.mayReach(p):
			return escapes
		}
	}
	return harmless
}

// mayReach reports whether unseen code that is given a pointer may come to the flag. It keeps within a member.
func (f *frame) mayReach(p pointer) bool { return p.toWhole || p.offset >= f.Flag.Offset }

func (f *frame) member(in *ir.Inst) outcome {
	p, ok := f.pointerIn(f.Args(in)[0])
	if !ok {
		return harmless
	}
	offset, indices := f.Offset(in, nil)
	if len(indices) == 0 {
		f.pointers[in.Result] = pointer{offset: p.offset + offset}
	}
	return harmless // an index keeps within its array, and the flag lies in none
}

func (f *frame) store(to, value ir.Value) outcome {
	if p, ok := f.pointerIn(value); ok {
		slot := f.defined[to]
		if old, isKnown := f.slots[to]; slot != nil && slot.Op == ir.OpAlloca && f.isPlainLocal(to) && (!isKnown || old == p) {
			f.slots[to] = p
		} else if f.mayReach(p) {
			return escapes
		}
	}
	p, ok := f.pointerIn(to)
	size := f.Func.Module.Types[f.TypeOf(value)].Size
	if !ok || p.offset+size <= f.Flag.Offset {
		return harmless
	}
	if size > 8 {
		f.isSet = true
		return harmless
	}
	mask := f.Mask << (8 * max(f.Flag.Offset-p.offset, 0)) >> (8 * max(p.offset-f.Flag.Offset, 0))
	coversAll := p.offset <= f.Flag.Offset && p.offset+size >= f.Flag.Offset+int64(f.Size)
	stored := f.bitsOf(value, p.offset, 0)
	f.isSet = stored.fresh&mask != 0 || f.isSet && (stored.kept&mask != 0 || !coversAll)
	return harmless
}

// isPlainLocal reports whether a local variable is only loaded and stored.
func (f *frame) isPlainLocal(slot ir.Value) bool {
	for i := range f.Insts {
		in := &f.Insts[i]
		for position, arg := range f.Args(in) {
			isAccess := position == 0 && (in.Op == ir.OpLoad || in.Op == ir.OpStore)
			if arg == slot && f.OperandKind(in, position) == ir.ValueOperand && !isAccess {
				return false
			}
		}
	}
	return true
}

func (f *frame) call(in *ir.Inst) outcome {
	callee, args, worst := f.Callee(in), f.CallArgs(in), harmless
	if callee != nil && strings.HasPrefix(callee.Name, "llvm.memset.") {
		if fill := f.Const(args[1]); fill != nil && fill.Kind == ir.Int && fill.Int == 0 {
			return harmless
		}
	}
	if f.isSet { // the callee sees it
		worst = sets
	}
	for i, arg := range args {
		if p, ok := f.pointerIn(arg); ok {
			switch f.passed(callee, i, p) {
			case escapes:
				return escapes
			case sets:
				f.isSet = true
			}
		}
	}
	return worst
}

// passed gives what a callee does with one of its arguments.
func (f *frame) passed(callee *ir.Global, argument int, p pointer) outcome {
	var body *ir.Body
	if callee != nil {
		key := call{callee: callee.ID, argument: argument, pointer: p}
		if known, ok := f.calls[key]; ok {
			return known
		}
		if body = bodyOf(&f.program.Functions[callee.ID]); body != nil && argument < body.NumArgs {
			f.calls[key] = harmless // what a recursion does, its first call does
			f.calls[key] = f.through(body, map[ir.Value]pointer{body.Base + ir.Value(argument): p})
			return f.calls[key]
		}
	}
	if f.mayReach(p) {
		return escapes
	}
	return harmless
}
