package graph

import (
	"slices"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// RejectsOwnKey reports whether a throw is the check of an index or a key, and that key is made from no
// argument of the function that holds a lock, other than the object which has the lock.
func (f *Func) RejectsOwnKey(t Throw, lock term.Term) bool {
	var keys []ir.Value // arguments of the function that is called next
	checks := false
	for _, call := range slices.Backward(t.Calls) {
		var values []ir.Value
		passed := call.body.CallArgs(&call.body.Insts[call.inst])
		for _, key := range keys {
			if int(key) < len(passed) {
				values = append(values, passed[key])
			}
		}
		if !checks {
			values = f.checkedKeys(call)
			checks = len(values) > 0
		}
		keys = call.argumentsBehind(values)
	}
	owner := f.Node(f.Root(lock))
	return checks && !slices.ContainsFunc(keys, func(key ir.Value) bool { return owner.Kind != term.Param || owner.K != int64(key) })
}

// checkedKeys gives the values whose comparison leads to a call, if one of them is a number that a callee
// is given. Inlining hides what was given, and leaves only that the callee is a subscript.
func (f *Func) checkedKeys(c Call) []ir.Value {
	isSubscript := func(frame ir.Frame) bool {
		return !f.IsPlatformFile(frame.File) && (strings.HasSuffix(frame.Function, "::operator[]") || strings.HasSuffix(frame.Function, "::at"))
	}
	frames := c.In.Frames(c.Loc())
	inlined := len(frames) > 0 && slices.ContainsFunc(frames[:len(frames)-1], isSubscript)
	block, found := slices.BinarySearch(c.body.Blocks, c.inst)
	if !found {
		block--
	}
	for _, test := range c.testsBefore(int32(block), map[int32]bool{}) {
		if operands := c.body.Args(test); inlined || c.In != f.Summary && slices.ContainsFunc(operands, c.isGivenNumber) {
			return operands
		}
	}
	return nil
}

// testsBefore lists the comparisons of the last decisions on the ways to a block.
func (c Call) testsBefore(block int32, seen map[int32]bool) (tests []*ir.Inst) {
	seen[block] = true
	for before := range int32(len(c.body.Blocks) - 1) {
		if seen[before] || !slices.Contains(c.body.Successors(before, nil), block) {
			continue
		}
		last := &c.body.Insts[c.body.Blocks[before+1]-1]
		if args := c.body.Args(last); last.Op != ir.OpBr || len(args) == 1 {
			tests = append(tests, c.testsBefore(before, seen)...)
		} else {
			tests = append(tests, c.comparisons(args[0])...)
		}
	}
	return tests
}

// comparisons lists those that a truth value is made of.
func (c Call) comparisons(truth ir.Value) (tests []*ir.Inst) {
	switch in := c.definition(truth); {
	case in == nil:
	case in.Op == ir.OpCmp:
		return []*ir.Inst{in}
	case in.Op == ir.OpBinary || in.Op == ir.OpSelect:
		for _, part := range c.body.Args(in) {
			if part < truth { // only code that cannot run is made of itself
				tests = append(tests, c.comparisons(part)...)
			}
		}
	}
	return tests
}

func (c Call) definition(value ir.Value) *ir.Inst {
	if i := slices.IndexFunc(c.body.Insts, func(in ir.Inst) bool { return in.Result == value }); i >= 0 && value != ir.NoValue {
		return &c.body.Insts[i]
	}
	return nil
}

// storedIn lists what is stored in a local variable.
func (c Call) storedIn(address ir.Value) (values []ir.Value) {
	if slot := c.definition(address); slot == nil || slot.Op != ir.OpAlloca {
		return nil
	}
	for i := range c.body.Insts {
		if in := &c.body.Insts[i]; in.Op == ir.OpStore && c.body.Args(in)[0] == address {
			values = append(values, c.body.Args(in)[1])
		}
	}
	return values
}

func (c Call) isArgument(value ir.Value) bool {
	return value >= c.body.Base && int(value-c.body.Base) < c.body.NumArgs
}

func (c Call) isGivenNumber(value ir.Value) bool {
	if c.In.Global.Module.Types[c.body.TypeOf(value)].Kind != ir.Integer {
		return false
	}
	switch in := c.definition(value); {
	case in == nil:
		return c.isArgument(value)
	case in.Op == ir.OpLoad:
		return slices.ContainsFunc(c.storedIn(c.body.Args(in)[0]), c.isArgument)
	default:
		return in.Op == ir.OpCast && c.isGivenNumber(c.body.Args(in)[0])
	}
}

// argumentsBehind gives the numbers of the arguments that some values are computed from, without a method's object.
func (c Call) argumentsBehind(values []ir.Value) (arguments []ir.Value) {
	queue, object := slices.Clone(values), ir.NoValue
	if CXXOf(c.In).IsMethod {
		if object = c.body.Base; c.In.Global.Attrs&ir.StructReturn != 0 {
			object++
		}
	}
	for i := 0; i < len(queue); i++ {
		sources := c.storedIn(queue[i])
		if in := c.definition(queue[i]); in != nil {
			for j, operand := range c.body.Args(in) {
				if c.body.OperandKind(in, j) == ir.ValueOperand {
					sources = append(sources, operand)
				}
			}
		} else if c.isArgument(queue[i]) && queue[i] != object {
			arguments = append(arguments, queue[i]-c.body.Base)
		}
		for _, source := range sources {
			if !slices.Contains(queue, source) {
				queue = append(queue, source)
			}
		}
	}
	return arguments
}
