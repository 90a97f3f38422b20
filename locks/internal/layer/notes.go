package layer

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

// A reading is what the editor has learnt of one program.
type reading struct {
	program *summary.Program
	notes   []notes // by global ID; each is written while its function is built

	// These are known once every function has been built.
	lockWords map[place]bool
	monitors  map[int32]*monitorRole // by global ID
}

// notes are what callers, and the review of the whole program, need to know of a function.
type notes struct {
	ops       ops
	operation operation

	locked, withheld []place // the words that it takes as locks, and those whose changes callers were not told of
	monitor          *monitorShape
}

func newReading(p *summary.Program) *reading {
	return &reading{program: p, notes: make([]notes, len(p.Functions))}
}

// Stale lists the functions to build again, now that the program's own locks are known.
func (r *reading) Stale() []*summary.Function {
	r.findLockWords()
	r.findMonitors()
	var stale []*summary.Function
	for id := range r.notes {
		if r.monitors[int32(id)] != nil || slices.ContainsFunc(r.notes[id].withheld, func(p place) bool { return r.lockWords[p] }) {
			stale = append(stale, &r.program.Functions[id])
		}
	}
	return stale
}

// ops is the set of operations that some code can reach.
type ops uint64

func (o ops) has(op model.Op) bool { return o&(1<<op) != 0 }

// An operation is the acquisition that a site or a function comes down to.
type operation struct {
	effect model.Effect
	symbol int32 // the modelled function, or -1
	blocks bool
	isPure bool // nothing else on the way takes a lock
}

func (e *editor) opsAt(b *afg.Builder, site int32) ops {
	if effect := b.Sites[site].Effect; effect != nil {
		if PartOfWait(effect) || effect.Op == model.Acquire && effect.Blocking == model.Never {
			return 0
		}
		return 1 << effect.Op
	}
	if callee := e.callee(site); callee != nil && !callee.Imported {
		return e.notes[callee.Global.ID].ops
	}
	return 1 << model.Acquire
}

func (e *editor) operationAt(b *afg.Builder, site int32) operation {
	s := &b.Sites[site]
	if s.Effect != nil {
		op := operation{*s.Effect, -1, s.Effect.Blocking == model.Forever, true}
		if target := b.Node(s.Target); target.Kind == term.Global {
			op.symbol = int32(target.K)
		}
		return op
	}
	if callee := e.callee(site); callee != nil && e.notes[callee.Global.ID].operation.effect.Op != 0 {
		return e.notes[callee.Global.ID].operation
	}
	return operation{effect: model.Effect{Op: model.Acquire}, symbol: -1}
}

// takeNotes records what the function just built comes down to.
func (e *editor) takeNotes(b *afg.Builder) {
	n := notes{monitor: e.monitorShapeOf(b)}
	attempts, last := map[int32]bool{}, term.None
	for _, change := range slices.Backward(b.Changes) {
		if change.Pop || last != term.None && change.Cell != last {
			continue
		}
		op := e.operationAt(b, change.Site)
		op.isPure = op.isPure && (last == term.None || n.operation.isPure)
		if last == term.None || op.blocks {
			n.operation = op
		}
		n.operation.isPure, attempts[change.Site], last = op.isPure, true, change.Cell
	}
	for site := range int32(len(b.Sites)) {
		reached := e.opsAt(b, site)
		n.ops |= reached
		n.operation.isPure = n.operation.isPure && (attempts[site] || !reached.has(model.Acquire))
	}
	e.notes[e.f.Global.ID] = n
}
