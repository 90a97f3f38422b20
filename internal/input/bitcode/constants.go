package bitcode

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

// The records of a constants block.
const (
	constSetType         = 1
	constNull            = 2
	constUndef           = 3
	constInteger         = 4
	constWideInteger     = 5
	constFloat           = 6
	constAggregate       = 7
	constString          = 8
	constCString         = 9
	constBinary          = 10
	constCast            = 11
	constOldGEP          = 12
	constSelect          = 13
	constExtractElement  = 14
	constInsertElement   = 15
	constShuffle         = 16
	constCmp             = 17
	constTypedShuffle    = 19
	constOldInboundsGEP  = 20
	constBlockAddress    = 21
	constData            = 22
	constOldInRangeGEP   = 24
	constUnary           = 25
	constPoison          = 26
	constLocalEquivalent = 27
	constUntypedAsm      = 28
	constNoCFI           = 29
	constAsm             = 30
	constInRangeGEP      = 31
	constGEP             = 32
	constPtrAuth         = 33
	constPtrAuth2        = 34
)

var errConstant = errors.New("malformed constant")

// A constantPool reads the constants of a module or of a function. They may refer to later ones, so
// read notes each compound constant, and resolve then checks and folds them, operands first.
type constantPool struct {
	module    *ir.Module
	first     ir.Value // the number of list[0]; 0 in a module's pool
	list      []ir.Const
	compounds []compound
	slots     []int32 // for each of list, 1 + its index in compounds, or 0
	ops       []uint64
	text      []byte
}

type folding uint8

const (
	foldNothing folding = iota
	foldCast
	foldGEP
	foldAdd
	foldSub
)

type compound struct {
	index   int32 // in list
	folding folding
	height  int16     // 0 before it is resolved, -1 meanwhile
	source  ir.TypeID // of a GEP
	leaves  int32
}

func countConstants(c bitstream.Cursor) (n int) {
	for nextRecord(&c) {
		if c.Skip(); c.Code != constSetType {
			n++
		}
	}
	return n
}

func (p *constantPool) read(c bitstream.Cursor) error {
	t := ir.NoType
	for nextRecord(&c) {
		if c.Code == constString || c.Code == constCString {
			p.text = c.ReadBytes(p.text)
		} else {
			p.ops = c.Read(p.ops)
		}
		if c.Code == constSetType {
			if t = typeID(operand(p.ops, 0)); int(t) >= len(p.module.Types) {
				return cmp.Or(c.Err(), errors.New("a constant has an undefined type"))
			}
			continue
		}
		if t == ir.NoType {
			t = p.defaultType()
		}
		if t == ir.NoType {
			return cmp.Or(c.Err(), errors.New("a constant has no type"))
		}
		if len(p.list) >= maxEntities {
			return fmt.Errorf("more than %d constants", maxEntities)
		}
		p.list = append(p.list, ir.Const{Type: t})
		if err := p.decode(&p.list[len(p.list)-1], c.Code, p.ops); err != nil {
			return cmp.Or(c.Err(), err)
		}
	}
	return c.Err()
}

// defaultType gives i32, the type of the constants before the first record that sets one.
func (p *constantPool) defaultType() ir.TypeID {
	return ir.TypeID(slices.IndexFunc(p.module.Types, func(t ir.Type) bool { return t.Kind == ir.Integer && t.Bits == 32 }))
}

