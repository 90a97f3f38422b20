package afg

import (
	"math"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
)

// evaluate runs one instruction that is neither a phi nor a terminator.
func (b *Builder) evaluate(index int32) {
	in := &b.Body.Insts[index]
	args := b.Body.Args(in)
	var x term.Term
	switch in.Op {
	case ir.OpAlloca:
		if b.slot(in.Result) != flow.NoRegister {
			return
		}
		x = b.Make(term.Object, term.Stack, term.None, term.None, b.identity(index))
	case ir.OpLoad:
		x = b.load(in, args[0])
	case ir.OpStore:
		b.store(index, in, args[0], args[1])
	case ir.OpGEP:
		x = b.address(in, args[0])
	case ir.OpCall:
		x = b.call(index, cond.True)
		b.leave(Throw, b.thrown)
	case ir.OpBinary:
		x = b.binary(in, args)
	case ir.OpCmp:
		if in.Sub >= term.Equal && in.Sub <= term.AtMost && b.typeOf(args[0]).Kind != ir.Vector {
			left, right := b.value(args[0]), b.value(args[1])
			b.boundCounter(in, left, right)
			if !b.testsForOverflow(in, left, right) {
				x = b.Bool(b.Test(in.Sub, left, right))
			}
		}
	case ir.OpCast:
		x = b.cast(in, args[0])
	case ir.OpFreeze:
		x = b.value(args[0])
	case ir.OpSelect:
		if b.typeOf(args[0]).Kind != ir.Vector {
			x = b.Select(b.decision(args[0]), b.value(args[1]), b.value(args[2]))
		}
	case ir.OpExtractValue:
		x = b.Field(b.value(args[0]), b.fieldOffset(args[0], args[1:]))
	case ir.OpInsertValue:
		x = b.With(b.value(args[0]), b.fieldOffset(args[0], args[2:]), b.value(args[1]))
	case ir.OpCmpXchg, ir.OpAtomicRMW:
		x = b.atomic(index, in, args)
	case ir.OpLandingPad:
		x = b.With(b.Fresh(), b.Func.Module.PtrSize, b.selector(args))
	case ir.OpOther:
		x = b.vector(in, args)
	}
	b.define(in.Result, x)
}

// identity names one run of an instruction.
func (b *Builder) identity(index int32) int64 { return ^(int64(b.node)<<32 | int64(index)) }

// slot gives the register that holds the contents of a promoted alloca.
func (b *Builder) slot(v ir.Value) int32 {
	local := v - b.Body.Base
	if local < 0 || b.flow.Registers[local] == flow.NoRegister || b.Body.Insts[b.flow.Definitions[local]].Op != ir.OpAlloca {
		return flow.NoRegister
	}
	return b.flow.Registers[local]
}

func (b *Builder) definition(v ir.Value) *ir.Inst {
	if local := v - b.Body.Base; local >= 0 && b.flow.Definitions[local] >= 0 {
		return &b.Body.Insts[b.flow.Definitions[local]]
	}
	return nil
}

func (b *Builder) fieldOffset(aggregate ir.Value, indices []ir.Value) int64 {
	total, id := int64(0), b.Body.TypeOf(aggregate)
	for _, index := range indices {
		var offset int64
		offset, id = b.fieldOf(id, int64(index))
		total += offset
	}
	return total
}

func (b *Builder) address(in *ir.Inst, base ir.Value) term.Term {
	x := b.value(base)
	offset, indices := b.Body.Offset(in, b.indices[:0])
	b.indices = indices
	types := b.Func.Module.Types
	for _, scaled := range indices {
		x = b.Arith(ir.Add, x, b.Arith(ir.Mul, b.value(scaled.Index), b.Int(scaled.Stride), 64), 64)
	}
	if args := b.Body.Args(in); types[in.Aux].Kind == ir.Struct && len(args) > 2 {
		if first := b.Body.Const(args[1]); first != nil && len(indices) == 0 {
			b.hint(b.Plus(x, first.Int*types[in.Aux].Size), FieldAccess, int32(in.Aux))
		} else if first == nil && len(indices) == 1 {
			b.hint(x, FieldAccess, int32(in.Aux))
		}
	}
	return b.Plus(x, offset)
}

func (b *Builder) binary(in *ir.Inst, args []ir.Value) term.Term {
	t := &b.Func.Module.Types[in.Type]
	if t.Kind != ir.Integer || t.Bits > 64 {
		return term.None
	}
	x, y := b.value(args[0]), b.value(args[1])
	if t.Bits > 1 {
		return b.Arith(in.Sub, x, y, t.Bits)
	}
	p, q := b.Truth(x), b.Truth(y)
	switch in.Sub {
	case ir.And, ir.Mul:
		return b.Bool(b.And(p, q))
	case ir.Or:
		return b.Bool(b.Or(p, q))
	}
	return b.Bool(b.If(p, b.Not(q), q))
}

