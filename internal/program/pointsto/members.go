package pointsto

import (
	"strconv"

	"deadlint/internal/program/ir"
)

// A pointer to a virtual member function is a number: its offset in the vtable, plus 1. The first
// few such numbers have a symbol each, which flows through the graph as a function's address does.
const virtualMembers = 48

func (b *Builder) addVirtualMembers() {
	for i := range int32(virtualMembers) {
		n := b.modelSymbol("(slot " + strconv.Itoa(int(i)) + ")")
		if i == 0 {
			b.firstMember = int32(-n - 1)
		}
		b.table[-n-1].function = true
	}
}

// virtualMember gives the symbol for a number that may be such a pointer.
func (b *Builder) virtualMember(n int64) ref {
	word := int64(b.wordSize)
	if b.firstMember == 0 || n < 1 || n%word != 1 || n/word >= virtualMembers {
		return ref{}
	}
	return ref{base: name(-b.firstMember - int32(n/word) - 1)}
}

// slotOf gives the offset in the vtable that a symbol stands for, if it is one of them.
func (b *Builder) slotOf(id int32) (int32, bool) {
	i := id - b.firstMember
	return i * b.wordSize, b.firstMember != 0 && i >= 0 && i < virtualMembers
}

// describeMemberCall recognises a call through a pointer to member: a choice between the pointer
// itself and a slot of an argument's vtable.
func (l *lowering) describeMemberCall(at *site, callee ir.Value, args []ir.Value) {
	phi := l.def(l.uncast(callee))
	if phi == nil || phi.Op != ir.OpPhi {
		return
	}
	operand := func(v ir.Value, op ir.Op) (ir.Value, *ir.Inst) {
		if v == ir.NoValue {
			return v, nil
		}
		if in := l.def(l.uncast(v)); in != nil && in.Op == op {
			return l.body.Args(in)[0], in
		}
		return ir.NoValue, nil
	}
	for _, v := range l.choices(nil, phi) {
		slot, _ := operand(v, ir.OpLoad)
		if slot == ir.NoValue {
			continue
		}
		slot, _ = l.constantBase(slot)
		table, gep := operand(slot, ir.OpGEP)
		object, _ := operand(table, ir.OpLoad)
		if object == ir.NoValue || len(l.body.Args(gep)) != 2 || !l.selectsVirtual(gep) {
			continue
		}
		for j, a := range args[:min(len(args), 2)] {
			if l.uncast(a) == l.uncast(object) {
				at.flags, at.receiver = at.flags|throughMember, argSlot(j)
				if p := l.typer.pointee(a, maxSteps); p.in.IsRecord() && p.off == 0 && !p.guessed {
					at.object = p.in
				}
			}
		}
	}
}

// selectsVirtual tells whether a byte offset is the virtual arm of a call through a pointer to
// member, vptr + (pointer - 1). Taking that for slot 0 would make every such call a destructor's.
func (l *lowering) selectsVirtual(gep *ir.Inst) bool {
	args := l.body.Args(gep)
	if c := l.body.Const(args[1]); c != nil { // a constant member, which is then not virtual
		return c.Kind == ir.Address && c.Global.Kind == ir.Function
	}
	if d := l.def(args[1]); d != nil && d.Op == ir.OpBinary {
		n, known := l.integer(l.body.Args(d)[1])
		base := l.def(l.uncast(args[0]))
		subtractsOne := known && (d.Sub == ir.Sub && n == 1 || d.Sub == ir.Add && n == -1)
		isFromVtable := base != nil && base.Op == ir.OpLoad
		return subtractsOne && isFromVtable && l.testsLowBit(l.body.Args(d)[0])
	}
	return l.testsLowBit(args[1])
}

// testsLowBit tells whether the function computes v & 1.
func (l *lowering) testsLowBit(v ir.Value) bool {
	x := l.local(v)
	return x != nil && x.tagged
}

// bindVirtualMember makes a frame a call of one slot of its receiver's vtable.
func (s *solver) bindVirtualMember(m meeting, slot int32) {
	receiver := s.load(m.frame, s.sites[m.site].receiver)
	s.addFrame(s.load(s.load(receiver, 0), slot), m.site, m.frame)
}
