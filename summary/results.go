package summary

import (
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
)

// The graph takes a blocking acquisition to succeed, so it has no trace of what the code does about
// failure. That is read from the instructions.

// expectsDeadlock reports whether the function just built compares the result of one of its sites with
// the error code for a lock already held.
func (w *worker) expectsDeadlock() bool {
	body := w.builder.Body
	results := w.resultsOfSites()
	isCode := func(v ir.Value) bool {
		c := body.Const(v)
		return c != nil && c.Kind == ir.Int && w.program.Models.AlreadyHeld(c.Int)
	}
	for i := range body.Insts {
		in := &body.Insts[i]
		args := body.Args(in)
		switch in.Op {
		case ir.OpCmp:
			if results[args[0]] && isCode(args[1]) || results[args[1]] && isCode(args[0]) {
				return true
			}
		case ir.OpSwitch:
			for at := 2; at < len(args) && results[args[0]]; at += 2 {
				if isCode(args[at]) {
					return true
				}
			}
		}
	}
	return false
}

// resultsOfSites gives the values that may be the result of a site, or a copy of one.
func (w *worker) resultsOfSites() map[ir.Value]bool {
	body := w.builder.Body
	definitions := map[ir.Value]*ir.Inst{}
	for i := range body.Insts {
		definitions[body.Insts[i].Result] = &body.Insts[i]
	}
	results, stored := map[ir.Value]bool{}, map[location]bool{}
	for _, site := range w.builder.Sites {
		if site.Inst >= 0 { // a client may add sites that no instruction has
			results[body.Insts[site.Inst].Result] = true
		}
	}
	delete(results, ir.NoValue)
	for known := -1; known < len(results)+len(stored); {
		known = len(results) + len(stored)
		for i := range body.Insts {
			in := &body.Insts[i]
			args := body.Args(in)
			copies := false
			switch in.Op {
			case ir.OpStore:
				if results[args[1]] {
					stored[locationOf(body, args[0], definitions[args[0]])] = true
				}
			case ir.OpLoad:
				copies = stored[locationOf(body, args[0], definitions[args[0]])]
			case ir.OpCast, ir.OpFreeze, ir.OpExtractValue, ir.OpPhi, ir.OpSelect:
				for position, v := range args {
					copies = copies || flow.IsValue(in, position) && results[v]
				}
			}
			if copies {
				results[in.Result] = true
			}
		}
	}
	return results
}

// A location names memory alike wherever a function reaches it: a variable, a field of any object,
// or what a function points to, as for errno.
type location struct {
	via    ir.Op
	value  ir.Value
	offset int64
}

func locationOf(body *ir.Body, address ir.Value, definition *ir.Inst) location {
	switch {
	case definition == nil || definition.Op == ir.OpAlloca:
		return location{value: address}
	case definition.Op == ir.OpGEP:
		offset, _ := body.Offset(definition, nil)
		return location{via: ir.OpGEP, offset: offset}
	case definition.Op == ir.OpCall || definition.Op == ir.OpLoad:
		return location{via: definition.Op, value: body.Args(definition)[0]}
	}
	return location{value: address}
}
