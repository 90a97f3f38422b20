package ir

import (
	"slices"
	"sync"
)

// SourceKind is the shape of a source type.
type SourceKind uint8

// The shapes of source types. Qualifiers and typedefs are looked through.
const (
	SourceScalar  SourceKind = iota
	SourcePointer            // and references; Elem is nil for void *
	SourceStruct             // and classes
	SourceUnion
	SourceArray // of any number of dimensions
	SourceFunc
)

// A SourceType is a type as the source spells it. It is immutable and safe to share.
type SourceType struct {
	Kind SourceKind
	// Name is qualified, with template arguments: "std::vector<int, std::allocator<int> >".
	// An unnamed struct takes the name of its typedef, or else of its place in the source.
	// Structs of different modules are the same type if their names and sizes are equal.
	Name string
	Size int64 // in bytes; 0 if the struct is only declared in the whole program, unless the declaration has a size

	loaded, checked sync.Once
	load            func() (*SourceType, []Member)
	given, acyclic  contents
}

type contents struct {
	elem    *SourceType
	members []Member
}

// A Member is a field or a base class. Virtual bases, which have no fixed offset, are left out.
type Member struct {
	Name   string // empty for a base class or an unnamed member
	Offset int64  // in bytes
	Base   bool
	Type   *SourceType // never nil
}

// NewSourceType makes a type whose element and members come from load, which may be nil. It is called
// at most once, when they are first needed, so it may return types that are made later, and this one:
// that is how cycles are built. It must not call Elem or Members.
func NewSourceType(kind SourceKind, name string, size int64, load func() (elem *SourceType, members []Member)) *SourceType {
	return &SourceType{Kind: kind, Name: name, Size: size, load: load}
}

// Elem gives what a pointer points to or an array holds, or else nil.
func (t *SourceType) Elem() *SourceType {
	t.checked.Do(t.check)
	return t.acyclic.elem
}

// Pointee gives what a pointer points to. It gives nil for void *, for any other type, and for nil.
func (t *SourceType) Pointee() *SourceType {
	if t == nil || t.Kind != SourcePointer {
		return nil
	}
	return t.Elem()
}

// IsRecord reports whether a type, which may be nil, is a struct or a union.
func (t *SourceType) IsRecord() bool {
	return t != nil && (t.Kind == SourceStruct || t.Kind == SourceUnion)
}

// Members gives the non-static members of a struct or union, by offset.
// Descending through members and array elements always ends: no type contains itself.
func (t *SourceType) Members() []Member {
	t.checked.Do(t.check)
	return t.acyclic.members
}

func (t *SourceType) contents() contents {
	t.loaded.Do(func() {
		if t.load != nil {
			t.given.elem, t.given.members = t.load()
			t.load = nil
		}
	})
	return t.given
}

// check leaves out the parts through which t would contain itself, as it may in a damaged file.
func (t *SourceType) check() {
	c := t.contents()
	if t.Kind == SourceArray && t.isWithin(c.elem) {
		c.elem = nil
	}
	bad := func(m Member) bool { return m.Type == nil || t.isWithin(m.Type) }
	if slices.ContainsFunc(c.members, bad) {
		c.members = slices.DeleteFunc(slices.Clone(c.members), bad)
	}
	t.acyclic = c
}

// isWithin looks for t in outer, but not in structs smaller than t: the smallest of a cycle will cut it.
func (t *SourceType) isWithin(outer *SourceType) bool {
	var seen map[*SourceType]bool
	for work := []*SourceType{outer}; len(work) > 0; {
		u := work[len(work)-1]
		work = work[:len(work)-1]
		if u == t {
			return true
		}
		if u == nil || seen[u] {
			continue
		}
		if u.Kind != SourceArray && (!u.IsRecord() || u.Size < t.Size || t.Kind == SourceArray) {
			continue
		}
		if seen == nil {
			seen = map[*SourceType]bool{}
		}
		seen[u] = true
		c := u.contents()
		work = append(work, c.elem)
		for _, m := range c.members {
			work = append(work, m.Type)
		}
	}
	return false
}

// A StructFinder is a Decoder that can look up the structs and unions that its debug info defines.
type StructFinder interface {
	// DefinedStruct gives the first definition with a qualified name, or nil.
	DefinedStruct(name string) *SourceType
}

// FindStruct gives the definition of a struct or union by its qualified name, or nil. It prefers the
// module's own to that of the first module of the program that has one.
func (m *Module) FindStruct(name string) *SourceType {
	if t := m.definedStruct(name); t != nil || m.program == nil {
		return t
	}
	if known, ok := m.program.structs.Load(name); ok {
		return known.(*SourceType)
	}
	var t *SourceType
	for _, other := range m.program.Modules {
		if t = other.definedStruct(name); t != nil {
			break
		}
	}
	m.program.structs.Store(name, t)
	return t
}

func (m *Module) definedStruct(name string) *SourceType {
	if finder, ok := m.Decoder.(StructFinder); ok {
		return finder.DefinedStruct(name)
	}
	if m.Structs != nil {
		return m.Structs.DefinedStruct(name)
	}
	return nil
}
