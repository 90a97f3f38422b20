package facts

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// A home-made recursive lock keeps a depth or an owner beside a plain one:
//
//	if (l->owner == pthread_self()) l->depth++; else { lock(&l->mu); l->depth = 1; }
//	if (--l->depth == 0) unlock(&l->mu);

// IsCounted reports whether a class is that of a home-made recursive lock.
func (p *Program) IsCounted(of *ident.Class) bool { return p.counted[of.Base()] }

func (p *Program) findCountedLocks() {
	counted := gather(p, func(f *Func) (counted []Change) {
		for _, change := range f.Changes {
			isConditional := f.FamilyOf(change.Cell) == layer.Mutex && !f.EndsFree(change.Cell) && !f.Implies(f.Returns(), change.When)
			if isConditional && f.keepsDepth(change) {
				counted = append(counted, Change{Site: f.Site(change.Site), Cell: change.Cell})
			}
		}
		return counted
	})
	seen := map[*ident.Class]bool{}
	for _, c := range counted {
		p.markCounted(c.Func, c.Cell, seen)
	}
}

func (f *Func) keepsDepth(change afg.Change) bool {
	if change.Pop {
		return f.countsDownTo(change)
	}
	return f.countsInstead(change) || f.checksOwner(change)
}

// countsInstead reports whether a depth starts at one where the lock is taken, and goes up where it is not.
func (f *Func) countsInstead(push afg.Change) bool {
	owner := f.Holder(f.LockIn(push.Cell))
	var started, raised []term.Term
	for store := range f.Stores(-1) {
		if f.Holder(store.Address) != owner {
			continue
		}
		for when, value := range f.Alts(store.Value) {
			when = f.And(when, store.When)
			if k, ok := f.Value(value); ok && k == 1 && f.Implies(when, push.When) {
				started = append(started, store.Address)
			} else if f.Steps(afg.Store{Address: store.Address, Value: value}, 1) && f.Disjoint(when, push.When) {
				raised = append(raised, store.Address)
			}
		}
	}
	return slices.ContainsFunc(started, func(depth term.Term) bool { return slices.Contains(raised, depth) })
}

// checksOwner reports whether a lock is taken only if a field beside it differs from something that a
// model keeps for each thread, such as its identity.
func (f *Func) checksOwner(push afg.Change) bool {
	owner := f.Holder(f.LockIn(push.Cell))
	compares := func(ofThread, field term.Term) bool {
		cell := f.Node(f.LoadedFrom(ofThread))
		return cell.Kind == term.Global && cell.K < 0 && f.Mentions(field, owner)
	}
	return slices.ContainsFunc(f.Support(nil, push.When), func(v cond.Var) bool {
		x := f.Node(f.Tested(v))
		return x.Kind == term.Compare && f.Disjoint(push.When, f.Range(v, 0, 0)) && (compares(x.A, x.B) || compares(x.B, x.A))
	})
}

// countsDownTo reports whether a lock is released only when a depth beside it is back at zero.
func (f *Func) countsDownTo(pop afg.Change) bool {
	releasesOtherwise := func(other afg.Change) bool { return other.Pop && f.Disjoint(other.When, pop.When) }
	retakes := func(other afg.Change) bool {
		return !other.Pop && other.Site > pop.Site && f.Implies(f.And(pop.When, f.Returns()), other.When)
	}
	if changes := f.ChangesOf(pop.Cell); slices.ContainsFunc(changes, releasesOtherwise) || slices.ContainsFunc(changes, retakes) {
		return false
	}
	owner := f.Holder(f.LockIn(pop.Cell))
	for store := range f.Stores(pop.Site) {
		if f.Holder(store.Address) != owner {
			continue
		}
		wasAt := func(depth int64) bool {
			return f.Implies(pop.When, f.In(f.OnEntry(store.Address, store.Size), depth, depth))
		}
		if f.Steps(store, -1) && wasAt(1) || f.Steps(store, 1) && wasAt(0) {
			return true
		}
	}
	return false
}

// markCounted makes a lock recursive, under each class that callers know it by.
func (p *Program) markCounted(f *Func, cell term.Term, seen map[*ident.Class]bool) {
	lock := f.LockOf(cell)
	p.counted[lock.Class.Base()] = true
	p.addSetting(setting{class: lock.Class, action: SetsKind, value: int64(model.Recursive)})
	if !lock.Class.Weak() || seen[lock.Class] && lock.Class.Bare {
		return
	}
	first := !seen[lock.Class]
	seen[lock.Class] = true
	for _, caller := range f.Callers {
		outer := caller.Func.GhostOf(layer.Mutex, caller.Func.Under(caller.BindLock(f, lock.At), caller.At().When))
		if slices.Contains(caller.Func.Cells, outer) && (first || !seen[caller.Func.LockOf(outer).Class]) {
			p.markCounted(caller.Func, outer, seen)
		}
	}
}
