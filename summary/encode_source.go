package summary

import (
	"strconv"

	"deadlint/internal/program/ir"
	"deadlint/internal/solver/wire"
)

// A numbering gives values their indices, in the order in which they first come.
type numbering[T comparable] struct {
	index map[T]int
	list  []T
}

func (n *numbering[T]) of(value T) int {
	i, ok := n.index[value]
	if !ok {
		if n.index == nil {
			n.index = map[T]int{}
		}
		i = len(n.list)
		n.index[value], n.list = i, append(n.list, value)
	}
	return i
}

// A sourceEncoder gathers the debug info that the code refers to.
type sourceEncoder struct {
	scopes numbering[scope]
	locals numbering[local]
	types  numbering[*ir.SourceType]
	// Each module has its own copy of a type. The first stands for all.
	first   map[*ir.SourceType]*ir.SourceType
	byShape map[string]*ir.SourceType
}

func newSourceEncoder() sourceEncoder {
	return sourceEncoder{first: map[*ir.SourceType]*ir.SourceType{nil: nil}, byShape: map[string]*ir.SourceType{}}
}

func (e *sourceEncoder) canonical(t *ir.SourceType) *ir.SourceType {
	if known, ok := e.first[t]; ok {
		return known
	}
	shape := string(appendShape(nil, t, 3))
	if e.byShape[shape] == nil {
		e.byShape[shape] = t
	}
	e.first[t] = e.byShape[shape]
	return e.first[t]
}

// appendShape spells enough of a type to tell it from another of its name.
func appendShape(shape []byte, t *ir.SourceType, depth int) []byte {
	if t == nil || depth == 0 {
		return shape
	}
	shape = append(strconv.AppendInt(append(shape, 0, byte(t.Kind)), t.Size, 10), t.Name...)
	for _, m := range t.Members() {
		shape = append(strconv.AppendInt(append(shape, 0), m.Offset, 10), m.Name...)
	}
	return appendShape(shape, t.Elem(), depth-1)
}

func (e *sourceEncoder) local(name string, t *ir.SourceType) int {
	return e.locals.of(local{name, e.canonical(t)})
}

// typeRef writes a reference to a type. The types themselves come last.
func (e *sourceEncoder) typeRef(w *wire.Writer, t *ir.SourceType) {
	count := len(e.types.list)
	if t == nil {
		w.Uint(wire.Type, noneCode)
	} else if i := e.types.of(e.canonical(t)); i == count {
		w.Uint(wire.Type, newCode)
	} else {
		w.Uint(wire.Type, firstOldCode+i)
	}
}

func (e *sourceEncoder) write(w *wire.Writer, own []Function) {
	w.Count(len(own))
	line := int32(0)
	for i := range own {
		f := &own[i]
		decl := f.Decl()
		if decl == nil || decl.Name == "" {
			w.Bits(wire.Flags, false, false)
			continue
		}
		if w.Bits(wire.Flags, true, decl.Name != f.Global.Name); decl.Name != f.Global.Name {
			w.Text(decl.Name)
		}
		w.Text(decl.File)
		w.Int(wire.Line, int64(decl.Line)-int64(line))
		line = decl.Line
		e.typeRef(w, decl.Type)
		w.Count(len(decl.Params))
		for _, t := range decl.Params {
			e.typeRef(w, t)
		}
		var names []string
		if f.Graph != nil && f.Global.Linkage != ir.Internal {
			names = f.Arguments()
		}
		w.Count(len(names))
		for _, name := range names {
			w.Text(name)
		}
	}
	w.Count(len(e.scopes.list))
	for _, s := range e.scopes.list {
		w.Text(s.file)
		w.Text(s.function)
		w.Text(s.symbol)
	}
	w.Count(len(e.locals.list))
	for _, l := range e.locals.list {
		w.Text(l.name)
		e.typeRef(w, l.t)
	}
	for i := 0; i < len(e.types.list); i++ { // the list grows
		e.sourceType(w, e.types.list[i])
	}
}

func (e *sourceEncoder) sourceType(w *wire.Writer, t *ir.SourceType) {
	w.Uint(wire.Flags, int(t.Kind))
	w.Text(t.Name)
	w.Int(wire.Size, max(t.Size, 0))
	e.typeRef(w, t.Elem())
	w.Count(len(t.Members()))
	offset := int64(0)
	for _, m := range t.Members() {
		w.Text(m.Name)
		w.Bits(wire.SiteShape, m.Base)
		w.Int(wire.Offset, m.Offset-offset)
		e.typeRef(w, m.Type)
		offset = m.Offset
	}
}

// A placeEncoder writes the locations of one function.
type placeEncoder struct {
	*wire.Writer
	f      *Function
	scopes *numbering[scope]
	own    scope
	line   int32
	known  map[place]ir.Loc
}

func (e *sourceEncoder) placesOf(w *wire.Writer, f *Function) *placeEncoder {
	p := &placeEncoder{Writer: w, f: f, scopes: &e.scopes, known: map[place]ir.Loc{}}
	if decl := f.Decl(); decl != nil && decl.Name != "" {
		p.own, p.line = ownScope(f.Global, decl)
	}
	return p
}

// loc writes the frames that are new, outermost first, after a reference to the one they are inlined at.
func (w *placeEncoder) loc(loc ir.Loc) {
	frames := w.f.Frames(loc)
	var fresh []place
	old, count := ir.Loc(0), len(w.known)
	for i, at := len(frames)-1, old; i >= 0; i-- {
		p := place{line: frames[i].Line, column: frames[i].Column, inlinedAt: at}
		if in := (scope{frames[i].File, frames[i].Function, frames[i].Symbol}); in != w.own {
			p.scope = int32(w.scopes.of(in) + 1)
		}
		if at = w.known[p]; at != 0 {
			old = at
		} else {
			at = ir.Loc(len(w.known) + 1)
			w.known[p], fresh = at, append(fresh, p)
		}
	}
	back := 0
	if old != 0 {
		back = count + 1 - int(old)
	}
	w.Uint(wire.Place, back)
	w.Uint(wire.Inlining, len(fresh))
	for _, p := range fresh {
		w.Uint(wire.Scope, int(p.scope))
		w.Int(wire.Line, int64(p.line)-int64(w.line))
		w.Int(wire.Position, int64(p.column))
		w.line = p.line
	}
}
