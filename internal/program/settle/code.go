package settle

import (
	"slices"
	"strings"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// A code is a body, with the means to follow its values backwards.
type code struct {
	*ir.Body
	definitions []*ir.Inst           // by local value
	stores      map[ir.Value][]int32 // by stack slot: the instructions that store to it
}

func newCode(body *ir.Body) *code {
	c := &code{Body: body, definitions: make([]*ir.Inst, len(body.Types)), stores: map[ir.Value][]int32{}}
	for i := range body.Insts {
		if in := &body.Insts[i]; in.Result != ir.NoValue {
			c.definitions[in.Result-body.Base] = in
		}
	}
	for i := range body.Insts {
		if in := &body.Insts[i]; in.Op == ir.OpStore && c.isSlot(body.Args(in)[0]) {
			c.stores[body.Args(in)[0]] = append(c.stores[body.Args(in)[0]], int32(i))
		}
	}
	return c
}

func (c *code) blocks() int32 { return int32(len(c.Blocks) - 1) }

func (c *code) blockOf(inst int32) int32 {
	next, _ := slices.BinarySearch(c.Blocks, inst+1)
	return int32(next) - 1
}

// last gives the index of a block's terminator.
func (c *code) last(block int32) int32 { return c.Blocks[block+1] - 1 }

func (c *code) definition(v ir.Value) *ir.Inst {
	if v < c.Base {
		return nil
	}
	return c.definitions[v-c.Base]
}

func (c *code) isSlot(v ir.Value) bool {
	in := c.definition(v)
	return in != nil && in.Op == ir.OpAlloca
}

func (c *code) integer(v ir.Value) (int64, bool) {
	if k := c.Const(v); k != nil && (k.Kind == ir.Int || k.Kind == ir.Zero) {
		return k.Int, true
	}
	return 0, false
}

// copied gives the value that an instruction merely passes on, if it does.
func (c *code) copied(in *ir.Inst) (ir.Value, bool) {
	args := c.Args(in)
	switch in.Op {
	case ir.OpFreeze:
		return args[0], true
	case ir.OpCast:
		return args[0], in.Sub == ir.BitCast
	case ir.OpLoad:
		if stores := c.stores[args[0]]; len(stores) == 1 {
			return c.Args(&c.Insts[stores[0]])[1], true
		}
	case ir.OpCall:
		if callee := c.Callee(in); callee != nil && len(args) > 1 && strings.HasPrefix(callee.Name, "llvm.expect") {
			return args[1], true
		}
	}
	return ir.NoValue, false
}

// source follows a value back through its copies.
func (c *code) source(v ir.Value) ir.Value {
	for range limits.ValueDepth {
		in := c.definition(v)
		if in == nil {
			break
		}
		from, ok := c.copied(in)
		if !ok {
			break
		}
		v = from
	}
	return v
}

// same reports whether two values are spelled alike, as the uses of one macro argument are.
func (c *code) same(a, b ir.Value) bool { return c.sameWithin(a, b, limits.ValueDepth) }

func (c *code) sameWithin(a, b ir.Value, depth int) bool {
	if a, b = c.source(a), c.source(b); a == b {
		return true
	}
	if x, y := c.Const(a), c.Const(b); x != nil && y != nil {
		return x.Kind == y.Kind && (x.Kind == ir.Int || x.Kind == ir.Address) && x.Int == y.Int && x.Global == y.Global
	}
	x, y := c.definition(a), c.definition(b)
	if x == nil || y == nil || depth == 0 || x.Op != y.Op || x.Op != ir.OpLoad && (x.Sub != y.Sub || x.Aux != y.Aux) {
		return false
	}
	isThreadLocal := x.Op == ir.OpCall && c.Callee(x) != nil && strings.HasPrefix(c.Callee(x).Name, "llvm.threadlocal")
	isPure := x.Op == ir.OpLoad || x.Op == ir.OpGEP || x.Op == ir.OpCast || x.Op == ir.OpBinary || isThreadLocal
	return isPure && slices.EqualFunc(c.Args(x), c.Args(y), func(p, q ir.Value) bool { return c.sameWithin(p, q, depth/2) })
}

// A zeroTest is a branch on whether a value is zero.
type zeroTest struct {
	block   int32
	value   ir.Value
	nonZero int   // the arm
	part    *part // if other tests have a say in the branch too
}

// A part is one of the comparisons that an optimiser has joined in one branch, as in `if (n > 4 && threads)`.
type part struct {
	inst int32
	arm  int // that needs it: 0 if the branch is a conjunction, and 1 if it is a disjunction
}

// zeroTests lists the branches of the body, each as a test of the most basic value that decides it.
// An optimiser merges the loads of one variable in phis, with the constants that it has proved some to give.
func (c *code) zeroTests() (tests []zeroTest) {
	for block := range c.blocks() {
		in := &c.Insts[c.last(block)]
		if in.Op != ir.OpBr || len(c.Args(in)) != 3 {
			continue
		}
		tests = c.appendTest(tests, zeroTest{block: block, value: c.Args(in)[0]})
	}
	return tests
}

func (c *code) appendTest(tests []zeroTest, written zeroTest) []zeroTest {
	all := c.origins(written)
	differs := func(t zeroTest) bool { return t.nonZero != all[0].nonZero || !c.same(t.value, all[0].value) }
	if len(all) == 0 || slices.ContainsFunc(all, differs) {
		return tests
	}
	return append(tests, all[0])
}

// testsAndParts lists the tests of the body, and the parts of those that are joined from several.
func (c *code) testsAndParts() []zeroTest {
	tests := c.zeroTests()
	for block := range c.blocks() {
		if in := &c.Insts[c.last(block)]; in.Op == ir.OpBr && len(c.Args(in)) == 3 {
			for arm := range 2 {
				tests = c.appendParts(tests, block, c.Args(in)[0], arm, limits.ValueDepth)
			}
		}
	}
	return tests
}

// appendParts adds the comparisons that must all be true for a value to lead to arm 0, or all false for arm 1.
func (c *code) appendParts(tests []zeroTest, block int32, joined ir.Value, arm, depth int) []zeroTest {
	in := c.definition(joined)
	if in == nil || depth == 0 {
		return tests
	}
	var operands []ir.Value
	switch args := c.Args(in); {
	case in.Op == ir.OpBinary && in.Sub == []uint8{ir.And, ir.Or}[arm]:
		operands = args
	case in.Op == ir.OpSelect:
		if k, isConst := c.integer(args[2-arm]); isConst && (k != 0) == (arm == 1) {
			operands = []ir.Value{args[0], args[1+arm]}
		}
	}
	for _, operand := range operands {
		inst := slices.IndexFunc(c.Insts, func(in ir.Inst) bool { return in.Result == operand && in.Op == ir.OpCmp })
		if inst >= 0 {
			tests = c.appendTest(tests, zeroTest{block: block, value: operand, part: &part{int32(inst), arm}})
		}
		tests = c.appendParts(tests, block, operand, arm, depth/2)
	}
	return tests
}

// origins restates a test in terms of each value, other than a number, that its phis may bring.
func (c *code) origins(first zeroTest) (origins []zeroTest) {
	var phis []ir.Value
	for pending := []zeroTest{first}; len(pending) > 0; pending = pending[1:] {
		t := c.peel(pending[0])
		in := c.definition(t.value)
		switch _, isNumber := c.integer(t.value); {
		case isNumber || slices.Contains(phis, t.value):
		case in == nil || in.Op != ir.OpPhi || len(phis) == limits.Phis:
			origins = append(origins, t)
		default:
			phis = append(phis, t.value)
			for i := 0; i < len(c.Args(in)); i += 2 {
				pending = append(pending, zeroTest{t.block, c.Args(in)[i], t.nonZero, t.part})
			}
		}
	}
	return origins
}

// mayBe reports whether a value, or one that its phis may bring, is spelled like another.
func (c *code) mayBe(v, other ir.Value) bool {
	return slices.ContainsFunc(c.origins(zeroTest{value: v}), func(t zeroTest) bool { return c.same(t.value, other) })
}

// peel restates a test without casts, negations and comparisons with zero.
func (c *code) peel(t zeroTest) zeroTest {
	for range limits.ValueDepth {
		t.value = c.source(t.value)
		in := c.definition(t.value)
		if in == nil || len(c.Args(in)) == 0 {
			break
		}
		args := c.Args(in)
		k, isConst := c.integer(args[len(args)-1])
		isBit := c.Func.Module.Types[in.Type].Bits == 1
		switch {
		case in.Op == ir.OpCast, in.Op == ir.OpCmp && in.Sub == term.NotEqual && isConst && k == 0:
		case in.Op == ir.OpCmp && in.Sub == term.Equal && isConst && k == 0, in.Op == ir.OpBinary && in.Sub == ir.Xor && isBit && k == 1:
			t.nonZero ^= 1
		default:
			return t
		}
		t.value = args[0]
	}
	return t
}

// slotOf gives the place from which a call loads its target: in a global, or else in any object.
func (c *code) slotOf(call *ir.Inst) (Word, bool) {
	load := c.definition(c.source(c.Args(call)[0]))
	if load == nil || load.Op != ir.OpLoad {
		return Word{}, false
	}
	address := c.Args(load)[0]
	if word, ok := wordAt(c.Body, address); ok {
		return word, true
	}
	switch in := c.definition(c.source(address)); {
	case in != nil && in.Op == ir.OpGEP:
		offset, _ := c.Offset(in, nil)
		return Word{AnyObject, offset}, true
	case in != nil && (in.Op == ir.OpPhi || in.Op == ir.OpSelect):
		return Word{}, false
	}
	return Word{AnyObject, 0}, true
}

// target gives the block that one arm of a branch leads to.
func (c *code) target(block int32, arm int) int32 {
	return int32(c.Args(&c.Insts[c.last(block)])[1+arm])
}
