package explain

import (
	"fmt"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/locks/internal/facts"
	"deadlint/report"
)

// Branches tells the last decisions, between two sites, that all paths under a condition share.
func (t *Teller) Branches(f *facts.Func, when cond.Cond, from, to int32) {
	steps := t.decisions(f, from, to, limits.ToldBranches, func(arm int) bool { return f.Implies(when, f.Branches[arm].When) })
	if len(steps) == 0 { // a join may have forgotten that the paths share one
		steps = t.decisions(f, from, to, 1, func(arm int) bool { return takesOnly(f, arm, when) })
	}
	t.Thread.Steps = append(t.Thread.Steps, steps...)
}

// takesOnly reports whether some paths under a condition take an arm, and none takes another arm of its branch.
func takesOnly(f *facts.Func, index int, when cond.Cond) bool {
	isTaken := func(arm afg.Branch) bool { return !f.Disjoint(when, arm.When) }
	others := f.OtherArms(index)
	return len(others) > 0 && !slices.ContainsFunc(others, isTaken) && isTaken(f.Branches[index])
}

// decisions gives the last arms, between two sites, that are taken and that the source shows.
func (t *Teller) decisions(f *facts.Func, from, to int32, limit int, taken func(arm int) bool) (steps []report.Step) {
	for i, arm := range slices.Backward(f.Branches) {
		if len(steps) == limit || arm.Sites < from {
			break
		}
		if arm.Sites > to || arm.From == 0 || arm.To == 0 || !taken(i) {
			continue
		}
		step, shown := t.decision(f, arm)
		if shown && !slices.ContainsFunc(steps, func(old report.Step) bool { return old.Location.Line == step.Location.Line }) {
			steps = append(steps, step)
		}
	}
	slices.Reverse(steps)
	return steps
}

func (t *Teller) decision(f *facts.Func, arm afg.Branch) (step report.Step, shown bool) {
	sources, targets := f.Frames(arm.From), f.Frames(arm.To)
	if len(targets) < len(sources) {
		return step, false
	}
	source, target := sources[0], targets[len(targets)-len(sources)] // the arm may begin with an inlined call
	inOneMacro := source == target
	if source.Line == 0 || target.Line == 0 || inOneMacro || f.IsPlatformFile(source.File) {
		return step, false
	}
	step = report.Step{
		Kind: report.Branch, Text: fmt.Sprintf("takes the branch to line %d", target.Line), Location: f.LocationOf(source),
		Depth: t.depth, Wrapped: t.wrapped,
	}
	if target.Line == source.Line {
		step.Text, step.Location = "takes this branch", f.LocationOf(target)
	}
	return step, true
}
