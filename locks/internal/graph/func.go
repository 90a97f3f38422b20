// Package graph asks one function's finished assign-fetch graph the questions that the rules have.
//
// It speaks of access paths, such as "a field of what the first argument points to" (paths.go), of what
// is held where (holds.go), of conditions (conditions.go), of a callee's values at a call (binding.go),
// and of source positions (positions.go). It knows neither the call graph nor which lock is which.
//
// Answers are remembered, and asking may add terms to the graph's table, so one function must not be
// asked by two goroutines at once.
package graph

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

// A Func is a function that has a graph.
type Func struct {
	*afg.Graph
	Summary    *summary.Function
	Summaries  *summary.Program
	inPlatform bool

	cxxName         *cxx.Function
	locksWeak       *bool
	exits           []cond.Cond // by kind
	stacks          map[cellAt]term.Term
	found           map[afg.Change]term.Term
	userFrames      map[ir.Loc]userFrame
	finals          map[term.Term]term.Term // by cell
	data, arguments Sieve
	histories       map[term.Term]*history // by cell
	supports        map[cond.Cond][]cond.Var
	branchedOn      map[term.Term]bool
	exact           map[cond.Cond]cond.Cond
	feasible        map[cond.Cond]bool
	projections     map[cond.Cond]cond.Cond
	demands         map[cond.Cond]cond.Cond
}

// New wraps the graph of a summarised function.
func New(program *summary.Program, f *summary.Function) *Func {
	g := &Func{Graph: f.Graph, Summary: f, Summaries: program}
	if decl := f.Decl(); decl != nil {
		g.inPlatform = program.Models.SystemPath(decl.File)
	} else {
		g.inPlatform = cxx.SymbolInStdlib(f.Global.Name)
	}
	return g
}

// Remember gives the value that a lazily made map has for a key, and works it out if there is none.
func Remember[K comparable, V any](memo *map[K]V, key K, work func() V) V {
	value, ok := (*memo)[key]
	if !ok {
		if value = work(); *memo == nil {
			*memo = map[K]V{}
		}
		(*memo)[key] = value
	}
	return value
}

// Name gives the name that the source uses.
func (f *Func) Name() string { return f.Summary.Name() }

// CXX gives what the function's name says of it.
func (f *Func) CXX() cxx.Function {
	if f.cxxName == nil {
		name := CXXOf(f.Summary)
		f.cxxName = &name
	}
	return *f.cxxName
}

// IsCXX reports whether the function is written in C++, even if it has C linkage, as main has.
func (f *Func) IsCXX() bool {
	return cxx.IsMangled(f.Summary.Global.Name) || slices.ContainsFunc(f.Summary.Targets, func(callees []int32) bool {
		return len(callees) > 0 && cxx.IsMangled(f.Summaries.Functions[callees[0]].Global.Name)
	})
}

// CXXOf is CXX for any function.
func CXXOf(f *summary.Function) cxx.Function {
	return cxx.FunctionOf(f.Global.Name, f.Name(), f.Decl())
}

// IsExported reports whether other modules can call the function by its name.
func (f *Func) IsExported() bool {
	return f.Summary.Global.Linkage == ir.External || f.Summary.Global.Linkage == ir.Weak
}

// Aborts reports whether the function is declared to end the process.
func (f *Func) Aborts() bool {
	seen := f.Summary.Interface
	if f.Summary.Global.Attrs&ir.NoReturn == 0 || seen == nil || len(f.Cells) > 0 {
		return false
	}
	return !slices.ContainsFunc([]afg.ExitKind{afg.Throw, afg.Quit, afg.Jump}, seen.Leaves)
}

// ExitsBy gives the condition that the function is left in some way.
func (f *Func) ExitsBy(kind afg.ExitKind) cond.Cond {
	if f.exits == nil {
		f.exits = make([]cond.Cond, afg.Jump+1)
		for _, exit := range f.Exits {
			f.exits[exit.Kind] = f.Or(f.exits[exit.Kind], exit.When)
		}
	}
	return f.exits[kind]
}

// Returns gives the condition that the function returns.
func (f *Func) Returns() cond.Cond { return f.ExitsBy(afg.Return) }

// ReturnsOrThrows gives the condition that the function's caller goes on.
func (f *Func) ReturnsOrThrows() cond.Cond { return f.Or(f.Returns(), f.ExitsBy(afg.Throw)) }

// A Result is a value that a function returns, on the paths under a condition.
type Result struct {
	Value term.Term
	When  cond.Cond
}

// Results lists what the function returns on some paths.
func (f *Func) Results(when cond.Cond) []Result {
	var list []Result
	for _, exit := range f.Exits {
		for chosen, value := range f.Alts(exit.Result) {
			if c := f.And(f.And(when, exit.When), chosen); exit.Kind == afg.Return && c != cond.False {
				list = append(list, Result{Value: value, When: c})
			}
		}
	}
	return list
}

// ReturnsPointer reports whether the function's result is a pointer.
func (f *Func) ReturnsPointer() bool {
	if decl := f.Summary.Decl(); decl != nil {
		return decl.Type != nil && decl.Type.Kind == ir.SourcePointer
	}
	g := f.Summary.Global
	types := g.Module.Types
	return g.Type >= 0 && int(g.Type) < len(types) && types[types[g.Type].Elem].Kind == ir.Pointer
}

// Repeats reports whether a site lies in a loop that can come to it again.
func (f *Func) Repeats(site int32) bool {
	at := &f.Sites[site]
	for i := range f.Sites {
		if other := &f.Sites[i]; other.Inst == at.Inst && other.Key != at.Key && !f.Disjoint(other.When, at.When) {
			return true
		}
	}
	return at.Repeats
}

// OtherArms gives the arms, next to one, that leave the same decision.
func (f *Func) OtherArms(index int) (others []afg.Branch) {
	arm := f.Branches[index]
	for i := max(index-1, 0); i < min(index+2, len(f.Branches)); i++ {
		if other := f.Branches[i]; i != index && other.From == arm.From && other.Sites == arm.Sites {
			others = append(others, other)
		}
	}
	return others
}
