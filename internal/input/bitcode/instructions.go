package bitcode

import (
	"fmt"
	"math"

	"deadlint/internal/program/ir"
)

// The records of a function block.
const (
	funcDeclareBlocks     = 1
	funcBinary            = 2
	funcCast              = 3
	funcExtractElement    = 6
	funcInsertElement     = 7
	funcShuffle           = 8
	funcRet               = 10
	funcBr                = 11
	funcSwitch            = 12
	funcInvoke            = 13
	funcUnreachable       = 15
	funcPhi               = 16
	funcAlloca            = 19
	funcLoad              = 20
	funcVAArg             = 23
	funcExtractValue      = 26
	funcInsertValue       = 27
	funcCmp               = 28
	funcSelect            = 29
	funcIndirectBr        = 31
	funcDebugLocAgain     = 33
	funcCall              = 34
	funcDebugLoc          = 35
	funcFence             = 36
	funcOldAtomicRMW      = 38
	funcResume            = 39
	funcAtomicLoad        = 41
	funcGEP               = 43
	funcStore             = 44
	funcAtomicStore       = 45
	funcCmpXchg           = 46
	funcLandingPad        = 47
	funcCleanupRet        = 48
	funcCatchRet          = 49
	funcCatchPad          = 50
	funcCleanupPad        = 51
	funcCatchSwitch       = 52
	funcOperandBundle     = 55
	funcUnary             = 56
	funcCallBr            = 57
	funcFreeze            = 58
	funcAtomicRMW         = 59
	funcBlockAddressUsers = 60
	funcDebugValue        = 61
	funcDebugDeclare      = 62
	funcDebugAssign       = 63
	funcDebugSimpleValue  = 64
	funcDebugLabel        = 65
	funcDebugDeclareValue = 66
)

// instruction decodes the current record, and reports whether it belongs in the body.
func (r *bodyReader) instruction(in *ir.Inst, code uint64) (keep bool) {
	switch code {
	case funcCall:
		const hasFastMathFlags = 1 << 17
		in.Op, in.Attrs = ir.OpCall, r.attrs(r.number())
		if r.number()&hasFastMathFlags != 0 {
			r.number()
		}
		return r.call(in)
	case funcLoad, funcAtomicLoad:
		r.typedValue()
		in.Op, in.Type = ir.OpLoad, r.typ()
		in.Sub = r.access(code == funcAtomicLoad)
	case funcStore, funcAtomicStore:
		r.typedValue()
		r.typedValue()
		in.Op, in.Sub = ir.OpStore, r.access(code == funcAtomicStore)
	case funcAlloca:
		in.Op, in.Aux = ir.OpAlloca, r.typ()
		r.typ()
		r.use(r.number())
		addrSpace := r.allocaSpace
		if len(r.rest) >= 2 {
			addrSpace = r.rest[1]
		}
		in.Type = r.types.pointerTo(in.Aux, addrSpace)
	case funcGEP:
		r.gep(in)
	case funcBinary:
		in.Op, in.Type = ir.OpBinary, r.typedValue()
		r.value()
		in.Sub = r.operation(uint64(ir.Xor))
	case funcCmp:
		const lastPredicate = 41
		in.Op, in.Type = ir.OpCmp, r.types.shapedLike(r.typedValue(), r.types.boolean)
		r.value()
		in.Sub = r.operation(lastPredicate)
	case funcCast:
		r.typedValue()
		in.Op, in.Type = ir.OpCast, r.typ()
		in.Sub = r.operation(math.MaxUint8)
	case funcUnary:
		in.Op, in.Type = ir.OpUnary, r.typedValue()
	case funcFreeze:
		in.Op, in.Type = ir.OpFreeze, r.typedValue()
	case funcSelect:
		in.Op, in.Type = ir.OpSelect, r.typedValue()
		r.value()
		r.typedValue()
		ops := r.operands[in.First:]
		ops[0], ops[1], ops[2] = ops[2], ops[0], ops[1]
	case funcPhi:
		in.Op, in.Type = ir.OpPhi, r.typ()
		for len(r.rest) >= 2 { // an odd operand holds flags
			r.use(uint64(int64(r.next()) - signed(r.number())))
			r.block()
		}
	case funcExtractValue:
		in.Op, in.Type = ir.OpExtractValue, r.indices(r.typedValue())
	case funcInsertValue:
		in.Op, in.Type = ir.OpInsertValue, r.typedValue()
		r.typedValue()
		r.indices(in.Type)
	case funcCmpXchg:
		r.typedValue()
		in.Op, in.Type = ir.OpCmpXchg, r.types.find(derivation{kind: ir.Struct, elem: r.typedValue()})
		r.value()
	case funcAtomicRMW:
		r.typedValue()
		in.Op, in.Type = ir.OpAtomicRMW, r.typedValue()
		in.Sub = r.operation(math.MaxUint8)
	case funcOldAtomicRMW:
		in.Op, in.Type = ir.OpAtomicRMW, r.types.list[r.typedValue()].Elem
		r.value()
		in.Sub = r.operation(math.MaxUint8)
	case funcLandingPad:
		in.Op, in.Type = ir.OpLandingPad, r.typ()
		in.Sub = r.operation(1)
		for n := r.number(); n > 0 && r.err == nil; n-- {
			r.number() // catch or filter, which the clause's type tells too
			r.typedValue()
		}
	default:
		if !r.terminator(in, code) && !r.other(in, code) {
			r.fail(fmt.Sprintf("unknown instruction record %d", code))
		}
	}
	return true
}

