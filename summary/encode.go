package summary

import (
	"context"
	"path/filepath"
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/wire"
)

// An encoder writes the functions and variables that a program has bitcode for.
type encoder struct {
	*Program
	own    []*ir.Global // the start of Linked.Globals: libraries are linked last
	source sourceEncoder
	kept   []*afg.Extract // by global ID
}

// Library gives the file from which a client learns what this program's own code does. The program
// must have been analysed with [Config.Library], and must not be used by another goroutine meanwhile.
func (p *Program) Library(ctx context.Context) ([]byte, error) {
	e := &encoder{Program: p, own: p.Linked.Globals, source: newSourceEncoder(), kept: p.extracts()}
	if end := slices.IndexFunc(e.own, func(g *ir.Global) bool { return g.Module.Decoder == nil }); end >= 0 {
		e.own = e.own[:end]
	}
	writers := make([]*wire.Writer, codeSections)
	for i := range writers {
		writers[i] = &wire.Writer{}
	}
	e.head(writers[headSection])
	e.symbolTable(writers[symbolSection])
	e.data(writers[dataSection])
	writers[pointsToSection].Blob(p.PointsTo.Export())
	functions := slices.DeleteFunc(slices.Clone(e.own), func(g *ir.Global) bool { return g.Kind != ir.Function || !g.Defined })
	for batch := range slices.Chunk(functions, functionsPerSection) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		writers = append(writers, e.code(batch))
	}
	e.source.write(writers[sourceSection], p.Functions[:len(e.own)])

	sections := make([]wire.Section, len(writers))
	for i, w := range writers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		sections[i] = w.Section()
	}
	return wire.Join(sections), nil
}

func (e *encoder) head(w *wire.Writer) {
	first := e.Linked.Modules[0]
	w.Text(first.Triple)
	w.Uint(wire.Size, int(first.PtrSize))
	w.Bits(wire.Flags, first.BigEndian, slices.ContainsFunc(e.Linked.Modules, func(m *ir.Module) bool { return m.HasDebug }))
	w.Count(len(e.libraries))
	for _, below := range e.libraries {
		w.Text(filepath.Base(below.path))
		w.Blob(below.digest[:])
	}
}

// isLiteral reports whether a global is a constant text with no name in the source. Most globals are.
// All that is kept of one is that it exists.
func (f *Function) isLiteral() bool {
	g := f.Global
	if g.Kind != ir.Variable || !g.Constant || g.Linkage != ir.Internal || g.Init == ir.NoValue || g.Module.Consts[g.Init].Kind != ir.Data {
		return false
	}
	decl := f.Decl()
	return (decl == nil || decl.Name == "") && g.Module.Types[g.Module.Types[g.Module.Consts[g.Init].Type].Elem].Size == 1
}

func (e *encoder) symbolTable(w *wire.Writer) {
	w.Count(len(e.own))
	for _, g := range e.own {
		w.Uint(wire.Order, int(e.uses[g.ID].Load()))
		if e.Functions[g.ID].isLiteral() {
			w.Uint(wire.Type, literalKind)
		} else {
			encodeSymbol(w, g)
		}
	}
	rest := e.Linked.Globals[len(e.own):]
	for _, below := range e.libraries {
		count := 0
		for count < len(rest) && rest[count].Module == below.module {
			count++
		}
		w.Count(count)
		last := int32(0)
		for _, g := range rest[:count] {
			w.Int(wire.Variable, int64(g.Index-last))
			added := Use(e.uses[g.ID].Load())
			if int(g.Index) < len(below.decls) {
				added &^= below.uses[g.Index]
			}
			w.Uint(wire.Order, int(added))
			last = g.Index
		}
		rest = rest[count:]
	}
	aliases := e.aliases()
	w.Count(len(aliases))
	for _, g := range aliases {
		encodeSymbol(w, g)
		w.Uint(wire.Function, int(g.ID))
	}
}

