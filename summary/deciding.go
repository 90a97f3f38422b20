package summary

import (
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
)

// Most global counters are statistics, which are stepped and printed. Only the others are worth a place
// in the interface of each function that steps them.

// decides reports whether some branch may depend on a variable.
func (p *Program) decides(id int32) bool {
	return p.deciding[id].Load() || p.Functions[id].Imported || p.config.Library && p.Linked.Globals[id].Linkage != ir.Internal
}

// findDeciding marks the variables whose value a function tests, returns or copies.
func (p *Program) findDeciding(body *ir.Body) {
	var origins []*ir.Global                // by local value: the variable that it is computed from
	threadLocals := map[ir.Value]ir.Value{} // the variable of which a value is the thread's copy
	variableAt := func(address ir.Value) *ir.Global {
		if variable, ok := threadLocals[address]; ok {
			address = variable
		}
		if c := body.Const(address); c != nil && c.Kind == ir.Address {
			return c.Global.Def
		}
		return nil
	}
	for i := range body.Insts {
		in := &body.Insts[i]
		args := body.Args(in)
		if in.Op == ir.OpCall && len(args) == 2 && body.Callee(in) != nil && strings.HasPrefix(body.Callee(in).Name, "llvm.threadlocal.") {
			threadLocals[in.Result] = args[1]
		}
		if in.Op == ir.OpLoad || in.Op == ir.OpAtomicRMW {
			if g := variableAt(args[0]); g != nil {
				if origins == nil {
					origins = make([]*ir.Global, len(body.Types))
				}
				origins[in.Result-body.Base] = g
			}
			continue
		}
		if origins == nil || in.Op == ir.OpCall || in.Op == ir.OpInvoke {
			continue
		}
		for position, v := range args {
			if v < body.Base || !flow.IsValue(in, position) || origins[v-body.Base] == nil {
				continue
			}
			switch g := origins[v-body.Base]; {
			case in.Op == ir.OpBinary || in.Op == ir.OpCast:
				origins[in.Result-body.Base] = g
			case in.Op != ir.OpStore || variableAt(args[0]) != g:
				p.deciding[g.ID].Store(true)
			}
		}
	}
}