func (p *constantPool) decode(k *ir.Const, code uint64, ops []uint64) error {
	switch t := &p.module.Types[k.Type]; code {
	case constNull:
		if k.Kind = ir.Zero; t.Kind == ir.Integer || t.Kind == ir.Pointer {
			k.Kind = ir.Int
		}
	case constUndef, constPoison:
		k.Kind = ir.Undef
	case constInteger:
		// Under a vector type it is a splat, which stays Opaque.
		if k.Int = signed(operand(ops, 0)); t.Kind == ir.Integer {
			k.Kind, k.Int = ir.Int, ir.SignExtend(k.Int, t.Bits)
		}
	case constWideInteger, constFloat, constBlockAddress:
	case constCString:
		p.text = append(p.text, 0)
		return p.data(k, 1)
	case constString:
		return p.data(k, 1)
	case constData:
		if t.Elem == ir.NoType {
			return errConstant
		}
		size := int(p.module.Types[t.Elem].Bits / 8)
		if size < 1 || size > 8 {
			return errConstant
		}
		p.text = p.text[:0]
		for _, op := range ops {
			p.text = binary.LittleEndian.AppendUint64(p.text, op)[:len(p.text)+size]
		}
		return p.data(k, int64(size))
	case constAsm, constUntypedAsm:
		if code == constAsm {
			ops = after(ops, 1)
		}
		if len(ops) < 2 || ops[1] > uint64(len(ops)-2) {
			return errConstant
		}
		k.Kind, k.Text = ir.Asm, lowBytes(ops[2:2+ops[1]])
	case constAggregate:
		k.Kind, k.Elems = ir.Aggregate, valuesOf(ops, 1)
		p.note(foldNothing, ir.NoType)
	case constOldGEP, constOldInboundsGEP, constOldInRangeGEP, constInRangeGEP, constGEP:
		return p.gep(k, code, ops)
	default:
		return p.expression(k, code, ops)
	}
	return nil
}

// data makes k the array in p.text.
func (p *constantPool) data(k *ir.Const, elemSize int64) error {
	t := &p.module.Types[k.Type]
	if t.Kind != ir.Array && t.Kind != ir.Vector || int64(p.module.Types[t.Elem].Bits) != 8*elemSize || t.Len != int64(len(p.text))/elemSize {
		return errConstant
	}
	k.Kind, k.Text = ir.Data, string(p.text)
	return nil
}

func (p *constantPool) gep(k *ir.Const, code uint64, ops []uint64) error {
	source := typeID(operand(ops, 0))
	pairs := after(ops, 1)
	switch code {
	case constOldInRangeGEP, constGEP:
		pairs = after(ops, 2)
	case constInRangeGEP:
		pairs = afterRange(after(ops, 3), operand(ops, 2))
	}
	if len(pairs) < 2 || len(pairs)%2 != 0 || int(source) >= len(p.module.Types) {
		return errConstant
	}
	k.Elems = valuesOf(pairs[1:], 2)
	p.note(foldGEP, source)
	return nil
}

// valuePositions says which operands of the other expressions are values.
var valuePositions = [...][]int{
	constBinary: {1, 2}, constCast: {2}, constSelect: {0, 1, 2}, constExtractElement: {1, 3},
	constInsertElement: {0, 1, 3}, constShuffle: {0, 1, 2}, constCmp: {1, 2}, constTypedShuffle: {1, 2, 3},
	constUnary: {1}, constLocalEquivalent: {1}, constNoCFI: {1}, constPtrAuth: {0}, constPtrAuth2: {0},
}

func (p *constantPool) expression(k *ir.Const, code uint64, ops []uint64) error {
	if code >= uint64(len(valuePositions)) || valuePositions[code] == nil {
		return fmt.Errorf("unknown constant record %d", code)
	}
	k.Elems = make([]ir.Value, len(valuePositions[code]))
	for i, position := range valuePositions[code] {
		if position >= len(ops) {
			return errConstant
		}
		k.Elems[i] = valueOf(ops[position])
	}
	how := foldNothing
	switch code {
	case constCast, constLocalEquivalent, constNoCFI, constPtrAuth, constPtrAuth2:
		how = foldCast
	case constBinary:
		switch ops[0] {
		case uint64(ir.Add):
			how = foldAdd
		case uint64(ir.Sub):
			how = foldSub
		}
	}
	p.note(how, ir.NoType)
	return nil
}

// valueOf narrows an operand, so that one out of range stays so.
func valueOf(op uint64) ir.Value { return ir.Value(min(op, 1<<31-1)) }

func valuesOf(ops []uint64, stride int) []ir.Value {
	values := make([]ir.Value, (len(ops)+stride-1)/stride)
	for i := range values {
		values[i] = valueOf(ops[i*stride])
	}
	return values
}

// note marks the last constant as compound.
func (p *constantPool) note(how folding, source ir.TypeID) {
	p.compounds = append(p.compounds, compound{index: int32(len(p.list) - 1), folding: how, source: source})
}

// at gives the constant with a number, or nil.
func (p *constantPool) at(v ir.Value) *ir.Const {
	switch {
	case v >= p.first && int(v-p.first) < len(p.list):
		return &p.list[v-p.first]
	case v < p.first && int(v) < len(p.module.Consts):
		return &p.module.Consts[v]
	}
	return nil
}

