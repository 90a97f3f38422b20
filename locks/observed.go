package locks

import (
	"slices"

	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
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
