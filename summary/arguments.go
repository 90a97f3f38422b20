package summary

import "deadlint/internal/program/ir"

// Arguments gives the source's names for a function's arguments, as far as they are known.
// Of a library's functions they are known only for those that clients can name.
func (f *Function) Arguments() []string { return f.source.arguments(f.Global) }

func (bitcodeSource) arguments(g *ir.Global) []string {
	if !g.Defined || !g.Module.HasDebug {
		return nil
	}
	body, err := g.Module.Decoder.Body(g)
	if err != nil {
		return nil
	}
	// Debug info names an argument itself or, in unoptimised code, the slot that it is stored in.
	index := map[ir.Value]int{}
	for i := range body.NumArgs {
		index[body.Base+ir.Value(i)] = i
	}
	for _, in := range body.Insts[:body.Blocks[1]] {
		operands, copies := body.Args(&in), in.Result
		if in.Op == ir.OpStore {
			operands, copies = operands[1:], operands[0]
		} else if in.Op != ir.OpCast {
			continue
		}
		if i, ok := index[operands[0]]; ok {
			index[copies] = i
		}
	}
	names := make([]string, body.NumArgs)
	for _, binding := range body.Bindings {
		if i, ok := index[binding.Value]; ok && names[i] == "" {
			names[i], _ = g.Module.Decoder.Variable(body, binding)
		}
	}
	return names
}
