package facts

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// IsLock reports whether a class of some family serves as a lock. An atomic word does if some loop
// spins on it, and a semaphore if it counts to one and is posted by those who have waited for it.
func (p *Program) IsLock(of *ident.Class, family uint8) bool {
	switch family {
	case layer.Atomic:
		return len(p.similar(of, func(e EventClass) bool { return e.Family == layer.Atomic })) > 0
	case layer.Semaphore:
		return p.IsMutexHandle(of, family) || p.isBinary(of) && graph.Remember(&p.paired, of, func() bool { return p.isPaired(of) || p.isNeverPosted(of) })
	}
	return true
}

func (p *Program) isBinary(of *ident.Class) (binary bool) {
	for _, s := range p.settings[of.Base()] {
		if s.action == SetsCount && ident.Compatible(s.class, of) {
			if binary = s.value == 1; !binary {
				return false
			}
		}
	}
	return binary
}

// isPaired reports whether a semaphore is posted by those who have waited for it, and by nobody else.
func (p *Program) isPaired(of *ident.Class) (paired bool) {
	for _, f := range p.Funcs {
		for _, cell := range f.Cells {
			if f.FamilyOf(cell) != layer.Semaphore || !ident.Compatible(f.LockOf(cell).Class, of) || !f.Releases(cell) {
				continue
			}
			// A function that only posts is a wrapper if its callers have waited.
			if f.Takes(cell) && !f.IsTidy(cell) && f.isSurelyUntidy(cell) || !f.Takes(cell) && !f.passesOnRelease(cell) {
				return false
			}
			paired = paired || f.Takes(cell)
		}
	}
	return paired
}

// isSurelyUntidy reports whether a function that takes a semaphore shows it to be no lock. Where its conditions were
// approximated, only a post that no wait can precede does.
func (f *Func) isSurelyUntidy(cell term.Term) bool {
	changes := f.ChangesOf(cell)
	isExact := !f.Summary.Cut && !slices.ContainsFunc(changes, func(c afg.Change) bool { return f.Certain(c.When) != c.When })
	return isExact || slices.ContainsFunc(changes, func(c afg.Change) bool { return c.Pop && f.Disjoint(c.When, f.MayHoldBefore(c.Site, cell)) })
}

// passesOnRelease reports whether a function's callers, if it has any, see it release the lock in a cell.
func (f *Func) passesOnRelease(cell term.Term) bool {
	return !f.IsThreadBody() && !slices.ContainsFunc(f.Callers, func(caller Site) bool {
		return caller.IsCall() && !slices.ContainsFunc(caller.Func.Changes, func(c afg.Change) bool {
			return c.Site == caller.Index && c.Pop && caller.Func.FamilyOf(c.Cell) == f.FamilyOf(cell)
		})
	})
}

// Takes reports whether the function takes the lock in a cell anywhere.
func (f *Func) Takes(cell term.Term) bool {
	return slices.ContainsFunc(f.ChangesOf(cell), func(c afg.Change) bool { return !c.Pop })
}

// Releases reports whether the function releases the lock in a cell anywhere.
func (f *Func) Releases(cell term.Term) bool {
	return slices.ContainsFunc(f.ChangesOf(cell), func(c afg.Change) bool { return c.Pop })
}

// IsTakenOffMain reports whether a thread other than the main one may take a lock of a class exclusively.
func (p *Program) IsTakenOffMain(lock *ident.Class) bool {
	return graph.Remember(&p.offMain, lock, func() bool {
		ids := p.EventsOn(lock, Is(Takes))
		takes := func(o Occurrence) bool { return o.Action == Takes && slices.Contains(ids, o.ID) }
		return slices.ContainsFunc(p.Funcs, func(f *Func) bool { return !f.IsMainOnly() && slices.ContainsFunc(f.Occurrences, takes) })
	})
}
