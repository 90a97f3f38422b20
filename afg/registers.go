package afg

import (
	"deadlint/cond"
	"deadlint/internal/solver/term"
)

// registers holds the assigns to promoted stack slots. They are resolved as other assigns are, but
// need no address and never alias.
type registers struct {
	latest []int32
	writes []registerWrite
}

type registerWrite struct {
	register, node, previous int32
	value                    term.Term
	computed                 bool
	stored                   bool // by the program, and not to remember a merge
}

func (r *registers) reset(count int) { r.latest, r.writes = zeroed(r.latest, count), r.writes[:0] }

func (b *Builder) writeRegister(register int32, value term.Term, computed bool) {
	r := &b.registers
	r.writes = append(r.writes, registerWrite{register, b.node, r.latest[register], value, computed, false})
	r.latest[register] = int32(len(r.writes))
}

func (b *Builder) readRegister(register int32) term.Term {
	value, merged := b.registerAt(register, point{before: int32(len(b.registers.writes)), when: b.alive, node: b.node})
	if merged {
		b.writeRegister(register, value, false) // later fetches need not merge again
	}
	return value
}

// registerAt gives the value of a register at a point, which counts writes in place of assigns.
// It reports whether the value is a new one, and not simply that of one write.
func (b *Builder) registerAt(register int32, at point) (value term.Term, merged bool) {
	r := &b.registers
	i := r.latest[register]
	for i > at.before || i > 0 && !b.flow.Order.Precedes(r.writes[i-1].node, at.node) {
		i = r.writes[i-1].previous
	}
	if i > 0 && b.flow.Dominates(r.writes[i-1].node, at.node) {
		return r.writes[i-1].value, false
	}
	if i > 0 && !b.Affordable(func() { value = b.mergeWrites(i, at) }) {
		value = b.UnknownFor([]term.Alt{{Value: r.writes[i-1].value}}, term.AnySign, 0)
	} else if value == term.None {
		value = b.Fresh()
	}
	return value, true
}

// mergeWrites gives the value that a write to a register and those before it leave, or None.
func (b *Builder) mergeWrites(latest int32, at point) term.Term {
	var buffer [8]term.Alt
	alts, remaining := buffer[:0], at.when
	for i := latest; i > 0 && remaining != cond.False; {
		w := &b.registers.writes[i-1]
		switch i = w.previous; {
		case b.flow.Dominates(w.node, at.node):
			alts, remaining = b.Append(alts, remaining, w.value), cond.False
		case b.flow.Order.Precedes(w.node, at.node):
			alts = b.Append(alts, b.And(remaining, b.reached[w.node]), w.value)
			remaining = b.Minus(remaining, b.reached[w.node])
		}
	}
	return b.Choose(alts)
}
