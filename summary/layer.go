package summary

import (
	"context"
	"slices"

	"deadlint/afg"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/settle"
	"deadlint/internal/solver/term"
)

// A learner is a [Client] that learns as a program is built.
type learner interface {
	// For gives the client for one program, which is a reviser.
	For(p *Program) Client
}

// A reviser is a [Client] that has graphs built again when it has learnt more.
type reviser interface {
	// Follow gives the client for one function, which reads a plan and may revise it. Callee gives a
	// function that a site of the graph being built calls, if that one is built already.
	Follow(f *Function, plan *settle.Plan, callee func(site int32) *Function) Client
	// Stale lists the functions to build again, now that all have been built.
	Stale() []*Function
}

// surveyed shows a program to package settle.
type surveyed struct{ *Program }

func (p surveyed) ModelOf(id int32) *model.Function { return p.Functions[id].Model }

func (p surveyed) TargetsAt(id, inst int32) []*ir.Global { return p.TargetsOf(&p.Functions[id], inst) }

// settleLayer settles the lock layer, and has the operations of each table built before those that call through it.
func (p *Program) settleLayer() {
	p.Layer.Solve()
	if client, ok := p.config.Client.(learner); ok {
		p.config.Client = client.For(p)
	}
	for id := range int32(len(p.Functions)) {
		f := &p.Functions[id]
		f.matters = f.matters || p.Layer.Spins(id)
		depend := func(table *settle.Table) {
			for _, operation := range table.Operations {
				if m := p.Functions[operation].Model; m == nil {
					f.calls = append(f.calls, call{callee: operation})
				}
			}
		}
		for _, c := range f.calls {
			if c.callee < 0 && p.Layer.TableAt(id, c.inst) != nil {
				depend(p.Layer.TableAt(id, c.inst))
			}
		}
		if table := p.Layer.ForwardsTo(id); table != nil {
			depend(table)
		}
	}
}

// calledTargets gives the targets of a call through a pointer, but for the forwarders of a table.
func (p *Program) calledTargets(f *Function, inst int32) []*ir.Global {
	targets := p.TargetsOf(f, inst)
	if table := p.Layer.TableAt(f.Global.ID, inst); table != nil {
		return slices.DeleteFunc(slices.Clone(targets), func(g *ir.Global) bool { return slices.Contains(table.Forwarders, g.ID) })
	}
	return targets
}

// evaluate builds the graph of the worker's function, again for as long as the client revises its plan.
func (w *worker) evaluate(body *ir.Body) {
	b, plan := w.builder, w.program.Layer.Plan(body)
	w.client, w.plan, w.forwards, b.Forced = w.program.config.Client, plan, w.forwardedOperation(), plan.Arms
	if client, ok := w.client.(reviser); ok {
		w.client = client.Follow(w.f, plan, w.calleeAt)
	}
	for round := 0; round == 0 || plan.Revised && round <= limits.Revisions; round++ {
		plan.Revised, w.depth, w.forwarded = false, 0, -1
		clear(w.targets)
		if b.Build(body); w.forwarded >= 0 {
			w.forward(w.forwarded)
		}
		w.client.Finish(b)
	}
}

// operate applies the interface of a callee that changes ghost cells. If it is a try that the plan says
// must succeed, the paths on which it fails end here.
func (w *worker) operate(callee *afg.Interface, site int32) term.Term {
	b, first := w.builder, len(w.builder.Changes)
	result := b.Apply(callee, site)
	if attempt, blocks := w.plan.Blocking[b.Site.Inst]; blocks && !attempt.KeepsFailure && len(b.Changes) > first {
		failed := b.Changes[first].Tried
		for _, change := range b.Changes[first:] {
			failed = b.Minus(failed, change.When)
		}
		b.Only(failed, b.Stop)
	}
	return result
}

func (w *worker) calleeAt(site int32) *Function {
	for _, id := range w.targets[site] {
		if callee := &w.program.Functions[id]; w.interfaceOf(callee) != nil {
			return callee
		}
	}
	return nil
}

// revise builds the stale functions again, and the callers of those whose changes to ghost cells then differ.
func (p *Program) revise(ctx context.Context, groups [][]int32) error {
	client, ok := p.config.Client.(reviser)
	if !ok {
		return nil
	}
	stale := client.Stale()
	if len(stale) == 0 {
		return nil
	}
	before := make([]int64, len(p.Functions))
	for id := range p.Functions {
		before[id] = p.Functions[id].changes()
	}
	isStale := make([]bool, len(p.Functions))
	for _, f := range stale {
		isStale[f.Global.ID] = true
	}
	return p.buildAll(ctx, groups, func(f *Function) bool {
		return isStale[f.Global.ID] || slices.ContainsFunc(f.calls, func(c call) bool {
			callee := &p.Functions[c.callee]
			isBuilt := callee.group != f.group || callee.position < f.position
			return isBuilt && callee.changes() != before[c.callee]
		})
	})
}

func (f *Function) changes() int64 {
	if f.Interface == nil {
		return 0
	}
	return f.Interface.Changes()
}

// causeOfFailure gives a place that holds what errno does after a failure. A wrapper that returns that does not seem
// to have succeeded.
func (w *worker) causeOfFailure() term.Term {
	const sizeOfInt = 4
	b := w.builder
	place := b.Allocate(false)
	b.Assign(place, sizeOfInt, b.FreshFrom(term.NonZero, term.None))
	return place
}
