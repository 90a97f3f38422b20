package facts

import (
	"slices"

	"deadlint/internal/program/model"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// IsMutexHandle reports whether a semaphore was made as a mutex. Where one call waits for either, as in FreeRTOS
// and Win32, only its making tells, by giving it a kind. The kind of a mutex inside a semaphore says nothing.
func (p *Program) IsMutexHandle(of *ident.Class, family uint8) bool {
	isMutex := func(e EventClass) bool { return e.Acquires() && e.Family == layer.Mutex }
	return family == layer.Semaphore && p.setKinds(of) != 0 && len(p.similar(of, isMutex)) == 0
}

// findStaticCounts reads the counts that static initialisers give semaphores.
func (p *Program) findStaticCounts() {
	for _, f := range p.Funcs {
		for _, o := range f.Occurrences {
			g := f.GlobalAt(f.Holder(o.Object))
			if o.Family != layer.Semaphore || o.Action != Takes || g == nil {
				continue
			}
			field := f.countField(o)
			if field == nil {
				continue
			}
			// Zero may only mean that a call sets the count later.
			if count, ok := p.Summaries.Initial(g.ID, f.Offset(o.Object)+field.Offset, uint8(field.Size)); ok && count.Int != 0 {
				p.addSetting(setting{class: o.Class, action: SetsCount, value: count.Int})
			}
		}
	}
}

// countField gives where the semaphore of an occurrence states its count, or nil.
func (f *Func) countField(o Occurrence) *model.KindField {
	for seen := map[*Func]bool{}; o.Callee != nil && !seen[f]; {
		seen[f] = true
		for _, inner := range o.Callee.Occurrences {
			if inner.open == o.inner {
				f, o = o.Callee, inner
				break
			}
		}
	}
	called := f.GlobalAt(f.Sites[o.Site].Target)
	if called == nil {
		return nil
	}
	if field := f.Summaries.Models.KindField(called.Name); field != nil && field.Counts {
		return field
	}
	return nil
}

// isNeverPosted reports whether a whole program posts no semaphore of a class, so that whoever takes one keeps it.
func (p *Program) isNeverPosted(of *ident.Class) bool {
	mayPost := func(e EventClass) bool { return e.Action == Wakes && (e.Class.Weak() || ident.Compatible(e.Class, of)) }
	return of.Single && p.HasMain() && !slices.ContainsFunc(p.Events, mayPost)
}