func (r *bodyReader) terminator(in *ir.Inst, code uint64) (known bool) {
	switch code {
	case funcRet:
		if in.Op = ir.OpRet; len(r.rest) > 0 {
			r.typedValue()
		}
	case funcBr:
		in.Op = ir.OpBr
		then := r.number()
		if len(r.rest) == 0 {
			r.useBlock(then)
			break
		}
		otherwise := r.number()
		r.value()
		r.useBlock(then)
		r.useBlock(otherwise)
	case funcSwitch:
		in.Op = ir.OpSwitch
		r.typ()
		r.value()
		for r.block(); len(r.rest) > 0; r.block() {
			if r.pool.at(r.use(r.number())) == nil {
				r.fail("a case is not a constant")
			}
		}
	case funcIndirectBr:
		in.Op = ir.OpIndirectBr
		r.typ()
		for r.value(); len(r.rest) > 0; {
			r.block()
		}
	case funcCleanupRet, funcCatchRet, funcCatchSwitch:
		in.Op = ir.OpIndirectBr
		r.number() // the pad
		if code == funcCatchSwitch {
			in.Type = r.types.token
			r.number() // how many of the blocks are handlers
		}
		for r.operands = append(r.operands, ir.NoValue); len(r.rest) > 0; {
			r.block()
		}
	case funcUnreachable:
		in.Op = ir.OpUnreachable
	case funcResume:
		in.Op = ir.OpResume
		r.typedValue()
	case funcInvoke:
		in.Op, in.Attrs = ir.OpInvoke, r.attrs(r.number())
		r.number() // the calling convention
		normal, unwind := r.number(), r.number()
		r.call(in)
		r.useBlock(normal)
		r.useBlock(unwind)
	case funcCallBr:
		r.callBr(in)
	default:
		return false
	}
	return true
}

// other decodes the instructions that are all ir.OpOther.
func (r *bodyReader) other(in *ir.Inst, code uint64) (known bool) {
	switch in.Op = ir.OpOther; code {
	case funcFence:
	case funcVAArg:
		r.typ()
		r.value()
		in.Type = r.typ()
	case funcExtractElement:
		in.Type = r.types.scalar(r.typedValue())
		r.typedValue()
	case funcInsertElement:
		in.Type = r.typedValue()
		r.value()
		r.typedValue()
	case funcShuffle:
		elem := r.types.scalar(r.typedValue())
		r.value()
		in.Type = r.types.shapedLike(r.typedValue(), elem)
	case funcCatchPad, funcCleanupPad:
		in.Type = r.types.token
		r.value()
		for n := r.number(); n > 0 && r.err == nil; n-- {
			r.typedValue()
		}
	default:
		return false
	}
	return true
}

