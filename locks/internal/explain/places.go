package explain

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// Blame gives the place that a finding points to.
// That is the call of a wrapper, not the operation inside it, which all its users share.
func Blame(p *witness.Path) report.Location {
	level := blamed(p)
	f, frames := level.Func, level.Frames()
	user, _ := f.UserFrame(level.At().Loc)
	for _, frame := range frames[max(slices.Index(frames, user), 0):] {
		if !f.Summaries.Models.WrapsLock(frame.Function) && !f.IsPlatformFile(frame.File) && frame.Line > 0 {
			return f.LocationOf(frame)
		}
	}
	return f.LocationOf(user)
}

// blamed gives the innermost level of a path that is no wrapper.
func blamed(p *witness.Path) *witness.Path {
	levels := slices.Collect(p.Levels())
	i := slices.Index(levels, p.Naming())
	for i > 0 && !levels[i].TakesHold() && onlyPassesOn(levels[i]) && levels[i-1].IsUsers() && !levels[i-1].Is(model.Spawn) {
		i--
	}
	return levels[i]
}

// onlyPassesOn reports whether a level's function returns with the lock waited for, and touches no other; or
// waits once for a thread or a condition of its caller's, and for nothing else.
func onlyPassesOn(p *witness.Path) bool {
	f := p.Func
	if !p.Leaf().Is(model.Join) && !p.Leaf().Is(model.Wait) {
		return len(f.Cells) == 1 && slices.ContainsFunc(f.Kept, func(k facts.Kept) bool { return k.Site == p.Index })
	}
	waitsElsewhere := func(o facts.Occurrence) bool { return o.Blocks() && f.Site(o.Site).Place() != p.Place() }
	hasPredicate := p.Operation().Mutex.Root != model.NoOperand && !p.Want.Class.Bare && f.TestsData(f.Given(p.At().When, f.Returns()))
	return f.Bindable(p.Want.At) && !p.Repeats() && !hasPredicate && !slices.ContainsFunc(f.Occurrences, waitsElsewhere)
}

// isWrapper reports whether all that a function does to locks is one change, to a lock that its caller gives it.
func isWrapper(c facts.Change) bool {
	f, lock := c.Func, c.Func.LockOf(c.Cell)
	at := lock.At
	if lock.Class.Pointed {
		at = f.HolderField(at)
	}
	changesElsewhere := func(s afg.Site) bool { return s.Inst != c.At().Inst }
	isAll := f.Implies(f.Returns(), c.At().When) && len(f.Changes) == 1 || !slices.ContainsFunc(f.Sites, changesElsewhere)
	return c.OnBareLock() || len(f.Cells) == 1 && isAll && f.OriginOf(at) == graph.InArgument
}

// starter gives the level that says which function a path's thread is to run.
func starter(p *witness.Path) *witness.Path {
	levels := slices.Collect(p.Levels())
	i := slices.Index(levels, p.LastStart())
	for routine := levels[i].At().Target; i > 0 && routine != term.None && levels[i].Func.Bindable(routine); i-- {
		if outer := levels[i-1]; outer.IsCall() && outer.IsUsers() {
			routine = outer.Func.Under(outer.Bind(levels[i].Func, routine), outer.When)
		} else {
			break
		}
	}
	return levels[min(i, slices.Index(levels, p.Starter()))]
}
