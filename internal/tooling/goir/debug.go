package goir

import (
	"slices"

	"deadlint/internal/program/ir"
)

// debug holds what an [ir.Decoder] is asked for.
type debug struct {
	bodies    map[*ir.Global]*ir.Body
	decls     map[*ir.Global]*ir.Decl
	structs   map[ir.TypeID]*ir.SourceType
	frames    []ir.Frame // by ir.Loc, from 1
	variables []variable // by Binding.Var
}

type variable struct {
	name string
	t    *ir.SourceType
}

func newDebug() debug {
	return debug{bodies: map[*ir.Global]*ir.Body{}, decls: map[*ir.Global]*ir.Decl{}, structs: map[ir.TypeID]*ir.SourceType{}}
}

func (d *debug) Body(f *ir.Global) (*ir.Body, error) {
	body := *d.bodies[f]
	body.Insts, body.Operands = slices.Clone(body.Insts), slices.Clone(body.Operands) // the caller may rewrite them
	return &body, nil
}

func (d *debug) Decl(g *ir.Global) *ir.Decl               { return d.decls[g] }
func (d *debug) Frames(_ *ir.Body, loc ir.Loc) []ir.Frame { return d.frames[max(loc-1, 0):loc:loc] }
func (d *debug) StructType(t ir.TypeID) *ir.SourceType    { return d.structs[t] }
func (d *debug) InlinedSymbols(*ir.Body) []string         { return nil }

func (d *debug) Variable(_ *ir.Body, b ir.Binding) (string, *ir.SourceType) {
	return d.variables[b.Var].name, d.variables[b.Var].t
}
