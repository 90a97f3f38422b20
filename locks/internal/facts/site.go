package facts

import (
	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/report"
)

// A Site is a call, or one effect of a modelled call, in a function.
type Site struct {
	Func  *Func
	Index int32
}

// Site gives one of the function's sites.
func (f *Func) Site(index int32) Site { return Site{Func: f, Index: index} }

// At gives what the graph says of the site.
func (s Site) At() *afg.Site { return &s.Func.Sites[s.Index] }

// IsCall reports whether the site is a plain call, not an effect of a model.
func (s Site) IsCall() bool { return s.At().Effect == nil }

// Is reports whether the site is an effect with some operation.
func (s Site) Is(op model.Op) bool { return !s.IsCall() && s.At().Effect.Op == op }

// IsDirect reports whether the site names its callee.
func (s Site) IsDirect() bool { return s.Func.IsDirect(s.Index) }

// Repeats reports whether a loop can come to the site again.
func (s Site) Repeats() bool { return s.Func.Repeats(s.Index) }

// Always reports whether the site is a direct call on every path on which its function returns.
func (s Site) Always() bool { return s.IsDirect() && s.Func.Implies(s.Func.Returns(), s.At().When) }

// Reaches gives the condition that the site runs, and calls a callee if one is given.
func (s Site) Reaches(callee *Func) cond.Cond {
	if callee == nil {
		return s.At().When
	}
	return s.Func.Reaching(s.Index, callee.Func.Func)
}

// A Place is an instruction, which has a site for each round of the loops around it.
type Place struct{ Func, Inst int32 }

// Place gives the site's instruction.
func (s Site) Place() Place { return Place{Func: s.Func.Index, Inst: s.At().Inst} }

// Instruction gives the site as the points-to graph knows it.
func (s Site) Instruction() pointsto.Site {
	return pointsto.Site{Func: s.Func.Summary.Global.ID, Inst: s.At().Inst}
}

// Frames gives the site's source positions, innermost first.
func (s Site) Frames() []ir.Frame { return s.Func.Frames(s.At().Loc) }

// Location gives the site's innermost position in the user's code.
func (s Site) Location() report.Location { return s.Func.UserLocation(s.At().Loc) }

// InPlatform reports whether the site is the platform's code, inlined or not.
func (s Site) InPlatform() bool { return s.Func.InPlatformAt(s.At().Loc) }

// HasUserFrame reports whether some position of the site is not the platform's.
func (s Site) HasUserFrame() bool {
	_, user := s.Func.UserFrame(s.At().Loc)
	return user
}

// IsUsers reports whether the user's code, inlined or not, makes the call.
func (s Site) IsUsers() bool {
	frame, user := s.Func.UserFrame(s.At().Loc)
	return user && (frame.File != "" || !s.Func.InPlatform())
}

// OnBareLock reports whether the site takes or releases a lock that its function cannot name.
func (s Site) OnBareLock() bool {
	cell := s.Func.CellChangedAt(s.Index)
	return cell != term.None && s.Func.LockOf(cell).Class.Bare
}

// Enter moves a binder to the site.
func (s Site) Enter(binder *graph.Binder, callee *Func) *graph.Binder {
	return binder.Enter(s.Func.Func.Func, s.Index, callee.Func.Func)
}

// Bind gives a callee's value in the caller's terms.
func (s Site) Bind(callee *Func, x term.Term) term.Term {
	return s.Enter(&s.Func.Program.Binder, callee).Term(x)
}

// Many paths pass through one call with the same locks and conditions, so those are remembered.
type binding struct {
	site, caller, callee int32
	lock                 term.Term
	when                 cond.Cond
}

// BindLock gives the address of a callee's lock in the caller's terms.
func (s Site) BindLock(callee *Func, lock term.Term) term.Term {
	p := s.Func.Program
	key := binding{site: s.Index, caller: s.Func.Index, callee: callee.Index, lock: lock}
	return term.Term(graph.Remember(&p.bindings, key, func() int32 { return int32(s.Enter(&p.Binder, callee).Lock(lock)) }))
}

// BindCond gives a callee's condition in the caller's terms.
func (s Site) BindCond(callee *Func, when cond.Cond) cond.Cond {
	if when <= cond.True {
		return when
	}
	p := s.Func.Program
	key := binding{site: s.Index, caller: s.Func.Index, callee: callee.Index, when: when}
	return cond.Cond(graph.Remember(&p.bindings, key, func() int32 { return int32(s.Enter(&p.Binder, callee).Cond(when)) }))
}