func (b *Builder) cast(in *ir.Inst, operand ir.Value) term.Term {
	x, from, to := b.value(operand), b.typeOf(operand), &b.Func.Module.Types[in.Type]
	switch {
	case from.Kind == ir.Float || to.Kind == ir.Float || from.Kind == ir.Vector && to.Kind != ir.Vector:
		return term.None
	case from.Kind == ir.Vector:
		return x
	case from.Bits == 1 && in.Sub == ir.SExt:
		return b.Select(b.Truth(x), b.Int(-1), b.Int(0))
	case from.Bits == 1:
		return b.Bool(b.Truth(x))
	case in.Sub == ir.ZExt:
		return b.Extended(x, uint8(min(from.Bits, 64)))
	case in.Sub == ir.Trunc && to.Bits == 1 && from.Bits > 8:
		return b.Arith(ir.And, x, b.Int(1), from.Bits)
	case in.Sub == ir.Trunc:
		return b.Truncated(x, to.Bits)
	}
	return x
}

// vector follows the pairs of pointers that an optimiser packs into vectors.
func (b *Builder) vector(in *ir.Inst, args []ir.Value) term.Term {
	if in.Result == ir.NoValue || len(args) < 2 || len(args) > 3 || b.typeOf(args[0]).Kind != ir.Vector {
		return term.None
	}
	index := b.Body.Const(args[len(args)-1])
	if index == nil || index.Kind != ir.Int {
		return term.None
	}
	offset, _ := b.fieldOf(b.Body.TypeOf(args[0]), index.Int)
	if len(args) == 2 {
		return b.Field(b.value(args[0]), offset)
	}
	return b.With(b.value(args[0]), offset, b.value(args[1]))
}

// selector gives the type that a landing pad has caught. Types are not followed, so an exception
// is taken to match one of the handlers that it meets.
func (b *Builder) selector(clauses []ir.Value) term.Term {
	caught := term.None
	if !b.assumes(handlerMatches) {
		caught = b.Int(0)
	}
	for _, clause := range clauses {
		switch c := b.Body.Const(clause); {
		case c == nil || c.Kind != ir.Address && c.Kind != ir.Int:
		case caught == term.None:
			caught = b.constant(c)
		default:
			caught = b.Select(b.Either(), caught, b.constant(c))
		}
	}
	if caught == term.None {
		return b.Int(0)
	}
	return caught
}

// decision gives the condition that a branch or a select tests.
func (b *Builder) decision(v ir.Value) cond.Cond {
	if b.world.Precision >= Order {
		return b.Either()
	}
	return b.Truth(b.value(v))
}

// terminate runs a node's last instruction, and gives each arm its condition.
func (b *Builder) terminate(node *flow.Node, index int32) {
	in := &b.Body.Insts[index]
	args := b.Body.Args(in)
	tests := b.conds[:0]
	switch {
	case in.Op == ir.OpRet:
		b.ruleOutNull(cond.True)
		b.ret(node, in, args)
	case in.Op == ir.OpResume:
		b.Site = Site{Loc: in.Loc, Inst: index}
		b.leave(Throw, b.alive)
	case in.Op == ir.OpInvoke:
		b.invoke(node, index)
		return
	case len(node.Next) == 1 && in.Op != ir.OpCallBr:
		b.follow(node, 0, b.alive)
		return
	case in.Op == ir.OpBr:
		test := b.decide(index, b.decision(args[0]))
		if test > cond.True {
			b.recall(test)
			b.ruleOutNull(test)
			test = b.affordableTest(test)
		}
		tests = append(tests, test, b.Not(test))
	case in.Op == ir.OpSwitch && b.world.Precision < Order:
		tests = b.cases(tests, args)
	default:
		choice := b.Fresh()
		for i := range int64(len(node.Next)) {
			tests = append(tests, b.In(choice, i, i))
		}
		if len(tests) > 0 {
			tests[0] = b.Not(b.In(choice, 1, int64(len(tests))-1))
		}
		if in.Op == ir.OpCallBr {
			b.define(in.Result, term.None)
		}
	}
	b.conds = tests
	b.ensureExit(node, tests)
	for i, test := range tests {
		when := b.And(b.alive, test)
		if when != cond.False && when != b.alive {
			target := b.flow.Arms[node.Block][i]
			b.Branches = append(b.Branches, Branch{when, test, in.Loc, b.firstLoc(target), int32(len(b.Sites))})
			b.branchNodes = append(b.branchNodes, node.Next[i])
		}
		b.follow(node, i, when)
	}
}

func (b *Builder) cases(tests []cond.Cond, args []ir.Value) []cond.Cond {
	x := b.Under(b.value(args[0]), b.alive)
	tests = append(tests, cond.False)
	for i := 2; i < len(args); i += 2 {
		if c := b.Body.Const(args[i]); c != nil && c.Kind == ir.Int {
			tests = append(tests, b.In(x, c.Int, c.Int))
		} else {
			tests = append(tests, cond.False)
		}
	}
	count := len(tests)
	tests = append(tests, tests...)
	tests[0] = b.Not(b.Any(tests[count:]))
	return tests[:count]
}

