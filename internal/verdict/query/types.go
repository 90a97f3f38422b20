package query

import (
	"slices"
	"strings"

	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
)

// breaksType applies the rules of C11 6.5p7, as SafeType states them: an lvalue may access an object of
// its own type, whatever the sign; a struct or a union that has such a member; or anything, as characters.
// Where SafeType blames the cast, this blames the access, so a pointer that is cast back is no fault.
func breaksType(a *pointsto.Access, t *pointsto.Target) string {
	effective, off := effectiveType(t)
	if effective == nil || !t.Exact || leafAt(effective, off).typ == nil {
		return ""
	}
	if a.Through.IsRecord() && !mayLieAt(a.Through, effective, off-a.Offset, t.Kind) {
		if start := off - a.Offset; start > 0 || t.Kind == pointsto.InStruct {
			return "which is " + leafAt(effective, off).typ.Name + " there"
		}
		return "which is " + effective.Name
	}
	if a.Plain && !fitsScalar(a, effective, off) {
		return "which is " + leafAt(effective, off).typ.Name + " there"
	}
	return ""
}

// effectiveType gives an object's declared type, or on the heap the type that it is first used as.
func effectiveType(t *pointsto.Target) (*ir.SourceType, int64) {
	switch {
	case t.Kind == pointsto.InStruct:
		return t.Member.Owner, t.Member.Offset + t.Offset
	case t.Kind == pointsto.Heap && t.Type != nil && !t.Type.IsRecord() && t.Type.Size > 0:
		return t.Type, t.Offset % t.Type.Size
	}
	return t.Type, t.Offset
}

// mayLieAt tells whether a struct may start at an offset in an object.
func mayLieAt(record, object *ir.SourceType, start int64, kind pointsto.ObjectKind) bool {
	isRecordItself := func(p part) bool { return p.off == 0 && p.typ.Name == record.Name }
	switch {
	case start < 0: // container_of has made it of a list's head, or of a member of some struct
		return true
	case slices.ContainsFunc(partsAt(object, start), func(p part) bool { return isRecordItself(p) || hidesType(p.typ) }):
		return true
	case kind == pointsto.Heap || kind == pointsto.InStruct || record.Kind == ir.SourceUnion:
		// What is known of the object may be only its first member.
		inner := partsAt(object, start)
		return slices.ContainsFunc(partsAt(record, 0), func(p part) bool {
			return slices.ContainsFunc(inner, func(q part) bool {
				return q.off == 0 && q.typ.Name == p.typ.Name && (q.typ == object || !isScalar(q.typ))
			})
		})
	}
	return false
}

func isScalar(t *ir.SourceType) bool { return t.Kind == ir.SourceScalar || t.Kind == ir.SourcePointer }

// hidesType tells whether debug info cannot say what lies in a type: it is only declared, or it is one
// of the C++ library's, which build their contents in raw storage.
func hidesType(t *ir.SourceType) bool {
	return t.IsRecord() && (len(t.Members()) == 0 || cxx.NameInStdlib(t.Name) && strings.Contains(t.Name, "::"))
}

// fitsScalar tells whether the number or pointer that is moved is of the kind that lies at an offset.
func fitsScalar(a *pointsto.Access, object *ir.SourceType, off int64) bool {
	moved := a.Type
	if moved.Size == 1 || moved.Kind != ir.Integer && moved.Kind != ir.Float && moved.Kind != ir.Pointer {
		return true
	}
	// The compiler itself moves bit-fields, and structs that are passed in registers, as other types.
	inRecord := a.Through.IsRecord() || a.Through == nil && object.IsRecord() && off == 0
	return slices.ContainsFunc(partsAt(object, off), func(p part) bool {
		if !isScalar(p.typ) {
			return hidesType(p.typ)
		}
		sameSize := p.typ.Size == moved.Size
		isSameType := sameSize && p.off == 0 && kindOf(p.typ) == moved.Kind
		return isSameType || inRecord && !sameSize || isComposite(p.typ)
	}) || !isScalar(leafAt(object, off).typ)
}

func kindOf(t *ir.SourceType) ir.TypeKind {
	switch {
	case t.Kind == ir.SourcePointer || strings.HasSuffix(t.Name, "(nullptr)"):
		return ir.Pointer
	case slices.Contains([]string{"float", "double", "long double", "_Float16", "__float128", "__fp16", "__bf16"}, t.Name):
		return ir.Float
	}
	return ir.Integer
}

// isComposite tells the scalars that the compiler moves in parts.
func isComposite(t *ir.SourceType) bool { return t.Name == "member pointer" || t.Name == "complex" }
