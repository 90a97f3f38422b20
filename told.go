package deadlint

import (
	"maps"
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/report"
	"deadlint/summary"
)

// told remembers what earlier programs have put into the result. Programs that share code share
// its defects, its lock orders and its functions, and each is told and counted once.
type told struct {
	counter map[functionKey]*ir.Module // a module of the program that counts the function
	orders  map[[2]string]int          // the index in the result, by the two locks
	cut     map[functionKey]bool
}

func newTold() told {
	return told{map[functionKey]*ir.Module{}, map[[2]string]int{}, map[functionKey]bool{}}
}

// A functionKey names a function in every program. The copies of an inline function are one.
type functionKey struct{ unit, symbol string }

func keyOf(f *summary.Function) functionKey {
	if f.Global.Linkage == ir.LinkOnce {
		return functionKey{symbol: f.Global.Name}
	}
	return functionKey{f.Global.Module.Name, f.Global.Name}
}

// isNewlyCut reports whether a budget has cut a function short for the first time.
func (t *told) isNewlyCut(f *summary.Function) bool {
	if !f.Cut || t.cut[keyOf(f)] {
		return false
	}
	t.cut[keyOf(f)] = true
	return true
}

// claim tells, by global ID, which functions program is the first to have analysed.
func (t *told) claim(program *summary.Program) []bool {
	first, own := make([]bool, len(program.Functions)), program.Linked.Modules[0]
	for id := range program.Functions {
		if f := &program.Functions[id]; f.Interface != nil || f.Graph != nil {
			if t.counter[keyOf(f)] == nil {
				t.counter[keyOf(f)] = own
			}
			first[id] = t.counter[keyOf(f)] == own
		}
	}
	return first
}

func (t *told) addOrders(r *Result, orders []report.Order) {
	added := map[[2]string]int{}
	for _, order := range orders {
		key := [2]string{order.From, order.To}
		i, known := t.orders[key]
		if !known {
			added[key], r.Orders = len(r.Orders), append(r.Orders, order)
		} else if order.InCycle && !r.Orders[i].InCycle {
			r.Orders[i] = order
		}
	}
	maps.Copy(t.orders, added)
}

// addFindings adds the findings of one program. One that an earlier program has too may be told
// there from other lines, and then those that are new become further instances of it.
func (t *told) addFindings(r *Result, findings []report.Finding) {
	earlier := len(r.Findings)
	for _, f := range findings {
		i := slices.IndexFunc(r.Findings[:earlier], func(old report.Finding) bool { return sameDefect(old, f) })
		if i < 0 {
			r.Findings = append(r.Findings, f)
		} else {
			addInstances(&r.Findings[i], f)
		}
	}
}

// sameDefect tells one defect in shared code from two in programs whose locks have equal names.
func sameDefect(a, b report.Finding) bool {
	if a.Identity != b.Identity {
		return false
	}
	lines := linesOf(a)
	return slices.ContainsFunc(linesOf(b), func(at report.Location) bool { return slices.Contains(lines, at) })
}

// linesOf gives the places that a finding blames, and those at which its threads take locks or wait.
func linesOf(f report.Finding) []report.Location {
	lines := []report.Location{f.Location}
	for _, thread := range f.Threads {
		lines = append(lines, lockingLines(thread)...)
	}
	for _, instance := range f.Instances {
		lines = append(lines, instance.Location)
	}
	return lines
}

func lockingLines(thread report.Thread) (lines []report.Location) {
	for _, step := range thread.Steps {
		if (step.Kind == report.Acquire || step.Kind == report.Block) && !step.Wrapped {
			lines = append(lines, step.Location)
		}
	}
	return lines
}

func addInstances(to *report.Finding, from report.Finding) {
	if len(from.Instances) == 0 && slices.Contains(linesOf(*to), from.Location) {
		return
	}
	known := instancesOf(*to)
	for _, instance := range instancesOf(from) {
		if !slices.ContainsFunc(known, func(old report.Finding) bool { return samePlace(old, instance) }) {
			known = append(known, instance)
			to.Instances = known
		}
	}
	isRelated := func(step report.Step) bool { return step.Location == from.Location }
	if from.Location != to.Location && !slices.ContainsFunc(to.Related, isRelated) {
		to.Related = append(to.Related, report.Step{Kind: report.Block, Text: "also here, in another program", Location: from.Location})
	}
}

func instancesOf(f report.Finding) []report.Finding {
	if len(f.Instances) == 0 {
		return []report.Finding{f}
	}
	return f.Instances
}

// samePlace compares two instances by their first threads, as the others are any partners that fit.
func samePlace(a, b report.Finding) bool {
	if a.Location != b.Location || len(a.Threads) == 0 || len(b.Threads) == 0 {
		return a.Location == b.Location
	}
	return slices.Equal(lockingLines(a.Threads[0]), lockingLines(b.Threads[0]))
}

// addFailure adds the failure of one function.
func (r *Result) addFailure(failure error) {
	if !slices.ContainsFunc(r.Failures, func(old error) bool { return old.Error() == failure.Error() }) {
		r.Failures = append(r.Failures, failure)
		r.Stats.Skipped++
	}
}
