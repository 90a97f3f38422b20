package facts

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// A field that points to a lock has a class of its own, such as gauge.guard. After
//
//	g->guard = &pump->lock;
//
// a lock of that class may be one of pump.lock, so each edge of the one is an edge of the other too.

// A lent is a named lock whose address is kept in a pointer field.
type lent struct {
	pointer string // the base of the class that the field leads to
	lock    *ident.Class
}

func (p *Program) findLentLocks() {
	p.lent = map[string][]*ident.Class{}
	for _, l := range slices.Concat(gather(p, (*Func).lentLocks), p.lentAtStart()) {
		if known := p.lent[l.pointer]; !slices.ContainsFunc(known, func(old *ident.Class) bool { return ident.Compatible(old, l.lock) }) {
			p.lent[l.pointer] = append(known, l.lock)
		}
	}
}

func (f *Func) lentLocks() (list []lent) {
	for store := range f.Stores(-1) {
		if store.Address == term.None || int64(store.Size) != f.Summary.Global.Module.PtrSize || layer.OnStack(f.Graph, store.Address) {
			continue
		}
		for _, value := range f.Alts(store.Value) {
			if f.OriginOf(value) != graph.Nowhere {
				list = f.appendLent(list, store.Address, value)
			}
		}
	}
	return list
}

func (f *Func) appendLent(list []lent, field, lock term.Term) []lent {
	if !f.IsLockAt(lock) {
		return list
	}
	// The field must be declared to point to a lock, and not to an object that merely begins with one.
	pointee, isPointer := f.PointeeAt(field)
	if !isPointer || pointee == nil || !f.Program.IsLockType(pointee) {
		return list
	}
	pointer, own := f.ClassBehind(field), f.OwnClass(lock)
	if pointer.Bare || pointer.InStdlib() || own.Weak() || own.Made {
		return list
	}
	return append(list, lent{pointer: pointer.Base(), lock: own})
}

// lentAtStart finds the global pointers that are initialised with the address of a global lock.
func (p *Program) lentAtStart() (list []lent) {
	for _, f := range p.Funcs {
		for _, cell := range f.Cells {
			field := f.LoadedFrom(f.LockIn(cell))
			if !f.IsGlobal(field) || f.RootGlobal(field) == nil {
				continue
			}
			value, ok := p.Summaries.Initial(f.RootGlobal(field).ID, f.Offset(field), uint8(f.Summary.Global.Module.PtrSize))
			if ok && value.Kind == ir.Address && value.Global != nil {
				list = f.appendLent(list, field, f.Plus(f.Symbol(value.Global.Def.ID), value.Int))
			}
		}
	}
	return list
}

// MayShare reports whether two classes may have a lock in common: they are compatible, or one is a pointer
// field in which the other's locks are kept.
func (p *Program) MayShare(a, b *ident.Class) bool {
	lends := func(pointer, lock *ident.Class) bool {
		return pointer.Pointed && slices.ContainsFunc(p.lent[pointer.Base()], func(c *ident.Class) bool { return ident.Compatible(c, lock) })
	}
	return ident.Compatible(a, b) || lends(a, b) || lends(b, a)
}

// Lenders gives the named locks that a pointer field may lead to.
func (p *Program) Lenders(pointer *ident.Class) []*ident.Class { return p.lent[pointer.Base()] }

// edgesOfLenders gives an order between two locks again, for each class that one of its ends may point to.
func (p *Program) edgesOfLenders(e *Edge) (edges []*Edge) {
	lenders := func(of *ident.Class) []*ident.Class {
		if !of.Pointed || !e.Acquires() {
			return nil
		}
		return p.lent[of.Base()]
	}
	for _, from := range append([]*ident.Class{e.From}, lenders(e.From)...) {
		for _, to := range append([]*ident.Class{e.Class}, lenders(e.Class)...) {
			if (from != e.From || to != e.Class) && !ident.Compatible(from, to) && !e.IsSelf() {
				twin := *e
				twin.From, twin.Class = from, to
				edges = append(edges, &twin)
			}
		}
	}
	return edges
}
