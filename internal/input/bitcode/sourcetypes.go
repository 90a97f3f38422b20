package bitcode

import (
	"cmp"
	"slices"

	"deadlint/internal/program/ir"
)

// The operands of derived and composite types. Basic types have only the first two, then their size.
const (
	typeNodeTag        = 1
	typeNodeName       = 2
	typeNodeFile       = 3
	typeNodeLine       = 4
	typeNodeScope      = 5
	typeNodeBase       = 6
	typeNodeSize       = 7
	typeNodeOffset     = 9
	typeNodeFlags      = 10
	typeNodeElements   = 11
	typeNodeIdentifier = 15
	basicTypeSize      = 3
)

// DWARF's tags.
const (
	tagArray           = 0x01
	tagClass           = 0x02
	tagMember          = 0x0d
	tagPointer         = 0x0f
	tagReference       = 0x10
	tagStruct          = 0x13
	tagTypedef         = 0x16
	tagUnion           = 0x17
	tagInheritance     = 0x1c
	tagMemberPointer   = 0x1f
	tagVariantPart     = 0x33
	tagRvalueReference = 0x42
)

// The flags of a type.
const (
	flagDeclaration  = 1 << 2
	flagVirtual      = 1 << 5
	flagStaticMember = 1 << 12
)

func isRecordTag(tag uint64) bool { return tag == tagStruct || tag == tagClass || tag == tagUnion }

// bytesAt gives a size or an offset. Since LLVM 21 a flag may say that it is a wrapped constant.
func (n *node) bytesAt(i int) int64 {
	wrapped := uint64(2)
	if n.code == mdCompositeType {
		wrapped = 4
	}
	bits := n.ops[i]
	if n.ops[0]&wrapped != 0 {
		bits = 0
		value, consts := n.at(i).node(), n.md.decoder.module.Consts
		if v := value.ops[1]; value.code == mdValue && v < uint64(len(consts)) && consts[v].Kind == ir.Int {
			bits = uint64(consts[v].Int)
		}
	}
	return int64(bits / 8)
}

// typeOf gives the source type of a node, with a struct's definition in place of its declaration.
func (d *decoder) typeOf(r ref) *ir.SourceType { return d.complete(d.asWritten(r, 0)) }

func (d *decoder) complete(t *ir.SourceType) *ir.SourceType {
	if t == nil || t.Kind != ir.SourceStruct && t.Kind != ir.SourceUnion {
		return t
	}
	if _, isDeclaration := d.declarations.Load(t); isDeclaration {
		if found := d.module.FindStruct(t.Name); found != nil && (t.Size == 0 || t.Size == found.Size) {
			return found
		}
	}
	return t
}

// asWritten gives the source type of a node, or nil for void. It does not look for definitions.
func (d *decoder) asWritten(r ref, depth int) *ir.SourceType {
	if r.md == nil || depth > maxDebugNesting {
		return nil
	}
	return cached(r.md, &r.md.types, r.id, func() *ir.SourceType {
		switch n := r.node(); n.code {
		case 0:
			return nil
		case mdBasicType:
			return ir.NewSourceType(ir.SourceScalar, n.at(typeNodeName).text(), n.bytesAt(basicTypeSize), nil)
		case mdSubroutineType:
			return ir.NewSourceType(ir.SourceFunc, "function", 0, nil)
		case mdDerivedType:
			return d.derivedType(&n, depth)
		case mdCompositeType:
			return d.compositeType(&n, depth)
		}
		return ir.NewSourceType(ir.SourceScalar, "", 0, nil)
	})
}

func (d *decoder) derivedType(n *node, depth int) *ir.SourceType {
	switch n.ops[typeNodeTag] {
	case tagPointer, tagReference, tagRvalueReference:
		size := cmp.Or(n.bytesAt(typeNodeSize), d.module.PtrSize)
		return d.around(d.asWritten(n.at(typeNodeBase), depth+1), ir.SourcePointer, " *", size)
	case tagMemberPointer:
		return ir.NewSourceType(ir.SourceScalar, "member pointer", n.bytesAt(typeNodeSize), nil)
	}
	return d.asWritten(n.at(typeNodeBase), depth+1)
}

// around makes a pointer to elem or an array of it.
func (d *decoder) around(elem *ir.SourceType, kind ir.SourceKind, suffix string, size int64) *ir.SourceType {
	name := "void"
	if elem != nil {
		name = elem.Name[:min(len(elem.Name), maxNameLength)]
	}
	return ir.NewSourceType(kind, name+suffix, size, func() (*ir.SourceType, []ir.Member) { return d.complete(elem), nil })
}

func (d *decoder) compositeType(n *node, depth int) *ir.SourceType {
	tag, size := n.ops[typeNodeTag], n.bytesAt(typeNodeSize)
	kind := ir.SourceStruct
	switch tag {
	case tagArray:
		return d.around(d.asWritten(n.at(typeNodeBase), depth+1), ir.SourceArray, "[]", size)
	case tagUnion, tagVariantPart:
		kind = ir.SourceUnion
	case tagStruct, tagClass:
	default:
		return ir.NewSourceType(ir.SourceScalar, n.qualifiedName(0), size, nil)
	}
	if n.ops[typeNodeFlags]&flagDeclaration != 0 {
		// Clang gives the size of a class whose definition it leaves to another unit.
		t := ir.NewSourceType(kind, n.qualifiedName(0), size, nil)
		d.declarations.Store(t, true)
		return t
	}
	if first, ok := n.md.catalog().copies[n.id]; ok {
		return d.asWritten(ref{n.md, first}, depth+1)
	}
	elements := n.at(typeNodeElements)
	return ir.NewSourceType(kind, n.qualifiedName(0), size, func() (*ir.SourceType, []ir.Member) {
		return nil, d.members(elements)
	})
}

func (d *decoder) members(elements ref) (members []ir.Member) {
	for _, element := range elements.tuple() {
		n := element.node()
		var m ir.Member
		switch tag, flags := n.ops[typeNodeTag], n.ops[typeNodeFlags]; {
		case n.code == mdCompositeType && tag == tagVariantPart: // the alternatives of a Rust enum
			m.Type = d.typeOf(element)
		case n.code != mdDerivedType:
		case tag == tagMember && flags&flagStaticMember == 0, tag == tagInheritance && flags&flagVirtual == 0:
			m = ir.Member{
				Name: n.at(typeNodeName).text(), Offset: n.bytesAt(typeNodeOffset),
				Base: tag == tagInheritance, Type: d.typeOf(n.at(typeNodeBase)),
			}
		}
		if m.Type != nil {
			members = append(members, m)
		}
	}
	slices.SortStableFunc(members, func(a, b ir.Member) int { return cmp.Compare(a.Offset, b.Offset) })
	return members
}
