package summary

import (
	"sort"

	"deadlint/afg"
	"deadlint/internal/program/ir"
)

// sourceTables hold what a library's debug info said.
type sourceTables struct {
	decls         []*ir.Decl // by index in the stand-in's module
	argumentNames [][]string // likewise
	scopes        []scope
	locals        []local
	structs       map[string]*ir.SourceType
}

// A scope is the part of a frame that many share.
type scope struct{ file, function, symbol string }

// A local is what a hint stands for.
type local struct {
	name string
	t    *ir.SourceType
}

// A place is one frame of a location. The locations of an imported function number its places from 1.
type place struct {
	scope        int32 // one more than the index in scopes, or 0 for the function's own
	line, column int32
	inlinedAt    ir.Loc
}

// contents are the initial bytes of a variable. What no leaf covers is zero, up to known.
type contents struct {
	leaves []leaf
	known  int64
}

// A leaf is a number, an address, or bytes of unknown value.
type leaf struct {
	offset, size int64
	kind         ir.ConstKind
	value        int64
	global       *ir.Global
}

func ownScope(g *ir.Global, decl *ir.Decl) (scope, int32) {
	if decl == nil {
		return scope{}, 0
	}
	return scope{decl.File, decl.Name, g.Name}, decl.Line
}

// DefinedStruct implements [ir.StructFinder].
func (t *sourceTables) DefinedStruct(name string) *ir.SourceType { return t.structs[name] }

// complete gives the definition of a struct that the library only declares, if the program has one.
func (s *standIn) complete(t *ir.SourceType) *ir.SourceType {
	if t != nil && t.IsRecord() && s.structs[t.Name] == nil {
		if found := s.module.FindStruct(t.Name); found != nil && (t.Size == 0 || t.Size == found.Size) {
			return found
		}
	}
	return t
}

func (s *standIn) decl(g *ir.Global) *ir.Decl { return s.decls[g.Index] }

func (s *standIn) arguments(g *ir.Global) []string { return s.argumentNames[g.Index] }

func (s *standIn) frames(g *ir.Global, loc ir.Loc) (frames []ir.Frame) {
	for places := s.places[g.Index]; loc > 0 && int(loc) <= len(places); loc = places[loc-1].inlinedAt {
		at := places[loc-1]
		in, _ := ownScope(g, s.decl(g))
		if at.scope > 0 {
			in = s.scopes[at.scope-1]
		}
		frames = append(frames, ir.Frame{File: in.file, Line: at.line, Column: at.column, Function: in.function, Symbol: in.symbol})
	}
	return frames
}

func (s *standIn) variable(_ *ir.Global, hint afg.Hint) (string, *ir.SourceType) {
	if hint.Kind != afg.CallResult {
		return s.locals[hint.Index].name, s.complete(s.locals[hint.Index].t)
	}
	if decl := s.program.Functions[hint.Index].Decl(); decl != nil {
		return "", decl.Type.Pointee()
	}
	return "", nil
}

func (s *standIn) initial(g *ir.Global, offset int64, size uint8) (ir.Const, bool) {
	c, end := &s.contents[g.Index], offset+int64(size)
	if offset < 0 || end <= offset || size > 8 {
		return ir.Const{}, false
	}
	first := sort.Search(len(c.leaves), func(i int) bool { return c.leaves[i].offset+c.leaves[i].size > offset })
	value := int64(0)
	for _, l := range c.leaves[first:] {
		if l.offset >= end {
			break
		}
		if l.kind != ir.Opaque && l.offset == offset && l.size == int64(size) {
			return ir.Const{Kind: l.kind, Type: ir.NoType, Int: l.value, Global: l.global}, true
		}
		if l.kind != ir.Int {
			return ir.Const{}, false
		}
		for at := max(offset, l.offset); at < min(end, l.offset+l.size); at++ {
			value |= l.value >> s.shift(at-l.offset, l.size) & 0xff << s.shift(at-offset, int64(size))
		}
	}
	return ir.Const{Kind: ir.Int, Type: ir.NoType, Int: ir.SignExtend(value, 8*int32(size))}, end <= c.known
}

// shift gives the lowest bit that a byte stands for in a number of some size.
func (h *head) shift(index, size int64) int64 {
	if h.bigEndian {
		return 8 * (size - 1 - index)
	}
	return 8 * index
}
