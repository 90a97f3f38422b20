package ir

import (
	"errors"
	"fmt"
)

// Check reports the first breach of what a Decoder guarantees of a body. It is for tests.
func (b *Body) Check() error {
	if int(b.Base) != len(b.Func.Module.Consts) || b.NumArgs != len(b.Func.Module.Types[b.Func.Type].Fields) {
		return errors.New("the base or the number of arguments is wrong")
	}
	if len(b.Blocks) < 2 || b.Blocks[0] != 0 || int(b.Blocks[len(b.Blocks)-1]) != len(b.Insts) {
		return errors.New("the blocks do not cover the instructions")
	}
	if err := b.checkValues(); err != nil {
		return err
	}
	for block := range len(b.Blocks) - 1 {
		first, end := b.Blocks[block], b.Blocks[block+1]
		if first >= end || int(end) > len(b.Insts) {
			return fmt.Errorf("block %d is empty or out of range", block)
		}
		for i := first; i < end; i++ {
			in := &b.Insts[i]
			if in.Op.IsTerminator() != (i == end-1) {
				return fmt.Errorf("block %d does not end at its terminator", block)
			}
			if err := b.checkInst(in); err != nil {
				return fmt.Errorf("instruction %d (%s): %w", i, in.Op, err)
			}
		}
	}
	return nil
}

func (b *Body) isValue(v Value) bool { return v >= 0 && int(v) < int(b.Base)+len(b.Types) }
func (b *Body) isType(t TypeID) bool { return t >= 0 && int(t) < len(b.Func.Module.Types) }

func (b *Body) checkValues() error {
	next := b.Base + Value(b.NumArgs+len(b.Consts))
	for i := range b.Insts {
		if in := &b.Insts[i]; in.Result != NoValue {
			if in.Result != next || !b.isValue(next) || b.TypeOf(next) != in.Type {
				return fmt.Errorf("the result of instruction %d has the wrong number or type", i)
			}
			next++
		}
	}
	if int(next-b.Base) != len(b.Types) {
		return errors.New("there are not as many types as values")
	}
	for _, t := range b.Types {
		if !b.isType(t) {
			return errors.New("a value's type is out of range")
		}
	}
	for i := range b.Consts {
		for _, elem := range b.Consts[i].Elems {
			if !b.isValue(elem) || b.Const(elem) == nil {
				return errors.New("part of a constant is not a constant")
			}
		}
	}
	for _, binding := range b.Bindings {
		if !b.isValue(binding.Value) {
			return errors.New("a binding's value is out of range")
		}
	}
	return nil
}

func (b *Body) checkInst(in *Inst) error {
	if in.First < 0 || in.First > in.Last || int(in.Last) > len(b.Operands) || !in.hasItsOperands() {
		return errors.New("wrong number of operands")
	}
	if !b.isType(in.Type) {
		return errors.New("the type is out of range")
	}
	for i, v := range b.Args(in) {
		switch kind := b.OperandKind(in, i); {
		case kind == ValueOperand && !b.isValue(v), kind == BlockOperand && (v < 0 || int(v) >= len(b.Blocks)-1):
			return fmt.Errorf("operand %d is out of range", i)
		case in.Op == OpSwitch && kind == ValueOperand && i > 0 && b.Const(v) == nil:
			return errors.New("a case is not a constant")
		}
	}
	switch in.Op {
	case OpCall, OpInvoke, OpCallBr:
		if !b.isType(in.Aux) || b.Func.Module.Types[in.Aux].Kind != Func {
			return errors.New("no function type")
		}
	case OpAlloca, OpGEP:
		if !b.isType(in.Aux) || in.Op == OpGEP && !b.selectsParts(in) {
			return errors.New("the element type is out of range, or an index selects no part of it")
		}
	}
	return nil
}

func (in *Inst) hasItsOperands() bool {
	switch n := int(in.Last - in.First); in.Op {
	case OpOther, OpLandingPad:
		return true
	case OpUnreachable:
		return n == 0
	case OpRet:
		return n <= 1
	case OpResume, OpUnary, OpCast, OpFreeze, OpAlloca, OpLoad:
		return n == 1
	case OpBinary, OpCmp, OpStore, OpAtomicRMW:
		return n == 2
	case OpSelect, OpCmpXchg:
		return n == 3
	case OpBr:
		return n == 1 || n == 3
	case OpSwitch:
		return n >= 2 && n%2 == 0
	case OpPhi:
		return n%2 == 0
	case OpIndirectBr, OpCall, OpGEP:
		return n >= 1
	case OpExtractValue:
		return n >= 2
	case OpInvoke, OpInsertValue:
		return n >= 3
	case OpCallBr:
		return in.Sub >= 1 && n > int(in.Sub)
	}
	return false
}

func (b *Body) selectsParts(gep *Inst) bool {
	m, args := b.Func.Module, b.Args(gep)
	t := &m.Types[gep.Aux]
	for _, index := range args[min(2, len(args)):] {
		switch field := m.FieldIndex(t, b.Const(index)); {
		case t.Kind == Array, t.Kind == Vector:
			t = &m.Types[t.Elem]
		case t.Kind == Struct && field >= 0:
			t = &m.Types[t.Fields[field]]
		default:
			return false
		}
	}
	return true
}
