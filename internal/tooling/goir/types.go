package goir

import (
	"fmt"
	"go/types"

	"deadlint/internal/program/ir"
)

const pointerSize = 8

var sizes = types.StdSizes{WordSize: pointerSize, MaxAlign: pointerSize}

// intern gives the IR type with a key, and makes it if it is new.
func (c *compiler) intern(key string, build func() ir.Type) ir.TypeID {
	if _, known := c.layouts[key]; !known {
		t := build()
		c.layouts[key] = ir.TypeID(len(c.module.Types))
		c.module.Types = append(c.module.Types, t)
	}
	return c.layouts[key]
}

func (c *compiler) void() ir.TypeID {
	return c.intern("void", func() ir.Type { return ir.Type{Kind: ir.Void, Elem: ir.NoType} })
}

func (c *compiler) pointer() ir.TypeID {
	return c.intern("ptr", func() ir.Type {
		return ir.Type{Kind: ir.Pointer, Bits: 8 * pointerSize, Size: pointerSize, Elem: ir.NoType}
	})
}

func (c *compiler) integerType(bits int32) ir.TypeID {
	return c.intern(fmt.Sprint("i", bits), func() ir.Type {
		return ir.Type{Kind: ir.Integer, Bits: bits, Size: int64(bits+7) / 8, Elem: ir.NoType}
	})
}

func (c *compiler) sizeOf(t types.Type) int64 { return c.module.Types[c.layout(t)].Size }

// layout gives the IR type of a Go type.
func (c *compiler) layout(t types.Type) ir.TypeID {
	switch shape := types.Default(t).Underlying().(type) {
	case *types.Basic:
		if shape.Info()&types.IsBoolean != 0 {
			return c.integerType(1)
		} else if shape.Info()&types.IsInteger != 0 {
			return c.integerType(int32(8 * sizes.Sizeof(shape)))
		} else if shape.Kind() == types.UnsafePointer || shape.Kind() == types.UntypedNil {
			return c.pointer()
		}
	case *types.Pointer, *types.Signature, *types.Interface:
		return c.pointer()
	case *types.Array:
		return c.intern(t.String(), func() ir.Type {
			return ir.Type{Kind: ir.Array, Len: shape.Len(), Elem: c.layout(shape.Elem()), Size: shape.Len() * c.sizeOf(shape.Elem())}
		})
	case *types.Struct:
		id := c.intern(t.String(), func() ir.Type { return c.structLayout(t, shape) })
		c.structs[id] = c.sourceType(t)
		return id
	}
	panic(unsupported{fmt.Errorf("the type %s is not supported", t)})
}

// structLayout begins each member at a multiple of the pointer size.
func (c *compiler) structLayout(t types.Type, shape *types.Struct) ir.Type {
	layout := ir.Type{Kind: ir.Struct, Name: "struct." + c.typeName(t), Elem: ir.NoType}
	for field := range shape.Fields() {
		layout.Fields, layout.Offsets = append(layout.Fields, c.layout(field.Type())), append(layout.Offsets, layout.Size)
		layout.Size += (c.sizeOf(field.Type()) + pointerSize - 1) / pointerSize * pointerSize
	}
	return layout
}

func (c *compiler) functionType(signature *types.Signature) ir.TypeID {
	t := ir.Type{Kind: ir.Func, Elem: c.void()}
	for result := range signature.Results().Variables() {
		t.Elem = c.layout(result.Type())
	}
	for parameter := range signature.Params().Variables() {
		t.Fields = append(t.Fields, c.layout(parameter.Type()))
	}
	return c.intern(fmt.Sprint("func", t.Elem, t.Fields), func() ir.Type { return t })
}

func (c *compiler) typeName(t types.Type) string {
	if named, ok := t.(*types.Named); ok {
		return c.sourceName(named.Obj())
	}
	return t.String()
}

// sourceType gives a type as debug info would have it. Types may lead back to themselves, so each is
// entered in the table before its parts are made.
func (c *compiler) sourceType(t types.Type) *ir.SourceType {
	if known := c.sourceTypes[t.String()]; known != nil {
		return known
	}
	var elem *ir.SourceType
	var members []ir.Member
	source := ir.NewSourceType(ir.SourceScalar, c.typeName(t), 0, func() (*ir.SourceType, []ir.Member) { return elem, members })
	c.sourceTypes[t.String()] = source
	layout := c.module.Types[c.layout(t)]
	source.Size = layout.Size
	switch shape := t.Underlying().(type) {
	case *types.Pointer:
		source.Kind, elem = ir.SourcePointer, c.sourceType(shape.Elem())
	case *types.Signature:
		source.Kind, elem = ir.SourcePointer, ir.NewSourceType(ir.SourceFunc, "function", 0, nil)
	case *types.Interface:
		source.Kind = ir.SourcePointer
	case *types.Array:
		source.Kind, elem = ir.SourceArray, c.sourceType(shape.Elem())
	case *types.Struct:
		source.Kind = ir.SourceStruct
		for i := range shape.NumFields() {
			members = append(members, ir.Member{Name: shape.Field(i).Name(), Offset: layout.Offsets[i], Type: c.sourceType(shape.Field(i).Type())})
		}
	}
	return source
}
