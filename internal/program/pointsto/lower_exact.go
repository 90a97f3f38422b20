package pointsto

import (
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// This file has the constraints that aliases need and call targets do not.

// threadResultSymbol is the variable through which every thread hands its result to every join.
const threadResultSymbol = "(thread result)"

// exact tells whether the analysis is for aliases.
func (b *Builder) exact() bool { return b.targets != nil }

// grain is the least difference between offsets that is kept.
func (b *Builder) grain() int32 {
	if b.exact() || b.forOrigins {
		return 1
	}
	return b.wordSize
}

type pointerKey struct {
	value ir.Value
	held  bool
}

// pointers evaluates all that a Pointer may name.
func (l *lowering) pointers() map[pointerKey]ref {
	refs := map[pointerKey]ref{}
	add := func(v ir.Value) {
		if v != ir.NoValue && l.types[l.body.TypeOf(v)].Kind == ir.Pointer && !l.promoted(v) {
			refs[pointerKey{value: v}] = l.eval(v, 0)
		}
	}
	for i := range l.body.Insts {
		if in := &l.body.Insts[i]; in.Op == ir.OpLoad || in.Op == ir.OpStore || in.Op == ir.OpCmpXchg || in.Op == ir.OpAtomicRMW {
			add(l.body.Args(in)[0])
		}
	}
	for _, b := range l.body.Bindings {
		switch add(b.Value); {
		case !b.Declare:
		case l.promoted(b.Value):
			refs[pointerKey{b.Value, true}] = l.variable(b.Value)
		default:
			refs[pointerKey{b.Value, true}] = l.load(l.eval(b.Value, 0))
		}
	}
	return refs
}

// within gives a pointer to any byte of what some pointers point to.
func (l *lowering) within(pointers ...ref) ref {
	inside := ref{base: l.fresh()}
	for _, r := range pointers {
		if r.base != 0 {
			l.emit(op{opLink, inside.base, r.base, r.off, r.extent})
		}
	}
	l.foldArray(inside, 1, 0)
	return inside
}

// anyArithmetic follows a pointer through integer operations, whether or not it shows as one.
func (l *lowering) anyArithmetic(in *ir.Inst, args []ir.Value) ref {
	n, known := l.integer(args[1])
	left, right := l.wasPointer(args[0], maxSteps), l.wasPointer(args[1], maxSteps)
	sparesAddress := n >= -int64(l.wordSize) && n < 0 || n >= maxOffset // as a mask
	switch {
	case known && in.Sub == ir.Add:
		return l.move(l.eval(args[0], 0), n)
	case known && in.Sub == ir.Sub:
		return l.move(l.eval(args[0], 0), -n)
	case known && (in.Sub == ir.Xor || in.Sub == ir.Or || in.Sub == ir.And && sparesAddress):
		return l.eval(args[0], 0) // a tag or a disguise, which is removed before use
	case in.Sub == ir.Sub && right, in.Sub == ir.And && known && n >= 0:
		return ref{}
	case in.Sub != ir.Add && in.Sub != ir.Sub && in.Sub < ir.And:
		return ref{}
	case in.Sub == ir.Sub, left && !right:
		return l.within(l.eval(args[0], 0))
	case right && !left:
		return l.within(l.eval(args[1], 0))
	}
	return l.within(l.eval(args[0], 0), l.eval(args[1], 0))
}

// unseenCall lets a function with neither body nor model set the pointer variables whose address it
// is given: to memory of its own, or into another argument, as strtol does.
func (l *lowering) unseenCall(args []ir.Value) {
	for i, out := range args {
		if in := l.def(out); in == nil || in.Op != ir.OpAlloca || l.types[in.Aux].Kind != ir.Pointer {
			continue
		}
		var others []ref
		for j, v := range args {
			if j != i && l.types[l.body.TypeOf(v)].Kind == ir.Pointer {
				others = append(others, l.eval(v, 0))
			}
		}
		value := l.within(others...)
		l.emit(op{kind: opMark, a: value.base, off: int32(external)})
		l.store(l.eval(out, 0), value)
	}
}

// modelledCall adds what a model leaves unsaid: a thread's result, and a pointer that is returned.
func (l *lowering) modelledCall(in *ir.Inst, m *model.Function, args []ir.Value) {
	threadResult, explained := ref{base: l.modelSymbols[threadResultSymbol]}, false
	for _, e := range m.Effects {
		explained = explained || e.Op == model.Return || e.Op == model.Alloc
		for _, v := range args {
			switch {
			case l.types[l.body.TypeOf(v)].Kind != ir.Pointer:
			case e.Op == model.ExitThread:
				l.store(threadResult, l.eval(v, 0))
			case e.Op == model.Join && v != plainArgument(e.Object, args) && v != plainArgument(e.Source, args):
				l.store(l.eval(v, 0), l.load(threadResult))
			}
		}
	}
	if !explained && l.types[in.Type].Kind == ir.Pointer {
		l.emit(op{kind: opMark, a: l.eval(in.Result, 0).base, off: int32(external)})
	}
}
