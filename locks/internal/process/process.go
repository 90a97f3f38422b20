// Package process knows what runs outside the ordinary flow of a thread: the handlers of signals and interrupts
// (handlers.go), the masks that keep them out (masks.go), and the child of a fork (forks.go).
//
// All of it rests on the sites that models mark with an event. Where a mask cannot be read, it is taken to block
// every signal, and a handler whose address is read from unknown memory is not seen.
package process

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
)

// A Process holds the marks of one program.
type Process struct {
	*facts.Program
	marks   map[model.Event][]facts.Site
	changes map[*facts.Func]maskChange
	masking map[*facts.Func]bool // the functions that can get to a change of the mask
	inlined map[*facts.Func]Signals
}

// Of finds the marks of a program.
func Of(program *facts.Program) *Process {
	p := &Process{Program: program, marks: map[model.Event][]facts.Site{}}
	for _, f := range program.Funcs {
		for i := range int32(len(f.Sites)) {
			if event := f.Sites[i].Effect.Event(); event != model.NoEvent {
				p.marks[event] = append(p.marks[event], f.Site(i))
			}
		}
	}
	return p
}

// An installation is a function that a mark names, with the mark's other operand.
type installation struct {
	function int32        // its global ID
	calls    []facts.Site // from the function that knows both, down to the mark
	operand  term.Term
}

// installed lists the functions that the marks of an event name. Where a wrapper is given one, its callers tell.
func (p *Process) installed(event model.Event) (found []installation) {
	type state struct {
		call              facts.Site
		function, operand term.Term
	}
	seen := map[state]bool{}
	var follow func(calls []facts.Site, function, operand term.Term)
	follow = func(calls []facts.Site, function, operand term.Term) {
		f, at := calls[0].Func, state{call: calls[0], function: function, operand: operand}
		if seen[at] {
			return
		}
		seen[at] = true
		for _, value := range f.Alts(f.Under(function, calls[0].At().When)) {
			isGiven := f.IsArgumentsOnly(value) || f.Kind(f.Holder(f.LoadedFrom(value))) == term.Param
			callersKnow := isGiven || f.GlobalAt(value) != nil && f.IsArgumentsOnly(operand) && len(f.Callers) > 0
			if g := f.GlobalAt(value); g != nil && !callersKnow {
				found = append(found, installation{function: g.ID, calls: calls, operand: operand})
			}
			for _, g := range listedAt(f, value) {
				found = append(found, installation{function: g.ID, calls: calls, operand: operand})
			}
			for _, caller := range f.Callers {
				if callersKnow && caller.IsCall() && !passes(calls, caller.Func) {
					follow(append([]facts.Site{caller}, calls...), caller.Bind(f, value), caller.Bind(f, operand))
				}
			}
		}
	}
	for _, mark := range p.marks[event] {
		follow([]facts.Site{mark}, mark.At().Object, mark.At().Extra)
	}
	return found
}

// listedAt gives the functions of the table that a value is read from.
func listedAt(f *facts.Func, value term.Term) (functions []*ir.Global) {
	address := f.LoadedFrom(value)
	if address == term.None {
		return nil
	}
	table := f.GlobalAt(f.Holder(address))
	if table == nil || !table.Defined || table.Module.Decoder == nil {
		return nil
	}
	table.Module.Walk(table.Init, func(offset int64, c *ir.Const) {
		if c.Kind == ir.Address && c.Global.Def.Kind == ir.Function && (f.IsIndexed(address) || offset == f.Offset(address)) {
			functions = append(functions, c.Global.Def)
		}
	})
	return functions
}

func passes(calls []facts.Site, f *facts.Func) bool {
	return slices.ContainsFunc(calls, func(call facts.Site) bool { return call.Func == f })
}
