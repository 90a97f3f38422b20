package judge

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/witness"
)

// isRetriedForEver reports whether a timed wait lies in a loop, under its hold, that no timeout and no count can end.
func isRetriedForEver(holder *witness.Path) bool {
	for level := range holder.Levels() {
		f, at := level.Func, level.At()
		for next := level.Index + 1; int(next) < len(f.Sites); next++ {
			again := f.Site(next)
			if again.At().Inst != at.Inst || again.At().Key == at.Key || f.Disjoint(again.At().When, at.When) {
				continue
			}
			letsGo := level == holder && slices.ContainsFunc(f.ChangesOf(f.GhostOf(level.Hold.Family, level.Hold.At)), func(c afg.Change) bool {
				return level.Index < c.Site && c.Site < next && f.Sites[c.Site].Inst != at.Inst && !f.Disjoint(c.When, again.At().When)
			})
			if !letsGo && !f.Disjoint(again.At().When, level.When) && (onlyMemoryEnds(level, again) || onlyResultEnds(level, again)) {
				return true
			}
		}
	}
	return false
}

// onlyMemoryEnds reports whether a loop goes round again for as long as what it reads stays as it is.
func onlyMemoryEnds(level *witness.Path, again facts.Site) bool {
	f := level.Func
	var isRead func(x term.Term) bool
	isRead = func(x term.Term) bool {
		n := f.Node(x)
		if n.Kind == term.Unknown {
			return n.A != term.None && n.B == term.None
		}
		return x == term.None || n.Kind == term.Initial || isRead(n.A) && isRead(n.B)
	}
	goesOn := f.And(level.At().When, f.Or(again.At().When, f.Returns())) // and neither throws nor aborts
	return !f.Tests(f.Given(again.At().When, goesOn), func(x term.Term) bool { return !isRead(x) })
}

// onlyResultEnds reports whether a loop does nothing but call a function, until that finds its predicate false.
func onlyResultEnds(level *witness.Path, again facts.Site) bool {
	f, when := level.Func, again.At().When
	if level.Inner == nil || f.Implies(level.At().When, level.When) || !f.Implies(when, level.When) {
		return false
	}
	var decisions []ir.Loc
	for _, arm := range f.Branches {
		if level.Index < arm.Sites && arm.Sites <= again.Index && f.Implies(when, arm.When) && !slices.Contains(decisions, arm.From) {
			decisions = append(decisions, arm.From)
		}
	}
	isCounter := func(v cond.Var) bool {
		return f.Disjoint(when, f.Range(v, -1, 0)) && f.Disjoint(when, f.Range(v, 1<<30, 1<<30))
	}
	return len(decisions) == 1 && !slices.ContainsFunc(f.Support(nil, when), isCounter)
}
