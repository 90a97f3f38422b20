package layer

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
)

// Most atomic words are flags and most semaphores are signals, whose changes callers have no use for.
// A function passes them on if it shows that they belong to a lock, or cannot know. Any other that turns out
// to change a lock is built again.

// A place is a word, as far as any function can tell: in a global, or at an offset in some object.
type place struct {
	space  uint8
	global int64 // one more than its ID, or 0
	offset int64
}

func placeOf(g *term.Table, cell term.Term) place {
	address := g.Node(cell).A
	_, offset := g.Split(address)
	if holder := g.Node(g.Holder(address)); holder.Kind == term.Global {
		return place{g.Node(cell).Op, holder.K + 1, offset}
	}
	return place{g.Node(cell).Op, 0, offset}
}

func (r *reading) findLockWords() {
	r.lockWords = map[place]bool{}
	for _, n := range r.notes {
		for _, p := range n.locked {
			r.lockWords[p] = true
		}
	}
}

func (e *editor) withholdFlags(b *afg.Builder) {
	n := &e.notes[e.f.Global.ID]
	for _, cell := range b.Cells {
		space, at := b.Node(cell).Op, placeOf(&b.Table, cell)
		switch {
		case space != Atomic && space != Semaphore:
		case space == Atomic && e.waitsFor(b, cell):
			if n.locked = append(n.locked, at); releasesUntaken(b, cell) {
				b.Withhold(cell)
			}
		case space == Atomic && (e.lockWords[at] || b.Kind(b.Node(cell).A) == term.Param && !takesMutex(b) || resultTells(b, cell)):
		case space == Semaphore && e.onlyOperates(b, cell):
		default:
			b.Withhold(cell)
			n.withheld = append(n.withheld, at)
		}
	}
}

func takesMutex(b *afg.Builder) bool {
	return slices.ContainsFunc(b.Cells, func(cell term.Term) bool { return b.Node(cell).Op == Mutex })
}

// waitsFor reports whether the function has a blocking acquisition of a cell.
func (e *editor) waitsFor(b *afg.Builder, cell term.Term) bool {
	return slices.ContainsFunc(b.Changes, func(c afg.Change) bool {
		return c.Cell == cell && !c.Pop && e.operationAt(b, c.Site).blocks
	})
}

// releasesUntaken reports whether a function that takes a word first seems, on some path, to release its caller's
// hold. It cannot mean that, so a tie between two of its tests has been lost.
func releasesUntaken(b *afg.Builder, cell term.Term) bool {
	if first := slices.IndexFunc(b.Changes, func(c afg.Change) bool { return c.Cell == cell }); b.Changes[first].Pop {
		return false
	}
	for _, stack := range b.Alts(b.Final(cell, ghostSize, cond.True)) {
		if shape := b.Shape(stack); shape.Pops > shape.Pushes {
			return true
		}
	}
	return false
}

// resultTells reports whether the function's result hangs on whether a try of a cell has succeeded.
func resultTells(b *afg.Builder, cell term.Term) bool {
	won, lost := cond.False, cond.False
	for _, change := range b.Changes {
		if change.Cell == cell && !change.Pop {
			won, lost = b.Or(won, change.When), b.Or(lost, change.Tried)
		}
	}
	if lost = b.Minus(lost, won); lost == cond.False {
		return false
	}
	mayBeZero := func(paths cond.Cond) bool {
		return slices.ContainsFunc(b.Exits, func(exit afg.Exit) bool {
			return exit.Result != term.None && !b.Disjoint(b.And(paths, exit.When), b.In(exit.Result, 0, 0))
		})
	}
	return mayBeZero(won) != mayBeZero(lost)
}

// onlyOperates reports whether the function does nothing to locks and threads but change one cell.
func (e *editor) onlyOperates(b *afg.Builder, cell term.Term) bool {
	if e.monitors[e.f.Global.ID] != nil {
		return true
	}
	const others = 1<<model.Acquire | 1<<model.Spawn | 1<<model.Join | 1<<model.Wait | 1<<model.Signal | 1<<model.SemWait | 1<<model.SemPost
	for site := range int32(len(b.Sites)) {
		changesCell := slices.ContainsFunc(b.Changes, func(c afg.Change) bool { return c.Site == site && c.Cell == cell })
		if !changesCell && e.opsAt(b, site)&others != 0 {
			return false
		}
	}
	return true
}
