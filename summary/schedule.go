package summary

import (
	"context"
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/base/parallel"
	"deadlint/internal/base/scc"
	"deadlint/internal/program/ir"
)

// Analyze builds the summary of every function.
func (p *Program) Analyze(ctx context.Context) error {
	p.settleLayer()
	p.resolveCalls()
	groups := p.order()
	p.findEntryLocks()
	for i := range p.Functions {
		p.Functions[i].operates = p.Functions[i].matters // so far nothing matters for its callees' sake
	}
	for more := true; more; more = p.linkHooks() || p.hearLastWords() {
		p.findWhatMatters(groups)
	}
	err := p.buildAll(ctx, groups, func(*Function) bool { return true })
	if err == nil {
		err = p.revise(ctx, groups)
	}
	p.resolveImportedSites()
	return err
}

// buildAll builds the functions that are wanted, each once its callees are done.
func (p *Program) buildAll(ctx context.Context, groups [][]int32, wanted func(*Function) bool) error {
	built := make([]bool, len(p.Functions))
	workers := make([]*worker, p.config.Jobs)
	for i := range workers {
		workers[i] = newWorker(p)
	}
	// There is a task for each function, and one to verify each recursive component.
	needs := make([][]int32, len(p.Functions))
	done := make([]int32, len(groups)) // the task after which a component's summaries are final
	var recursive [][]int32
	for i, group := range groups {
		done[i] = group[0]
		if first := &p.Functions[group[0]]; len(group) > 1 || first.callsInto(group[0]) {
			done[i], needs, recursive = int32(len(needs)), append(needs, group), append(recursive, group)
		}
		for _, id := range group {
			f := &p.Functions[id]
			for _, c := range f.calls {
				if callee := &p.Functions[c.callee]; callee.group != f.group {
					needs[id] = append(needs[id], done[callee.group])
				} else if callee.position < f.position {
					needs[id] = append(needs[id], c.callee)
				}
			}
		}
	}
	return parallel.After(ctx, len(workers), needs, func(w, task int) {
		if task >= len(p.Functions) {
			if group := recursive[task-len(p.Functions)]; slices.ContainsFunc(group, func(id int32) bool { return built[id] }) {
				workers[w].verify(group)
			}
		} else if f := &p.Functions[task]; f.analysed() && f.Failure == nil && wanted(f) {
			built[task] = true
			workers[w].build(f, assumeBalanced)
		}
	})
}

func (f *Function) callsInto(id int32) bool {
	_, found := slices.BinarySearchFunc(f.calls, id, func(c call, id int32) int { return int(c.callee - id) })
	return found
}

// resolveCalls leaves each function with one call for each callee, sorted.
func (p *Program) resolveCalls() {
	for id := range p.Functions {
		f := &p.Functions[id]
		for _, c := range f.calls {
			if c.callee >= 0 {
				continue
			}
			targets := p.calledTargets(f, c.inst)
			if c.weak && len(targets) == 0 {
				f.Unresolved++
			}
			f.matters = f.matters || p.config.Library
			for _, target := range slices.Concat(targets, p.callbacksOf(f, c.inst)) {
				if m := p.Functions[target.ID].Model; m != nil {
					f.matters = f.matters || matters(m)
				} else {
					f.calls = append(f.calls, call{callee: target.ID, weak: true, doomed: c.doomed})
				}
			}
		}
		f.calls = slices.DeleteFunc(f.calls, func(c call) bool { return c.callee < 0 })
		strength := func(c call) int {
			switch {
			case c.doomed:
				return 2
			case c.weak:
				return 1
			}
			return 0
		}
		slices.SortFunc(f.calls, func(a, b call) int { return 4*int(a.callee-b.callee) + strength(a) - strength(b) })
		f.calls = slices.CompactFunc(f.calls, func(a, b call) bool { return a.callee == b.callee })
	}
}

func (p *Program) callGraph(keep func(call) bool) [][]int32 {
	total := 0
	for i := range p.Functions {
		total += len(p.Functions[i].calls)
	}
	successors, storage := make([][]int32, len(p.Functions)), make([]int32, 0, total)
	for i := range p.Functions {
		first := len(storage)
		for _, c := range p.Functions[i].calls {
			if keep(c) {
				storage = append(storage, c.callee)
			}
		}
		successors[i] = storage[first:]
	}
	return successors
}

