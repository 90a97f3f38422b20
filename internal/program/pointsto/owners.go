package pointsto

import (
	"slices"
	"strings"

	"deadlint/internal/program/ir"
)

// A fieldKey names one member of one struct type, in all objects of that type. It is a hash, so it is
// the same in every module.
type fieldKey uint64

// A fieldRef is an offset in such a member. The zero fieldRef is none.
type fieldRef struct {
	key           fieldKey
	off           int32
	owner, member *ir.SourceType
	guessed       bool  // the owner is known only from an IR struct, which linking may have merged with another
	start         int64 // of the member
}

// A use says what is done with an address, which decides between the things that start there.
type use uint8

const (
	ofWord   use = iota // a word is loaded or stored: the innermost member
	ofPart              // it is given to generic code: the outermost member that is no owner
	ofObject            // it is only passed on: an owner that starts there, or else as ofPart
)

// An ownerInfo is what is remembered of a struct type.
type ownerInfo struct {
	hash     uint64
	isOwner  bool
	callable bool // it is or contains a function pointer or a std::function
	hasCode  bool // it has a pointer to code of its own, or may be the start of an object that has
}

// owners tells the structs whose members are one for all objects from the generic ones: the C++
// library's, closures, unions and templates that wrap a callable. Those serve many unrelated purposes,
// so each is taken as part of the member that it lies in.
type owners map[*ir.SourceType]ownerInfo

func (o owners) of(t *ir.SourceType) ownerInfo {
	info, ok := o[t]
	if ok {
		return info
	}
	template := templateName(t.Name)
	info.hash = hashOf(t.Name) + uint64(t.Size)
	info.callable = isStandardFunction(template)
	if template != t.Name && !info.callable {
		for _, m := range t.Members() {
			e := elementOf(m.Type)
			info.callable = info.callable || pointsToCode(e) || e.IsRecord() && o.of(e).callable
		}
	}
	info.hasCode = len(t.Members()) == 0 || slices.ContainsFunc(t.Members(), func(m ir.Member) bool {
		return selectsCode(m) || o.has(elementOf(m.Type)) && o.of(elementOf(m.Type)).hasCode
	})
	switch {
	case t.Kind != ir.SourceStruct || isUnnamed(template):
	case inStandardLibrary(t.Name):
		info.isOwner = sharesOwnership(template)
	default:
		info.isOwner = !info.callable
	}
	o[t] = info
	return info
}

func (o owners) has(t *ir.SourceType) bool { return t.IsRecord() && o.of(t).isOwner }

// mayLeadToCode tells whether it is worth following a member of some type to find call targets. An owner's
// other members are reached by its type, with no need to know the object.
func (o owners) mayLeadToCode(t *ir.SourceType) bool {
	t = elementOf(t)
	target := t.Pointee()
	switch {
	case t == nil || t.IsRecord():
		return true
	case t.Kind == ir.SourceScalar:
		return t.Size == 1 || t.Name == memberPointer // raw storage
	case target == nil:
		return true
	}
	return target.Kind != ir.SourceScalar && (!o.has(target) || o.of(target).hasCode)
}

// memberPointer is the name of every pointer to member in debug types.
const memberPointer = "member pointer"

func hashOf(s string) uint64 {
	hash := uint64(14695981039346656037)
	for i := range len(s) {
		hash = (hash ^ uint64(s[i])) * 1099511628211
	}
	return hash
}

func keyOf(owner uint64, offset int64) fieldKey {
	return fieldKey(owner*1099511628211+uint64(offset)) | 1<<63
}

func isUnnamed(typeName string) bool { return typeName == "" || strings.HasSuffix(typeName, ")") }

func isStandardFunction(template string) bool {
	return inStandardLibrary(template) && strings.HasSuffix(template, "function")
}

// sharesOwnership tells the counted pointers, whose element type says more of their deleter than their place does.
func sharesOwnership(template string) bool {
	return strings.HasSuffix(template, "shared_ptr") || strings.HasSuffix(template, "weak_ptr")
}

func elementOf(t *ir.SourceType) *ir.SourceType {
	for t != nil && t.Kind == ir.SourceArray {
		t = t.Elem()
	}
	return t
}

func pointsToCode(t *ir.SourceType) bool {
	target := t.Pointee()
	return target != nil && target.Kind == ir.SourceFunc
}

// selectsCode tells whether a member is a function pointer or a vtable pointer. A base class that
// is only declared may start with one.
func selectsCode(m ir.Member) bool {
	if m.Base {
		return len(m.Type.Members()) == 0 || polymorphic(m.Type)
	}
	return strings.HasPrefix(m.Name, "_vptr") || pointsToCode(elementOf(m.Type))
}

// fieldAt gives the member of an owner that an address lies in. It gives none for the pointers to
// code, which stay with their object.
func (o owners) fieldAt(at position, how use) (f fieldRef) {
	t, off := at.in, at.off
	for t != nil && off >= 0 && (t.Kind == ir.SourceStruct || t.Kind == ir.SourceArray) {
		isOwner := o.has(t)
		m, ok := inner(t, off)
		if !ok || isOwner && off == 0 && how == ofObject {
			break
		}
		if isOwner && !o.has(elementOf(m.Type)) && !selectsCode(m) && off-m.Offset < maxOffset {
			f = fieldRef{keyOf(o.of(t).hash, m.Offset), int32(off - m.Offset), t, m.Type, at.guessed, m.Offset}
			if how != ofWord && f.off == 0 {
				break
			}
		}
		t, off = m.Type, off-m.Offset
	}
	return f
}