// aliases lists the further names under which a client may know a symbol.
func (e *encoder) aliases() (aliases []*ir.Global) {
	seen := map[string]bool{}
	for _, m := range e.Linked.Modules {
		for _, g := range m.Globals {
			if m.Decoder != nil && g.Kind == ir.Alias && g.Linkage != ir.Internal && g.Def.Name != g.Name && !seen[g.Name] {
				aliases, seen[g.Name] = append(aliases, g), true
			}
		}
	}
	return aliases
}

func encodeSymbol(w *wire.Writer, g *ir.Global) {
	w.Uint(wire.Type, int(g.Kind))
	w.Text(g.Name)
	w.Uint(wire.Scope, int(g.Linkage))
	w.Bits(wire.Flags, g.Hidden, g.Defined, g.Constant, g.ThreadLocal, g.Comdat != "")
	if g.Comdat != "" {
		w.Text(g.Comdat)
	}
	if g.Kind == ir.Function {
		w.Uint(wire.Number, int(g.Attrs))
		w.Uint(wire.Size, int(resultOf(g)))
	} else {
		w.Int(wire.Size, sizeOf(g))
	}
}

func resultOf(f *ir.Global) ir.TypeKind {
	if types := f.Module.Types; f.Type != ir.NoType && types[f.Type].Elem != ir.NoType {
		return types[types[f.Type].Elem].Kind
	}
	return ir.OtherType
}

func sizeOf(g *ir.Global) int64 {
	if g.Type == ir.NoType {
		return 0
	}
	return max(0, g.Module.Types[g.Type].Size)
}

// A symbolEncoder writes references to globals. Variables tend to be used in the order of their
// numbers, and functions again and again.
type symbolEncoder struct {
	*wire.Writer
	program      *Program
	lastVariable int32
}

// The codes of a reference that is not to a function.
const (
	variableCode = iota
	absentCode   // a symbol that only a model names
	firstFunctionCode
)

func (w *symbolEncoder) symbol(id int32) {
	switch {
	case id < 0:
		w.Uint(wire.Function, absentCode)
		w.Uint(wire.Number, int(^id))
	case w.program.Linked.Globals[id].Kind == ir.Function:
		w.Uint(wire.Function, firstFunctionCode+int(id))
	default:
		w.Uint(wire.Function, variableCode)
		w.Int(wire.Variable, int64(id-w.lastVariable))
		w.lastVariable = id
	}
}

func (e *encoder) code(functions []*ir.Global) *wire.Writer {
	w := &wire.Writer{}
	symbols := &symbolEncoder{Writer: w, program: e.Program}
	effects := &effectEncoder{Writer: w}
	for _, g := range functions {
		f := &e.Functions[g.ID]
		w.Bits(wire.Flags, f.Interface != nil, f.Graph != nil, f.ExpectsDeadlock, f.Cut)
		places := e.source.placesOf(w, f)
		parts := afg.Encoder{Writer: w, Symbol: symbols.symbol, Effect: effects.effect, Loc: places.loc, HintIndex: func(hint afg.Hint) {
			if hint.Kind == afg.CallResult {
				symbols.symbol(hint.Index)
			} else {
				w.Uint(wire.HintIndex, e.source.local(e.Hinted(f, hint)))
			}
		}}
		if f.Interface != nil {
			parts.Interface(e.kept[g.ID])
		}
		if f.Graph != nil {
			parts.Graph(e.kept[g.ID])
			encodeTargets(w, f)
		}
	}
	return w
}

// encodeTargets says of each function that a site names whether it is a target, and how it is called.
// What else a pointer may reach is for the client's points-to graph to say.
func encodeTargets(w *wire.Writer, f *Function) {
	for i := range f.Graph.Sites {
		for id := range namedTargets(f.Graph, &f.Graph.Sites[i]) {
			var c call
			if at, found := slices.BinarySearchFunc(f.calls, id, func(c call, id int32) int { return int(c.callee - id) }); found {
				c = f.calls[at]
			}
			w.Bits(wire.SiteCall, slices.Contains(f.Targets[i], id), c.weak, c.doomed)
		}
	}
}
