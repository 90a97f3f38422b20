package settle

import (
	"slices"

	"deadlint/internal/program/ir"
)

// ReadsCause reports whether a call of the function that locates errno is made to pass on the cause of a
// failure, as by `return errno`. That is never zero, unless the code clears errno to see whether a call sets it.
func (p *Plan) ReadsCause(inst int32) bool {
	c := p.instructions()
	call := &c.Insts[inst]
	isErrno := func(address ir.Value) bool {
		in := c.definition(address)
		return in != nil && c.Callee(in) == c.Callee(call)
	}
	read := ir.NoValue
	for i := range c.Insts {
		switch in := &c.Insts[i]; {
		case in.Op == ir.OpLoad && c.Args(in)[0] == call.Result:
			read = in.Result
		case in.Op == ir.OpStore && isErrno(c.Args(in)[0]):
			if k, isConst := c.integer(c.Args(in)[1]); isConst && k == 0 {
				return false
			}
		case in.Op == ir.OpCmp && slices.Contains(c.Args(in), read):
			// An optimiser folds the test of the result that the cause is passed on as into one of errno.
			if k, isConst := c.integer(c.Args(in)[1]); !isConst || k != 0 {
				return false
			}
		}
	}
	return read != ir.NoValue
}
