package bitcode

import (
	"cmp"
	"errors"
	"fmt"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

// The records of a type block.
const (
	typeCount         = 1
	typeVoid          = 2
	typeFloat         = 3
	typeDouble        = 4
	typeLabel         = 5
	typeOpaqueStruct  = 6
	typeInteger       = 7
	typeTypedPointer  = 8
	typeHalf          = 10
	typeArray         = 11
	typeVector        = 12
	typeX86FP80       = 13
	typeFP128         = 14
	typePPCFP128      = 15
	typeMetadata      = 16
	typeX86MMX        = 17
	typeLiteralStruct = 18
	typeName          = 19
	typeNamedStruct   = 20
	typeFunction      = 21
	typeToken         = 22
	typeBFloat        = 23
	typeX86AMX        = 24
	typePointer       = 25
	typeTarget        = 26
)

var errType = errors.New("malformed type")

// A typeTable holds a module's types, and finds those that instructions imply without naming them.
type typeTable struct {
	list    []ir.Type
	details []typeDetail
	derived map[derivation]ir.TypeID

	// The types that are asked for most, or ir.NoType.
	void, boolean, token, opaquePointer ir.TypeID
}

type typeDetail struct {
	code      uint8
	packed    bool
	scalable  bool
	height    int16 // of nesting; 0 before layout, -1 during it
	addrSpace uint32
	align     int64
}

// A derivation names a pointer to elem in address space n, a vector of n elems, or the struct {elem, i1}.
type derivation struct {
	kind     ir.TypeKind
	scalable bool
	elem     ir.TypeID
	n        uint64
}

func (tt *typeTable) read(c bitstream.Cursor) error {
	var ops []uint64
	var name string
	for nextRecord(&c) {
		switch ops = c.Read(ops); c.Code {
		case typeCount:
			if n := min(operand(ops, 0), 1<<14) + 1; tt.list == nil {
				tt.list, tt.details = make([]ir.Type, 0, n), make([]typeDetail, 0, n)
			}
		case typeName:
			name = lowBytes(ops)
		default:
			t, detail, err := decodeType(c.Code, ops)
			if err != nil {
				return cmp.Or(c.Err(), err)
			}
			if detail.isNamedStruct() || c.Code == typeTarget {
				t.Name, name = name, ""
			}
			if len(tt.list) >= maxEntities {
				return fmt.Errorf("more than %d types", maxEntities)
			}
			tt.list, tt.details = append(tt.list, t), append(tt.details, detail)
		}
	}
	return c.Err()
}

func (d typeDetail) isNamedStruct() bool {
	return d.code == typeNamedStruct || d.code == typeOpaqueStruct
}

func decodeType(code uint64, ops []uint64) (t ir.Type, detail typeDetail, err error) {
	const maxIntegerBits = 1 << 24
	t.Elem, detail.code = ir.NoType, uint8(code)
	ok := true
	switch first := operand(ops, 0); code {
	case typeVoid:
		t.Kind = ir.Void
	case typeHalf, typeBFloat:
		t.Kind, t.Bits = ir.Float, 16
	case typeFloat:
		t.Kind, t.Bits = ir.Float, 32
	case typeDouble:
		t.Kind, t.Bits = ir.Float, 64
	case typeX86FP80:
		t.Kind, t.Bits = ir.Float, 80
	case typeFP128, typePPCFP128:
		t.Kind, t.Bits = ir.Float, 128
	case typeLabel, typeMetadata, typeToken, typeX86MMX, typeX86AMX, typeTarget:
		t.Kind = ir.OtherType
	case typeInteger:
		t.Kind, t.Bits, ok = ir.Integer, int32(first), first >= 1 && first <= maxIntegerBits
	case typePointer:
		t.Kind, detail.addrSpace = ir.Pointer, uint32(first)
	case typeTypedPointer:
		t.Kind, t.Elem, detail.addrSpace, ok = ir.Pointer, typeID(first), uint32(operand(ops, 1)), len(ops) >= 1
	case typeArray:
		t.Kind, t.Len, t.Elem, ok = ir.Array, int64(min(first, 1<<63-1)), typeID(operand(ops, 1)), len(ops) >= 2
	case typeVector:
		t.Kind, t.Len, t.Elem, ok = ir.Vector, int64(first), typeID(operand(ops, 1)), len(ops) >= 2 && first < 1<<32
		detail.scalable = operand(ops, 2) != 0
	case typeOpaqueStruct:
		t.Kind = ir.Struct
	case typeLiteralStruct, typeNamedStruct:
		t.Kind, t.Fields, detail.packed = ir.Struct, typeIDs(after(ops, 1)), first != 0
	case typeFunction:
		t.Kind, t.VarArg, t.Elem, t.Fields, ok = ir.Func, first != 0, typeID(operand(ops, 1)), typeIDs(after(ops, 2)), len(ops) >= 2
		if len(t.Fields) > maxParams {
			return t, detail, fmt.Errorf("a function has more than %d parameters", maxParams)
		}
	default:
		return t, detail, fmt.Errorf("unknown type record %d", code)
	}
	if !ok {
		err = errType
	}
	return t, detail, err
}

// typeID narrows an operand, so that one out of range stays so.
func typeID(op uint64) ir.TypeID { return ir.TypeID(min(op, maxEntities+1)) }

func typeIDs(ops []uint64) []ir.TypeID {
	ids := make([]ir.TypeID, len(ops))
	for i, op := range ops {
		ids[i] = typeID(op)
	}
	return ids
}

// layOut checks the types, gives them sizes and offsets, and indexes them.
func (tt *typeTable) layOut(layout *dataLayout) error {
	for t := range tt.list {
		if err := tt.visit(ir.TypeID(t), layout, 0); err != nil {
			return err
		}
	}
	tt.derived = map[derivation]ir.TypeID{}
	tt.void, tt.boolean, tt.token = ir.NoType, ir.NoType, ir.NoType
	for i := range tt.list {
		switch id, t, detail := ir.TypeID(i), &tt.list[i], tt.details[i]; {
		case t.Kind == ir.Void:
			tt.void = id
		case t.Kind == ir.Integer && t.Bits == 1:
			tt.boolean = id
		case detail.code == typeToken:
			tt.token = id
		case t.Kind == ir.Pointer:
			tt.derived[derivation{kind: ir.Pointer, elem: t.Elem, n: uint64(detail.addrSpace)}] = id
		case t.Kind == ir.Vector:
			tt.derived[derivation{ir.Vector, detail.scalable, t.Elem, uint64(t.Len)}] = id
		case detail.code == typeLiteralStruct && !detail.packed && len(t.Fields) == 2 && t.Fields[1] == tt.boolean:
			tt.derived[derivation{kind: ir.Struct, elem: t.Fields[0]}] = id
		}
	}
	tt.opaquePointer = tt.find(derivation{kind: ir.Pointer, elem: ir.NoType})
	if tt.void == ir.NoType {
		tt.void = ir.TypeID(len(tt.list))
		tt.list, tt.details = append(tt.list, ir.Type{Kind: ir.Void, Elem: ir.NoType}), append(tt.details, typeDetail{code: typeVoid})
	}
	return nil
}

// visit lays out a type after its parts. What a typed pointer points to is no part of it, and may
// close a cycle; but a chain of pointers must end.
func (tt *typeTable) visit(id ir.TypeID, layout *dataLayout, depth int) error {
	t, detail := &tt.list[id], &tt.details[id]
	if detail.height > 0 {
		return nil
	}
	if detail.height < 0 {
		return errors.New("a type contains itself")
	}
	detail.height = -1
	height := int16(1)
	for i := -1; i < len(t.Fields) && depth < maxNesting; i++ {
		part := t.Elem
		if i >= 0 {
			part = t.Fields[i]
		}
		if int(part) >= len(tt.list) {
			return errors.New("a type refers to an undefined type")
		}
		if part == ir.NoType || t.Kind == ir.Pointer && tt.list[part].Kind != ir.Pointer {
			continue
		}
		if err := tt.visit(part, layout, depth+1); err != nil {
			return err
		}
		height = max(height, tt.details[part].height+1)
	}
	if depth >= maxNesting || height > maxNesting {
		return fmt.Errorf("types nest more than %d deep", maxNesting)
	}
	detail.height = height
	tt.measure(t, detail, layout)
	return nil
}

func (tt *typeTable) measure(t *ir.Type, detail *typeDetail, layout *dataLayout) {
	size, align := int64(0), int64(1)
	switch t.Kind {
	case ir.Integer:
		size, align = bytesFor(int64(t.Bits)), layout.integerAlign(int64(t.Bits))
	case ir.Float:
		size, align = bytesFor(int64(t.Bits)), listedOrNatural(layout.floats, int64(t.Bits))
	case ir.Pointer:
		p := layout.pointer(uint64(detail.addrSpace))
		t.Bits, size, align = int32(p.bits), bytesFor(p.bits), p.align
	case ir.Vector:
		width := t.Len * int64(tt.list[t.Elem].Bits)
		size, align = bytesFor(width), listedOrNatural(layout.vectors, width)
	case ir.Array:
		if elem := tt.list[t.Elem].Size; elem > 0 && t.Len <= maxTypeSize/elem {
			size = elem * t.Len
		}
		align = tt.details[t.Elem].align
	case ir.Struct:
		t.Offsets = make([]int64, len(t.Fields))
		for i, field := range t.Fields {
			if !detail.packed {
				size, align = alignUp(size, tt.details[field].align), max(align, tt.details[field].align)
			}
			t.Offsets[i] = size
			size = min(size+tt.list[field].Size, maxTypeSize+1)
		}
		if !detail.packed {
			align = max(align, layout.aggregate)
		}
	case ir.OtherType:
		if detail.code == typeX86MMX {
			size, align = 8, 8
		}
	}
	if detail.align = align; size <= maxTypeSize {
		t.Size = alignUp(size, align)
	}
}

func (tt *typeTable) find(d derivation) ir.TypeID {
	if id, ok := tt.derived[d]; ok {
		return id
	}
	return ir.NoType
}

// pointerTo gives the type of a pointer to elem, opaque or typed as the module's pointers are.
func (tt *typeTable) pointerTo(elem ir.TypeID, addrSpace uint64) ir.TypeID {
	if addrSpace == 0 && tt.opaquePointer != ir.NoType {
		return tt.opaquePointer
	}
	if id := tt.find(derivation{kind: ir.Pointer, elem: elem, n: addrSpace}); id != ir.NoType {
		return id
	}
	return tt.find(derivation{kind: ir.Pointer, elem: ir.NoType, n: addrSpace})
}

// shapedLike gives elem, or a vector of it if shape is a vector.
func (tt *typeTable) shapedLike(shape, elem ir.TypeID) ir.TypeID {
	if t := &tt.list[shape]; t.Kind == ir.Vector {
		return tt.find(derivation{ir.Vector, tt.details[shape].scalable, elem, uint64(t.Len)})
	}
	return elem
}

// scalar gives the element of a vector, and any other type itself.
func (tt *typeTable) scalar(id ir.TypeID) ir.TypeID {
	if t := &tt.list[id]; t.Kind == ir.Vector {
		return t.Elem
	}
	return id
}
