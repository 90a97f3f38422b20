package pointsto

import (
	"slices"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// The C++ library passes the callable of call_once in thread-local variables. As globals they would
// join every once routine with every other, so they are taken for what they are: one more argument,
// which points to an area with a word for each of them.
const handoverSlot = (maxArgs + 1) * slotsPerValue

func isHandover(g *ir.Global) bool {
	return g.ThreadLocal && !g.Defined && strings.HasPrefix(g.Name, "_ZSt")
}

// handover gives the word that stands for a variable, in the current area.
func (l *lowering) handover(symbol string) ref {
	if l.area == 0 {
		l.area = l.formal(handoverSlot).base
	}
	hash := uint32(1) // the same in a library and its client
	for i := range len(symbol) {
		hash = mix(hash, uint32(symbol[i]))
	}
	return ref{base: l.area, off: int32(hash>>8%1024) * l.wordSize}
}

// addressAt evaluates the address of a load or a store.
func (l *lowering) addressAt(v ir.Value) ref {
	if l.hasHandover {
		variable := l.uncast(v)
		if in := l.def(variable); in != nil && in.Op == ir.OpCall && len(l.body.Args(in)) == 2 {
			variable = l.body.Args(in)[1] // llvm.threadlocal.address
		}
		if g := l.global(variable); g != nil && isHandover(g) {
			return l.handover(g.Name)
		}
	}
	return l.eval(v, 0)
}

// proxy gives the model of a callee that an effect names directly, if that only calls something else.
func (l *lowering) proxy(e *model.Effect, args []ir.Value) *model.Effect {
	v := plainArgument(e.Callee, args)
	if v == ir.NoValue || l.global(v) == nil {
		return nil
	}
	if m := l.modelOf[l.global(v).ID]; m != nil && len(m.Effects) == 1 && m.Effects[0].Callee.Root == model.Symbol {
		return &m.Effects[0]
	}
	return nil
}

// usesProxy tells whether the function makes a call that takes what was handed over.
func (l *lowering) usesProxy() bool {
	return l.hasHandover && slices.ContainsFunc(l.body.Insts, func(in ir.Inst) bool {
		callee := l.body.Callee(&in)
		return callee != nil && l.modelOf[callee.ID] != nil && slices.ContainsFunc(l.modelOf[callee.ID].Effects, func(e model.Effect) bool {
			return l.proxy(&e, l.body.CallArgs(&in)) != nil
		})
	})
}

// callProxy lowers such a call. What is handed over after it is for the next one.
func (l *lowering) callProxy(inst int32, e *model.Effect) {
	callee := l.operand(inst, e.Callee, nil)
	if l.ownsArea && len(e.Callee.Offsets) == 2 {
		callee = l.load(l.handover(e.Callee.Name))
	}
	frame := l.frame(site{inst: inst, flags: modelled, origins: []place{anywhere}}, callee)
	if l.ownsArea {
		l.emit(op{kind: opStore, a: frame, b: l.area, off: handoverSlot})
		l.area = l.allocate(allocation{kind: scratch})
	}
}

// handedOver adds the caller's own area to the arguments of a call that has none.
func (s *solver) handedOver(fn int32, actuals []actual) []actual {
	if fn < 0 || slices.ContainsFunc(actuals, func(a actual) bool { return a.key == handoverSlot }) {
		return actuals
	}
	return append(slices.Clip(actuals), actual{handoverSlot, s.load(s.procs[fn].frame, handoverSlot)})
}
