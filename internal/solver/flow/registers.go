package flow

import "deadlint/internal/program/ir"

// NoRegister marks a value that has no register.
const NoRegister = -1

// findRegisters fills in Registers and Definitions.
func (g *Graph) findRegisters(s *shape) {
	body := g.Body
	n := len(body.Types)
	storage := make([]int32, 3*n)
	g.Registers, g.Definitions = storage[:n], storage[n:2*n]
	blockOf := storage[2*n:]
	for i := range 2 * n {
		storage[i] = -1
	}
	const wanted = 0
	for _, block := range s.order {
		for i := body.Blocks[block]; i < body.Blocks[block+1]; i++ {
			if in := &body.Insts[i]; in.Result != ir.NoValue {
				local := in.Result - body.Base
				g.Definitions[local], blockOf[local] = i, block
				if in.Op == ir.OpAlloca && scalar(body, in.Aux) {
					g.Registers[local] = wanted
				}
			}
		}
	}
	for _, block := range s.order {
		for i := body.Blocks[block]; i < body.Blocks[block+1]; i++ {
			in := &body.Insts[i]
			args := body.Args(in)
			for position, v := range args {
				local := v - body.Base
				if local < 0 || !IsValue(in, position) || g.Definitions[local] < 0 {
					continue
				}
				if def := &body.Insts[g.Definitions[local]]; def.Op == ir.OpAlloca {
					if position != 0 || !wholeAccess(body, in, def.Aux) {
						g.Registers[local] = NoRegister
					}
					continue
				}
				user := block
				if in.Op == ir.OpPhi {
					user = int32(args[position+1])
				}
				home := blockOf[local]
				if loop := g.LoopOf[home]; loop != NoLoop && user != home && (g.irreducible || !g.Within(user, loop)) {
					g.Registers[local] = wanted
				}
			}
		}
	}
	for local, state := range g.Registers {
		if state == wanted {
			g.Registers[local] = int32(g.RegisterCount)
			g.RegisterCount++
		}
	}
}

func scalar(body *ir.Body, t ir.TypeID) bool {
	kind := body.Func.Module.Types[t].Kind
	return kind == ir.Integer || kind == ir.Pointer || kind == ir.Float
}

// wholeAccess reports whether an instruction loads or stores exactly the contents of a slot.
func wholeAccess(body *ir.Body, in *ir.Inst, slot ir.TypeID) bool {
	return in.Op == ir.OpLoad && in.Type == slot || in.Op == ir.OpStore && body.TypeOf(body.Args(in)[1]) == slot
}

// IsValue tells the operands that may be computed values from blocks, cases and literal indices.
func IsValue(in *ir.Inst, position int) bool {
	count := int(in.Last - in.First)
	switch in.Op {
	case ir.OpBr:
		return position == 0 && count > 1
	case ir.OpSwitch, ir.OpIndirectBr, ir.OpExtractValue:
		return position == 0
	case ir.OpInsertValue:
		return position < 2
	case ir.OpPhi:
		return position%2 == 0
	case ir.OpInvoke:
		return position < count-2
	case ir.OpCallBr:
		return position < count-int(in.Sub)
	}
	return true
}