func (b *Builder) firstLoc(block int32) ir.Loc {
	for _, in := range b.instructions(block) {
		if in.Loc != 0 && in.Op != ir.OpPhi {
			return in.Loc
		}
	}
	return 0
}

// follow sends the paths under a condition along one arm, with the operands of the phis there.
func (b *Builder) follow(node *flow.Node, index int, when cond.Cond) {
	target := b.flow.Arms[node.Block][index]
	if when != cond.False && b.isLaterTailCall(node.Block, target) {
		when = b.tailCall(target, when, node.Next[index] >= 0)
	}
	if when == cond.False || node.Next[index] < 0 {
		return
	}
	b.arms[int(b.firstArm[b.node])+index] = arm{when, int32(len(b.incoming)), b.Exacting}
	b.noteExit(node, target)
	for i := b.Body.Blocks[target]; b.Body.Insts[i].Op == ir.OpPhi; i++ {
		b.incoming = append(b.incoming, b.value(b.operandFrom(node.Block, &b.Body.Insts[i])))
	}
}

// operandFrom gives the operand that a phi takes on the way from a block.
func (b *Builder) operandFrom(block int32, phi *ir.Inst) ir.Value {
	args := b.Body.Args(phi)
	for at := 0; at < len(args); at += 2 {
		if int32(args[at+1]) == block {
			return args[at]
		}
	}
	return ir.NoValue
}

// ret records a return. Compilers merge the return statements of a function, so where the last block
// does nothing else, each jump to it is an exit of its own, with its own line.
func (b *Builder) ret(node *flow.Node, in *ir.Inst, args []ir.Value) {
	exit := Exit{Kind: Return, When: b.alive, Loc: in.Loc, Site: -1}
	if len(args) > 0 {
		exit.Result = b.value(args[0])
		if len(b.Cells) > 0 && b.typeOf(args[0]).Kind == ir.Pointer {
			b.ruleOutNullResult(exit.Result)
			exit.When = b.alive
		}
	}
	if len(b.Cells) == 0 || len(node.Preds) < 2 || b.Body.Blocks[node.Block+1]-b.Body.Blocks[node.Block] > 2 {
		b.Exits = append(b.Exits, exit)
		return
	}
	for _, e := range node.Preds {
		jump := &b.Body.Insts[b.Body.Blocks[b.flow.Nodes[e.From].Block+1]-1]
		exit.When, exit.Loc = b.And(b.alive, b.armOf(e).when), in.Loc
		if len(b.flow.Nodes[e.From].Next) == 1 && jump.Loc != 0 {
			exit.Loc = jump.Loc
		}
		if exit.When != cond.False {
			b.Exits = append(b.Exits, exit)
		}
	}
}

// LLVM's numbers for two operations of atomicrmw.
const atomicAdd, atomicSubtract = 1, 2

// countingStep gives 1 for an atomic increment, -1 for a compare-and-swap that lowers what it expects by one, and else 0.
func (b *Builder) countingStep(in *ir.Inst, value, expected term.Term) int64 {
	if step, _ := b.Value(value); in.Op == ir.OpAtomicRMW && in.Sub == atomicAdd && step == 1 {
		return 1
	}
	if in.Op == ir.OpCmpXchg && expected != term.None && b.Node(expected).Traits&term.HasInitial != 0 && value == b.Plus(expected, -1) {
		return -1
	}
	return 0
}

// atomic runs a read-modify-write. Other threads write the cell too, so its old value is unknown.
func (b *Builder) atomic(index int32, in *ir.Inst, args []ir.Value) term.Term {
	b.beginSite(index, in)
	address, value, expected := b.value(args[0]), b.value(args[len(args)-1]), term.None
	size := b.typeOf(args[1]).Size
	if in.Op == ir.OpCmpXchg {
		expected = b.value(args[1])
	}
	old := b.client.Atomic(b, address, value, expected, true)
	if step, _ := b.Value(value); old == term.None && in.Op == ir.OpAtomicRMW && (in.Sub == atomicAdd && step == -1 || in.Sub == atomicSubtract && (step == 1 || b.Kind(value) == term.Param)) {
		old = b.FreshFrom(term.Count, address)
	} else if old == term.None {
		old = b.FreshFrom(term.AnySign, address)
	}
	if step := b.countingStep(in, value, expected); step != 0 && size >= 4 && size <= 8 { // clients look for references taken and dropped
		b.write(address, assign{size: int32(size), value: b.Plus(b.Map(address, func(a term.Term) term.Term { return b.OnEntry(a, uint8(size)) }), step), computed: true})
	} else {
		b.write(address, assign{kind: blur, size: int32(min(size, math.MaxUint8)), value: b.Fresh()})
	}
	if b.typeOf(args[1]).Kind == ir.Pointer || size == b.Func.Module.PtrSize && b.Kind(value) != term.Const {
		b.Escape(value)
	}
	if in.Op == ir.OpAtomicRMW {
		return old
	}
	flag, _ := b.fieldOf(in.Type, 1)
	return b.With(b.With(old, 0, old), flag, b.Bool(b.Test(term.Equal, old, expected)))
}
