package summary

import (
	"iter"
	"math"
	"strings"

	"deadlint/afg"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/solver/wire"
)

// literalKind follows the kinds of global.
const literalKind = int(ir.Alias) + 1

func decodeHead(r *wire.Reader) (h head) {
	h.triple, h.pointerSize = r.Text(), int64(r.Uint(wire.Size, 17))
	r.Require(h.pointerSize > 0 && !strings.ContainsFunc(h.triple, func(c rune) bool { return c <= ' ' || c > '~' }))
	r.Bits(wire.Flags, &h.bigEndian, &h.hasDebug)
	h.needs = wire.List(r, func() (n need) {
		n.name = r.Text()
		r.Require(copy(n.digest[:], r.Blob()) == len(n.digest))
		return n
	})
	return h
}

func (s *standIn) decodeSymbols(r *wire.Reader) {
	m := s.module
	types := &standInTypes{m, map[[2]int64]ir.TypeID{}}
	adopt := func(globals []ir.Global) {
		for i := range globals {
			globals[i].Module, globals[i].Index = m, int32(len(m.Globals))
			m.Globals = append(m.Globals, &globals[i])
		}
	}
	use := func() { s.uses = append(s.uses, Use(r.Uint(wire.Order, math.MaxInt32))) }
	adopt(wire.List(r, func() ir.Global {
		use()
		return decodeSymbol(r, types)
	}))
	s.globals = append(s.globals, m.Globals...)
	for below := range s.needs {
		index := 0
		for range r.Count() {
			index = r.Step(wire.Variable, index, math.MaxInt32)
			s.borrowed, s.globals = append(s.borrowed, borrowing{len(s.globals), below, index}), append(s.globals, nil)
			use()
		}
	}
	adopt(wire.List(r, func() ir.Global {
		g := decodeSymbol(r, types)
		r.Require(g.Kind == ir.Alias)
		g.Init, m.Consts = ir.Value(len(m.Consts)), append(m.Consts, ir.Const{Kind: ir.Address})
		s.aliases = append(s.aliases, r.Uint(wire.Function, len(s.globals)))
		return g
	}))
}

// standInTypes makes types that tell only the size of a variable, or the kind of a function's result.
type standInTypes struct {
	module *ir.Module
	known  map[[2]int64]ir.TypeID
}

func (t *standInTypes) of(size int64, result ir.TypeKind) ir.TypeID {
	key, m := [2]int64{size, int64(result)}, t.module
	if _, ok := t.known[key]; !ok {
		id := ir.TypeID(len(m.Types))
		t.known[key] = id
		m.Types = append(m.Types, ir.Type{Kind: ir.OtherType, Size: size, Elem: id + 1}, ir.Type{Kind: result, Elem: ir.NoType})
	}
	return t.known[key]
}

func decodeSymbol(r *wire.Reader, types *standInTypes) ir.Global {
	kind := r.Uint(wire.Type, literalKind+1)
	if kind == literalKind {
		return ir.Global{Kind: ir.Variable, Linkage: ir.Internal, Defined: true, Constant: true, Type: types.of(0, ir.Void), Init: ir.NoValue}
	}
	g := ir.Global{Kind: ir.GlobalKind(kind), Name: r.Text(), Linkage: ir.Linkage(r.Uint(wire.Scope, int(ir.Appending)+1)), Init: ir.NoValue}
	var grouped bool
	if r.Bits(wire.Flags, &g.Hidden, &g.Defined, &g.Constant, &g.ThreadLocal, &grouped); grouped {
		g.Comdat = r.Text()
	}
	size, result := int64(0), ir.Void
	if g.Kind == ir.Function {
		g.Attrs = ir.Attr(r.Uint(wire.Number, math.MaxUint16+1))
		result = ir.TypeKind(r.Uint(wire.Size, int(ir.OtherType)+1))
	} else {
		size = r.Int(wire.Size)
	}
	r.Require(size >= 0)
	g.Type = types.of(size, result)
	return g
}

