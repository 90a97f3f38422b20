package ir

// IsTerminator reports whether the opcode ends a block.
func (op Op) IsTerminator() bool {
	switch op {
	case OpRet, OpBr, OpSwitch, OpIndirectBr, OpUnreachable, OpResume, OpInvoke, OpCallBr:
		return true
	}
	return false
}

// An OperandKind says how to read an operand.
type OperandKind uint8

// The kinds of operand.
const (
	ValueOperand OperandKind = iota
	BlockOperand
	LiteralOperand // an index into an aggregate, or the NoValue of a funclet terminator
)

// OperandKind gives the kind of b.Args(in)[i].
func (b *Body) OperandKind(in *Inst, i int) OperandKind {
	n := int(in.Last - in.First)
	var isBlock, isLiteral bool
	switch in.Op {
	case OpBr:
		isBlock = n == 1 || i > 0
	case OpSwitch, OpPhi:
		isBlock = i%2 == 1
	case OpIndirectBr:
		isBlock, isLiteral = i > 0, b.Operands[in.First] == NoValue
	case OpInvoke:
		isBlock = i >= n-2
	case OpCallBr:
		isBlock = i >= n-int(in.Sub)
	case OpExtractValue:
		isLiteral = i >= 1
	case OpInsertValue:
		isLiteral = i >= 2
	}
	switch {
	case isBlock:
		return BlockOperand
	case isLiteral:
		return LiteralOperand
	}
	return ValueOperand
}

// Successors appends to buf the blocks that a block's terminator names, in its order and with its repeats.
func (b *Body) Successors(block int32, buf []int32) []int32 {
	in := &b.Insts[b.Blocks[block+1]-1]
	for i, operand := range b.Args(in) {
		if b.OperandKind(in, i) == BlockOperand {
			buf = append(buf, int32(operand))
		}
	}
	return buf
}

// CallArgs gives the arguments of a call, invoke or callbr, and nil for other instructions.
func (b *Body) CallArgs(in *Inst) []Value {
	switch in.Op {
	case OpCall:
		return b.Operands[in.First+1 : in.Last]
	case OpInvoke:
		return b.Operands[in.First+1 : in.Last-2]
	case OpCallBr:
		return b.Operands[in.First+1 : in.Last-int32(in.Sub)]
	}
	return nil
}

// Callee gives the function that a direct call, invoke or callbr resolves to, through constant casts
// and aliases. It gives nil for any other instruction. Before Link it gives the module's own symbol.
func (b *Body) Callee(in *Inst) *Global {
	if in.Op != OpCall && in.Op != OpInvoke && in.Op != OpCallBr {
		return nil
	}
	c := b.Const(b.Operands[in.First])
	if c == nil || c.Kind != Address || c.Int != 0 {
		return nil
	}
	g := c.Global
	if g.Def != nil {
		g = g.Def
	}
	if g.Kind != Function {
		return nil
	}
	return g
}

// A Scaled is a variable part of an address: Index times Stride bytes.
type Scaled struct {
	Index  Value
	Stride int64
}

// Offset gives what a GEP adds to its base: a constant number of bytes, and its variable indices,
// which it appends to indices.
func (b *Body) Offset(gep *Inst, indices []Scaled) (offset int64, out []Scaled) {
	m, t := b.Func.Module, gep.Aux
	for i, index := range b.Args(gep)[1:] {
		c := b.Const(index)
		if i > 0 {
			outer := &m.Types[t]
			if outer.Kind == Struct {
				field := m.FieldIndex(outer, c)
				offset, t = offset+outer.Offsets[field], outer.Fields[field]
				continue
			}
			t = outer.Elem
		}
		if stride := m.Types[t].Size; c != nil && c.Kind == Int {
			offset += c.Int * stride
		} else {
			indices = append(indices, Scaled{index, stride})
		}
	}
	return offset, indices
}

// FieldIndex gives the member of a struct that a GEP's index selects, or -1 if it selects none.
func (m *Module) FieldIndex(t *Type, index *Const) int {
	if index == nil {
		return -1
	}
	field := int64(-1)
	switch isVector := m.Types[index.Type].Kind == Vector; {
	case index.Kind == Int, isVector && (index.Kind == Zero || index.Kind == Opaque):
		field = index.Int
	case isVector && index.Kind == Data: // all lanes are equal
		field = littleEndian(index.Text[:min(4, len(index.Text))])
	}
	if field < 0 || field >= int64(len(t.Fields)) {
		return -1
	}
	return int(field)
}