func (r *bodyReader) operation(last uint64) uint8 {
	op := r.number()
	if op > last {
		r.fail(fmt.Sprintf("unknown operation %d", op))
	}
	return uint8(op)
}

func (r *bodyReader) access(atomic bool) (bits uint8) {
	r.number() // the alignment
	if r.number() != 0 {
		bits = ir.Volatile
	}
	if atomic {
		bits |= ir.Atomic
	}
	return bits
}

// call reads a function type, a callee and arguments. A call of llvm.dbg.* becomes a binding, and is not kept.
func (r *bodyReader) call(in *ir.Inst) (keep bool) {
	in.Aux = r.typ()
	r.typedValue()
	signature := &r.types.list[in.Aux]
	if signature.Kind != ir.Func || len(r.rest) < len(signature.Fields) {
		r.fail("a call does not match its function type")
		return true
	}
	in.Type = signature.Elem
	if callee := r.operands[in.First]; int(callee) < len(r.symbols) && in.Op == ir.OpCall && in.Type == r.types.void {
		if intrinsic := r.symbols[callee].intrinsic; intrinsic != notDebug {
			r.debugCall(intrinsic)
			return false
		}
	}
	for _, param := range signature.Fields {
		if code := r.types.details[param].code; code == typeMetadata || code == typeLabel {
			r.number()
		} else {
			r.value()
		}
	}
	for signature.VarArg && len(r.rest) > 0 {
		r.typedValue()
	}
	return true
}

func (r *bodyReader) callBr(in *ir.Inst) {
	in.Op, in.Attrs = ir.OpCallBr, r.attrs(r.number())
	r.number() // the calling convention
	fallThrough, n := r.number(), r.number()
	if n >= math.MaxUint8 || n > uint64(len(r.rest)) {
		r.fail(fmt.Sprintf("an asm goto is malformed or has more than %d labels", math.MaxUint8-1))
		return
	}
	targets := r.rest[:n]
	r.rest, in.Sub = r.rest[n:], uint8(n+1)
	r.call(in)
	r.useBlock(fallThrough)
	for _, target := range targets {
		r.useBlock(target)
	}
}

// gep checks each index against the type that it steps into, so that ir.Body.Offset need not.
func (r *bodyReader) gep(in *ir.Inst) {
	r.number() // flags
	in.Op, in.Aux = ir.OpGEP, r.typ()
	base := r.typedValue()
	shape, elem := base, in.Aux
	for first := true; len(r.rest) > 0; first = false {
		if index := r.typedValue(); r.types.list[index].Kind == ir.Vector {
			shape = index
		}
		if first {
			continue
		}
		switch t := &r.types.list[elem]; t.Kind {
		case ir.Array, ir.Vector:
			elem = t.Elem
			continue
		case ir.Struct:
			if field := r.module.FieldIndex(t, r.lastConst()); field >= 0 {
				elem = t.Fields[field]
				continue
			}
		}
		r.fail("an address has an index that selects nothing")
	}
	pointer := r.types.scalar(base)
	if r.types.list[pointer].Elem != ir.NoType {
		pointer = r.types.pointerTo(elem, uint64(r.types.details[pointer].addrSpace))
	}
	in.Type = r.types.shapedLike(shape, pointer)
}

// indices reads the path to a part of an aggregate, and gives that part's type.
func (r *bodyReader) indices(id ir.TypeID) ir.TypeID {
	for more := true; more; more = len(r.rest) > 0 {
		index := r.number()
		switch t := &r.types.list[id]; {
		case t.Kind == ir.Struct && index < uint64(len(t.Fields)):
			id = t.Fields[index]
		case t.Kind == ir.Array && index < uint64(min(t.Len, math.MaxInt32)):
			id = t.Elem
		default:
			r.fail("an index lies outside its aggregate")
		}
		r.operands = append(r.operands, valueOf(index))
	}
	return id
}