// order gives the components of the call graph, callees first, each in its order of analysis.
func (p *Program) order() [][]int32 {
	// Through their assertions, the smallest wrappers are in one cycle with the logger. A call on a
	// path that only aborts is left out of the order where it closes a cycle.
	_, cycle := scc.Of(p.callGraph(func(call) bool { return true }))
	for i := range p.Functions {
		f := &p.Functions[i]
		closesCycle := func(c call) bool { return c.doomed && cycle[c.callee] == cycle[i] }
		for _, c := range f.calls {
			if closesCycle(c) && !c.weak && p.Functions[c.callee].Global.Attrs&ir.NoReturn == 0 {
				f.lastWords = append(f.lastWords, c.callee)
			}
		}
		f.calls = slices.DeleteFunc(f.calls, closesCycle)
	}
	groups, groupOf := scc.Of(p.callGraph(func(call) bool { return true }))

	// Within a component, direct callees go first as far as recursion allows.
	visited, position := make([]bool, len(p.Functions)), int32(0)
	var visit func(id int32)
	visit = func(id int32) {
		f := &p.Functions[id]
		visited[id], f.group = true, groupOf[id]
		for _, c := range f.calls {
			if !c.weak && !visited[c.callee] {
				visit(c.callee)
			}
		}
		f.position = position
		position++
	}
	for _, group := range groups {
		for _, id := range group {
			if !visited[id] {
				visit(id)
			}
		}
		slices.SortFunc(group, func(a, b int32) int { return int(p.Functions[a].position - p.Functions[b].position) })
	}
	return groups
}

func (p *Program) findWhatMatters(groups [][]int32) {
	for _, group := range groups {
		reaches := slices.ContainsFunc(group, func(id int32) bool {
			f := &p.Functions[id]
			return f.matters || slices.ContainsFunc(f.calls, func(c call) bool { return p.Functions[c.callee].matters })
		})
		for _, id := range group {
			f := &p.Functions[id]
			f.matters = reaches
			f.sealed = f.analysed() && f.Unknown+f.Indirect == 0 && !f.mayRunOut &&
				!slices.ContainsFunc(f.calls, func(c call) bool { return !p.Functions[c.callee].sealed })
		}
	}
}

// hearLastWords makes the functions matter that call one which does on their way to an abort, as they may hang
// before they get there. It reports whether there were any.
func (p *Program) hearLastWords() (more bool) {
	for i := range p.Functions {
		f := &p.Functions[i]
		if !f.matters && slices.ContainsFunc(f.lastWords, func(id int32) bool { return p.Functions[id].matters }) {
			f.matters, more = true, true
		}
	}
	return more
}

// An assumption is what is taken of a callee in the caller's own component.
type assumption uint8

const (
	assumeBalanced assumption = iota // one not yet analysed leaves ghost cells as they were
	assumeNoReturn                   // one that proved to change them does not return
	assumeNothing                    // each does what its latest interface says
)

// verify solves a recursive component again if some function in it changes ghost cells.
func (w *worker) verify(group []int32) {
	functions := w.program.Functions
	unbalanced := func(f *Function) bool { return f.Interface != nil && !f.Interface.Hearsay() }
	changed := map[int32]bool{}
	for round := 0; ; round++ {
		again := map[int32]bool{}
		for _, id := range group {
			f := &functions[id]
			if f.Interface == nil || f.Imported || !slices.ContainsFunc(f.calls, func(c call) bool {
				callee := &functions[c.callee]
				back := callee.group == f.group && callee.position >= f.position
				return again[c.callee] || back && (changed[c.callee] || round <= 1 && unbalanced(callee))
			}) {
				continue
			}
			before := f.Interface
			if w.build(f, min(assumeNoReturn+assumption(round), assumeNothing)); f.Interface == nil {
				continue
			}
			if round == limits.RecursionRounds.Max && f.Interface.Changes() != before.Changes() {
				f.Interface, f.Cut = f.Interface.Unsure(), true
			}
			// Callers need not hear of a function that was balanced and still is.
			if round == 0 && !f.Interface.Hearsay() || f.Interface.Changes() != before.Changes() {
				again[id] = true
			}
		}
		if changed = again; len(changed) == 0 && round > 0 || round == limits.RecursionRounds.Max {
			return
		}
	}
}
