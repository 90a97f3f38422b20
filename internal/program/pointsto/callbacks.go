package pointsto

import "deadlint/internal/program/model"

// bindCallbacks makes the calls that a modelled function does, when it is itself called through a
// pointer. Each is a site of its own at the same instruction.
func (s *solver) bindCallbacks(m meeting, callee *model.Function) {
	for i := range callee.Effects {
		e := &callee.Effects[i]
		if e.Callee.Root != model.Argument || s.sites[m.site].flags&modelled != 0 {
			continue
		}
		frame := s.fresh()
		for j, a := range e.Args {
			if a.Root == model.Argument {
				s.store(frame, argSlot(j), s.operand(m.frame, a))
			}
		}
		s.instantiateSite(instance{site: s.callbackSite(m.site, e), frame: frame, callee: s.operand(m.frame, e.Callee)})
	}
}

type callbackKey struct {
	site   int32
	effect *model.Effect
}

func (s *solver) callbackSite(outer int32, e *model.Effect) int32 {
	key := callbackKey{outer, e}
	if i, ok := s.callbacks[key]; ok {
		return i
	}
	call := s.sites[outer]
	at := modelledSite(call.inst, e)
	if len(e.Callee.Offsets) <= 1 {
		at.origins = []place{placeOf(inArgument, int32(call.signature), argSlot(int(e.Callee.Index)))}
	}
	s.callbacks[key] = int32(len(s.sites))
	s.sites = append(s.sites, s.callSite(&at, call.fn))
	s.sites[len(s.sites)-1].callback = true
	return s.callbacks[key]
}

// operand evaluates one of a model's operands that starts at an argument in a frame.
func (s *solver) operand(frame node, o model.Operand) node {
	n := s.load(frame, argSlot(int(o.Index)))
	for i, off := range o.Offsets {
		switch {
		case i < len(o.Offsets)-1:
			n = s.load(n, int32(off))
		case off != 0:
			member := s.fresh()
			s.link(member, link{to: n, off: int32(off)})
			n = member
		}
	}
	return n
}
