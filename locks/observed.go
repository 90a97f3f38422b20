package locks

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/program/settle"
	"deadlint/locks/internal/facts"
)

// HasOrder reports whether the hierarchy has an edge for a lock that one stack of calls takes, and
// one that another then waits for. Stacks are outermost first, and end at modelled calls.
func (r *Result) HasOrder(held, taken []pointsto.Site) bool {
	for level := 0; level < min(len(held), len(taken)) && held[level].Func == taken[level].Func; level++ {
		f := r.program.FuncOf(taken[level].Func)
		if f != nil && r.follows(taken[level:]) && slices.ContainsFunc(f.Sections, func(s *facts.Section) bool {
			return s.At().Inst == taken[level].Inst && takes(held[level].Inst, s)
		}) {
			return true
		}
		if held[level] != taken[level] {
			break
		}
	}
	return false
}

// takes reports whether an instruction takes the lock of a section, or gives it up and takes it again.
func takes(inst int32, s *facts.Section) bool {
	f := s.Func
	for site := range int32(len(f.Sites)) {
		if f.Sites[site].Inst != inst {
			continue
		}
		for _, change := range f.Changes {
			if change.Site == site && change.Cell == s.Cell && !change.Pop {
				return true
			}
		}
		if slices.ContainsFunc(f.OccurrencesAt(site), func(o facts.Occurrence) bool { return o.Acquires() && o.Object == f.LockIn(s.Cell) }) {
			return true
		}
	}
	return false
}

// follows reports whether each call of a stack is in the call graph, down to a lock operation.
func (r *Result) follows(stack []pointsto.Site) bool {
	for i, call := range stack {
		f := r.program.FuncOf(call.Func)
		if f == nil {
			return false
		}
		found := false
		if table := r.program.Summaries.Layer.TableAt(call.Func, call.Inst); table != nil && r.isForwarded(table, stack[i+1:]) {
			return slices.ContainsFunc(f.Sites, func(s afg.Site) bool { return s.Inst == call.Inst })
		}
		for site := range int32(len(f.Sites)) {
			if s := &f.Sites[site]; s.Inst == call.Inst {
				if s.Effect != nil && s.Effect.Op != model.Once || s.Effect != nil && i == len(stack)-1 {
					return true
				}
				found = found || i+1 < len(stack) && slices.Contains(f.Called(site), r.program.FuncOf(stack[i+1].Func))
			}
		}
		if !found {
			return false
		}
	}
	return false
}

// isForwarded reports whether the rest of a stack is a forwarder of a table passing its operation on. The analysis
// has the operation in the forwarder's place, and none of the other locks that the forwarder takes.
func (r *Result) isForwarded(table *settle.Table, rest []pointsto.Site) bool {
	if len(rest) < 2 || !slices.Contains(table.Forwarders, rest[0].Func) {
		return false
	}
	layer := r.program.Summaries.Layer
	return layer.TableAt(rest[0].Func, rest[0].Inst) != nil || layer.Forwards(rest[0].Func, rest[0].Inst, rest[1].Func)
}