func (p *constantPool) resolve() error {
	if len(p.compounds) == 0 {
		return nil
	}
	p.slots = append(p.slots[:0], make([]int32, len(p.list))...)
	for i, c := range p.compounds {
		p.slots[c.index] = int32(i + 1)
	}
	for i := range p.compounds {
		if err := p.visit(&p.compounds[i], 0); err != nil {
			return err
		}
	}
	p.compounds = p.compounds[:0]
	return nil
}

var errConstantNesting = fmt.Errorf("constants nest more than %d deep", maxNesting)

func (p *constantPool) visit(c *compound, depth int) error {
	switch {
	case c.height > 0:
		return nil
	case c.height < 0:
		return errors.New("a constant contains itself")
	case depth >= maxNesting:
		return errConstantNesting
	}
	c.height = -1
	k := &p.list[c.index]
	height, leaves := int16(1), int64(1)
	for _, v := range k.Elems {
		if p.at(v) == nil {
			return errors.New("a constant refers to an undefined value")
		}
		if v < p.first || p.slots[v-p.first] == 0 {
			leaves++
			continue
		}
		part := &p.compounds[p.slots[v-p.first]-1]
		if err := p.visit(part, depth+1); err != nil {
			return err
		}
		height, leaves = max(height, part.height+1), leaves+int64(part.leaves)
	}
	if height > maxNesting {
		return errConstantNesting
	}
	if leaves > maxLeaves {
		return fmt.Errorf("a constant has more than %d parts", maxLeaves)
	}
	c.height, c.leaves = height, int32(leaves)
	if k.Kind == ir.Aggregate {
		return p.checkAggregate(k)
	}
	p.fold(k, c)
	return nil
}

func (p *constantPool) checkAggregate(k *ir.Const) error {
	t := &p.module.Types[k.Type]
	isList := (t.Kind == ir.Array || t.Kind == ir.Vector) && t.Len == int64(len(k.Elems))
	if !isList && (t.Kind != ir.Struct || len(t.Fields) != len(k.Elems)) {
		return errConstant
	}
	for i, v := range k.Elems {
		want := t.Elem
		if !isList {
			want = t.Fields[i]
		}
		if p.at(v).Type != want {
			return errConstant
		}
	}
	return nil
}

// fold turns an expression into an Int or an Address where it is one.
func (p *constantPool) fold(k *ir.Const, c *compound) {
	base, t := p.at(k.Elems[0]), &p.module.Types[k.Type]
	if base.Kind != ir.Int && base.Kind != ir.Address || t.Kind != ir.Integer && t.Kind != ir.Pointer {
		return
	}
	value, ok := base.Int, false
	switch c.folding {
	case foldCast:
		// LLVM has folded the casts between integers, so a cast that widens adds zeros.
		from := p.module.Types[base.Type].Bits
		if base.Kind == ir.Int && from < min(t.Bits, 64) {
			value &= 1<<from - 1
		}
		ok = base.Kind == ir.Int || t.Kind == ir.Pointer || t.Bits >= from
	case foldAdd, foldSub:
		right := p.at(k.Elems[1])
		if ok = right.Kind == ir.Int; c.folding == foldAdd {
			value += right.Int
		} else {
			value -= right.Int
		}
	case foldGEP:
		var offset int64
		offset, ok = p.offset(c.source, k.Elems[1:])
		value += offset
	}
	if ok {
		*k = ir.Const{Kind: base.Kind, Type: k.Type, Int: ir.SignExtend(value, t.Bits), Global: base.Global}
	}
}

func (p *constantPool) offset(source ir.TypeID, indices []ir.Value) (offset int64, ok bool) {
	types := p.module.Types
	t := &types[source]
	for i, v := range indices {
		switch index := p.at(v); {
		case index.Kind != ir.Int:
			return 0, false
		case i == 0:
			offset = index.Int * t.Size
		case t.Kind == ir.Array, t.Kind == ir.Vector:
			t = &types[t.Elem]
			offset += index.Int * t.Size
		case t.Kind == ir.Struct && uint64(index.Int) < uint64(len(t.Fields)):
			offset, t = offset+t.Offsets[index.Int], &types[t.Fields[index.Int]]
		default:
			return 0, false
		}
	}
	return offset, true
}