// A symbolDecoder reads what a symbolEncoder wrote.
type symbolDecoder struct {
	*wire.Reader
	library      *standIn
	lastVariable int
	present      map[int32]int32 // the program's symbols, by the ID that they would have if absent
}

// global gives nil for a symbol that the library lacked, and then the ID that it had.
func (r *symbolDecoder) global() (*ir.Global, int32) {
	globals := r.library.globals
	code := r.Uint(wire.Function, firstFunctionCode+len(globals))
	if code == absentCode {
		return nil, ^int32(r.Uint(wire.Number, math.MaxInt32))
	}
	if code >= firstFunctionCode {
		return globals[code-firstFunctionCode], 0
	}
	if r.lastVariable = r.Step(wire.Variable, r.lastVariable, len(globals)); r.Failed() {
		return nil, -1
	}
	return globals[r.lastVariable], 0
}

func (r *symbolDecoder) symbol() int32 {
	g, absent := r.global()
	if g != nil {
		return g.ID
	}
	if r.present == nil {
		r.present = map[int32]int32{}
		for _, g := range r.library.program.Linked.Globals {
			if g.Linkage != ir.Internal && g.Kind == ir.Variable {
				r.present[absentSymbol(g.Name)] = g.ID
			}
		}
	}
	if id, ok := r.present[absent]; ok {
		return id
	}
	return absent
}

func (s *standIn) decodeCode(r *wire.Reader, functions []*ir.Global) {
	p := s.program
	symbols, effects := &symbolDecoder{Reader: r, library: s}, &effectDecoder{Reader: r}
	places := &placeDecoder{Reader: r, scopes: len(s.scopes)}
	parts := afg.Decoder{World: &p.world, Effect: effects.effect, Loc: places.loc, HintIndex: func(kind afg.HintKind) int32 {
		if kind != afg.CallResult {
			return int32(r.Uint(wire.HintIndex, len(s.locals)))
		}
		id := symbols.symbol()
		r.Require(id >= 0)
		return id
	}}
	parts.Reader, parts.Symbol = r, symbols.symbol
	for _, g := range functions {
		f := &p.Functions[g.ID]
		if g.Def != g || f.Model != nil {
			f = &Function{}
		}
		var hasInterface, hasGraph bool
		if r.Bits(wire.Flags, &hasInterface, &hasGraph, &f.ExpectsDeadlock, &f.Cut); hasInterface {
			f.Interface = parts.Interface(g)
		}
		if hasGraph {
			r.Require(hasInterface)
			_, places.line = ownScope(g, s.decl(g))
			f.Graph = parts.Graph(g)
			s.places[g.Index], places.list = places.list, nil
			decodeTargets(r, f)
		}
	}
}

// namedTargets steps through the symbols that a site's target may be.
func namedTargets(g *afg.Graph, site *afg.Site) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, x := range g.Alts(site.Target) {
			if n := g.Node(x); n.Kind == term.Global && n.K >= 0 && !yield(int32(n.K)) {
				return
			}
		}
	}
}

// decodeTargets also enters the function into the call graph, as the survey of its body would.
func decodeTargets(r *wire.Reader, f *Function) {
	g := f.Graph
	f.Targets, f.matters = make([][]int32, len(g.Sites)), f.matters || len(g.Changes) > 0
	for i := 0; i < len(g.Sites) && !r.Failed(); i++ {
		site := &g.Sites[i]
		f.matters = f.matters || site.Effect != nil && site.Effect.Op != model.SetKind && site.Effect.Op != model.Store
		for id := range namedTargets(g, site) {
			var kept bool
			c := call{callee: id, inst: site.Inst}
			if r.Bits(wire.SiteCall, &kept, &c.weak, &c.doomed); kept {
				f.Targets[i], f.calls = append(f.Targets[i], id), append(f.calls, c)
			}
		}
		if isOpen(g, site) {
			f.calls = append(f.calls, call{callee: -1, inst: site.Inst})
		}
	}
}
