package summary

import (
	"math"

	"deadlint/internal/program/ir"
	"deadlint/internal/solver/wire"
)

// A typeDecoder reads references to types, and then the types.
type typeDecoder struct {
	*wire.Reader
	types []*ir.SourceType
	parts []typeParts
	// complete is applied to the parts of a type when they are first needed, which is after linking.
	complete func(*ir.SourceType) *ir.SourceType
}

type typeParts struct {
	elem    *ir.SourceType
	members []ir.Member
}

func (r *typeDecoder) ref() *ir.SourceType {
	switch code := r.Uint(wire.Type, firstOldCode+len(r.types)); {
	case code == noneCode:
		return nil
	case code >= firstOldCode:
		return r.types[code-firstOldCode]
	}
	index := len(r.types)
	r.types = append(r.types, ir.NewSourceType(0, "", 0, func() (*ir.SourceType, []ir.Member) {
		return r.complete(r.parts[index].elem), r.parts[index].members
	}))
	return r.types[index]
}

func (r *typeDecoder) fill(t *ir.SourceType) (parts typeParts) {
	t.Kind, t.Name, t.Size = upTo(r.Reader, ir.SourceFunc), r.Text(), r.Int(wire.Size)
	parts.elem = r.ref()
	offset := int64(0)
	parts.members = wire.List(r.Reader, func() ir.Member {
		m := ir.Member{Name: r.Text()}
		r.Bits(wire.SiteShape, &m.Base)
		m.Offset, m.Type = offset+r.Int(wire.Offset), r.ref()
		r.Require(m.Type != nil && m.Offset >= offset)
		offset = m.Offset
		return m
	})
	r.Require(t.Size >= 0)
	r.Require(parts.members == nil || t.IsRecord())
	r.Require(parts.elem == nil || t.Kind == ir.SourcePointer || t.Kind == ir.SourceArray)
	return parts
}

func (s *standIn) decodeSource(r *wire.Reader) {
	types := &typeDecoder{Reader: r, complete: s.complete}
	parameter := func() *ir.SourceType {
		t := types.ref()
		r.Require(t != nil)
		return t
	}
	line := int32(0)
	s.decls = wire.List(r, func() *ir.Decl {
		s.argumentNames = append(s.argumentNames, nil)
		var present, named bool
		if r.Bits(wire.Flags, &present, &named); !present {
			return nil
		}
		decl := &ir.Decl{}
		if named {
			decl.Name = r.Text()
		}
		line += int32(r.Int(wire.Line))
		decl.File, decl.Line, decl.Type, decl.Params = r.Text(), line, types.ref(), wire.List(r, parameter)
		s.argumentNames[len(s.argumentNames)-1] = wire.List(r, r.Text)
		return decl
	})
	s.scopes = wire.List(r, func() scope { return scope{r.Text(), r.Text(), r.Text()} })
	s.locals = wire.List(r, func() local { return local{r.Text(), types.ref()} })
	s.structs = map[string]*ir.SourceType{}
	for len(types.parts) < len(types.types) && !r.Failed() {
		t := types.types[len(types.parts)]
		parts := types.fill(t)
		if types.parts = append(types.parts, parts); parts.members != nil && s.structs[t.Name] == nil {
			s.structs[t.Name] = t
		}
	}
	types.Reader = nil // the types outlive the section
}

// A placeDecoder reads what a placeEncoder wrote.
type placeDecoder struct {
	*wire.Reader
	scopes int
	line   int32
	list   []place
}

func (r *placeDecoder) loc() (loc ir.Loc) {
	if back := r.Uint(wire.Place, len(r.list)+1); back != 0 {
		loc = ir.Loc(len(r.list) + 1 - back)
	}
	for fresh := r.Uint(wire.Inlining, math.MaxInt32); fresh > 0 && !r.Failed(); fresh-- {
		r.line += int32(r.Int(wire.Line))
		r.list = append(r.list, place{int32(r.Uint(wire.Scope, r.scopes+1)), r.line, int32(r.Int(wire.Position)), loc})
		loc = ir.Loc(len(r.list))
	}
	return loc
}
