package pointsto

import (
	"math"
	"slices"

	"deadlint/internal/program/ir"
)

// holdsData, as the seen mark of a stack slot, says that what it holds is dereferenced.
const holdsData = math.MaxInt32

// flowInto records that v, if it can be a function's address, is assigned to a place.
func (l *lowering) flowInto(v ir.Value, to func() place) {
	if v < 0 || !l.wasPointer(v, maxSteps) {
		return
	}
	var buffer [4]place
	l.search++
	if origins := l.origins(buffer[:0], v); len(origins) > 0 {
		to := to()
		for _, from := range origins {
			if from != to && to != nowhere {
				l.u.flows = append(l.u.flows, flow{to, from})
			}
		}
	}
}

func (l *lowering) siteOrigins(at *site, callee ir.Value) []place {
	l.search++
	l.typer.sawPlumbing = false
	l.calling = true
	origins := l.origins(nil, callee)
	l.calling = false
	if l.typer.sawPlumbing {
		at.flags |= plumbing
	}
	if len(origins) == 0 {
		return []place{anywhere}
	}
	slices.Sort(origins)
	return slices.Compact(origins)
}

// origins appends the places that v may have been taken from, if it can be a function's address.
func (l *lowering) origins(list []place, v ir.Value) []place {
	if c := l.body.Const(v); c != nil {
		if g := l.global(v); g != nil && g.Kind == ir.Function {
			list = append(list, placeOf(isFunction, g.ID, 0))
		}
		return list
	}
	x := l.local(v)
	if x.seen == l.search || x.data && !l.calling {
		return list
	}
	x.seen = l.search
	in := l.def(v)
	if in == nil {
		return append(list, placeOf(inParameter, l.body.Func.ID, argSlot(int(v-l.body.Base))))
	}
	args := l.body.Args(in)
	var buffer [4]ir.Value
	var sources []ir.Value
	switch in.Op {
	case ir.OpAlloca, ir.OpGEP:
	case ir.OpCast, ir.OpFreeze:
		sources = args
	case ir.OpPhi, ir.OpSelect:
		sources = l.choices(buffer[:0], in)
	case ir.OpLoad:
		if !l.promoted(args[0]) {
			if p := l.placeAt(args[0]); p != nowhere {
				return append(list, p)
			}
		} else if slot := l.local(args[0]); slot.seen != l.search && (slot.seen != holdsData || l.calling) {
			slot.seen = l.search
			sources = l.stored(buffer[:0], args[0])
		}
	case ir.OpCall, ir.OpInvoke:
		g := l.global(args[0])
		if g != nil && l.modelOf[g.ID] == nil {
			return append(list, placeOf(inParameter, g.ID, 0))
		}
		if g == nil {
			list = append(list, placeOf(inArgument, int32(signatureOf(l.body.Func.Module, in.Aux)), 0))
		}
		if g == nil || l.calling {
			return append(list, anywhere)
		}
	default:
		return append(list, anywhere)
	}
	for _, s := range sources {
		list = l.origins(list, s)
	}
	return list
}
