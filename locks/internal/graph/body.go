package graph

import (
	"slices"

	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/summary"
)

// A few questions are about what leaves no trace in a graph. They decode the body again, so they are for the
// functions of a story. A function from a library's summary has none.

func ownBody(f *summary.Function) *ir.Body {
	if g := f.Global; !f.Imported && g.Defined && g.Kind == ir.Function && g.Module.Decoder != nil {
		if body, err := g.Module.Decoder.Body(g); err == nil {
			return body
		}
	}
	return nil
}

// InlinedSymbols lists the functions that were inlined into this one.
func (f *Func) InlinedSymbols() []string {
	if body := ownBody(f.Summary); body != nil {
		return f.Summary.Global.Module.Decoder.InlinedSymbols(body)
	}
	return nil
}

// GlobalsIn lists the functions and variables that a function's own code names.
func GlobalsIn(f *summary.Function) (globals []*ir.Global) {
	if body := ownBody(f); body != nil {
		for i := range body.Insts {
			for _, operand := range body.Args(&body.Insts[i]) {
				if c := body.Const(operand); c != nil && c.Kind == ir.Address && !slices.Contains(globals, c.Global.Def) {
					globals = append(globals, c.Global.Def)
				}
			}
		}
	}
	return globals
}

// RefersTo reports whether a function's own code names the global with an ID.
func RefersTo(f *summary.Function, id int32) bool {
	return slices.ContainsFunc(GlobalsIn(f), func(g *ir.Global) bool { return g.ID == id })
}

// LocksWeakPointer reports whether the function's own code gets a shared pointer from a weak one.
func (f *Func) LocksWeakPointer() bool {
	if f.locksWeak == nil {
		calls := func(g *ir.Global) bool { return cxx.LocksWeakPointer(g.Name) }
		locks := cxx.IsMangled(f.Summary.Global.Name) && (slices.ContainsFunc(GlobalsIn(f.Summary), calls) || slices.ContainsFunc(f.InlinedSymbols(), cxx.LocksWeakPointer))
		f.locksWeak = &locks
	}
	return *f.locksWeak
}
