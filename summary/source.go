package summary

import (
	"deadlint/afg"
	"deadlint/internal/program/ir"
)

// A source answers what a summary leaves to be looked up: bitcode, or the tables of a library.
type source interface {
	decl(g *ir.Global) *ir.Decl
	frames(g *ir.Global, loc ir.Loc) []ir.Frame
	variable(g *ir.Global, hint afg.Hint) (string, *ir.SourceType)
	initial(g *ir.Global, offset int64, size uint8) (ir.Const, bool)
	arguments(g *ir.Global) []string
}

// Decl gives what debug info says of the function or variable, or nil.
func (f *Function) Decl() *ir.Decl { return f.source.decl(f.Global) }

// Name gives the name that the source uses.
func (f *Function) Name() string {
	if decl := f.Decl(); decl != nil && decl.Name != "" {
		return decl.Name
	}
	return f.Global.SourceName()
}

// Frames gives the source positions of a place in the function, the innermost inlined one first.
func (f *Function) Frames(loc ir.Loc) []ir.Frame {
	if loc == 0 {
		return nil
	}
	return f.source.frames(f.Global, loc)
}

// Hinted gives the type of the object that a hint of f's graph points at, if it is known, and the
// name of the variable that the hint comes from, if any.
func (p *Program) Hinted(f *Function, hint afg.Hint) (string, *ir.SourceType) {
	if hint.Kind != afg.CallResult || f.Imported {
		return f.source.variable(f.Global, hint)
	}
	if decl := p.Functions[hint.Index].Decl(); decl != nil {
		return "", decl.Type.Pointee()
	}
	return "", nil
}

type bitcodeSource struct{}

func (bitcodeSource) decl(g *ir.Global) *ir.Decl {
	if g.Module.Decoder == nil {
		return nil
	}
	return g.Module.Decoder.Decl(g)
}

func (bitcodeSource) frames(g *ir.Global, loc ir.Loc) []ir.Frame {
	return g.Module.Decoder.Frames(&ir.Body{Func: g}, loc)
}

func (bitcodeSource) variable(g *ir.Global, hint afg.Hint) (string, *ir.SourceType) {
	if hint.Kind == afg.FieldAccess {
		return "", g.Module.Decoder.StructType(ir.TypeID(hint.Index))
	}
	name, t := g.Module.Decoder.Variable(&ir.Body{Func: g}, ir.Binding{Var: hint.Index})
	if hint.Kind == afg.PointerVariable {
		t = t.Pointee()
	}
	return name, t
}

func (bitcodeSource) initial(g *ir.Global, offset int64, size uint8) (ir.Const, bool) {
	return g.Module.ConstAt(g.Init, offset, int64(size))
}
