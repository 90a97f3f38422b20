package ident

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
)

// A lock that is made in a pool, or by an allocator behind a pointer, has an address that no caller can restate.
// What callers do know is where the pointer to it goes:
//
//	mutex_create(pool, RECURSIVE, &conn->mutex);
//	conn->mutex = ops.alloc(RECURSIVE);
//
// So an initialisation is followed by that pointer, from the callees up, until it lands in a field or a global.

// A Making says that the locks of a class are initialised with a kind, in one function's terms.
type Making struct {
	Func  *Func
	Class *Class
	Kind  term.Term // negative on the paths that make no lock
}

const noLock = -1

// A lead is what a function knows of a lock that it makes.
type lead struct {
	by    leadKind
	at    term.Term
	class *Class
	kind  term.Term

	offsets [limits.WrapperPointers]int64 // of the lock in its object, then of the pointer to that in its own, and so on
	hops    int
}

type leadKind uint8

const (
	byAddress leadKind = iota // the lock lies at `at`
	byPointer                 // the pointer at `at` leads to it
	byResult                  // the function returns that pointer
	byClass                   // only its kind is left for callers to say
)

type makers struct {
	leads  map[*Func][]lead // those that are passed on to callers
	binder graph.Binder
	found  []Making
}

// Makings lists the initialisations of the locks that are reached through a pointer in a field or a global.
func (n *Names) Makings() []Making {
	m := makers{leads: map[*Func][]lead{}}
	for _, f := range n.funcs {
		m.leadsOf(f)
	}
	return m.found
}

func (m *makers) leadsOf(f *Func) []lead {
	if leads, done := m.leads[f]; done || f == nil {
		return leads
	}
	m.leads[f] = nil // for recursion
	for site := range int32(len(f.Sites)) {
		s := &f.Sites[site]
		if s.Effect != nil && s.Effect.Op == model.Init && s.Extra != term.None {
			m.follow(f, site, nil, lead{by: byAddress, at: s.Object, kind: s.Extra})
		}
		if s.Effect != nil || len(f.Summary.Targets[site]) != 1 {
			continue
		}
		callee := f.names.byID[f.Summary.Targets[site][0]]
		for _, l := range m.leadsOf(callee) {
			binder := m.binder.Enter(f.Func, site, callee.Func)
			if l.kind = binder.Term(l.kind); l.at != term.None {
				l.at = binder.Term(l.at)
			}
			m.follow(f, site, callee, l)
		}
	}
	return m.leads[f]
}

// follow takes up what a site tells of a lock.
func (m *makers) follow(f *Func, site int32, callee *Func, l lead) {
	when := f.Sites[site].When
	if l.kind = f.Select(f.Keeping(when, f.IsArgumentsOnly), f.Under(l.kind, when), f.Int(noLock)); l.kind == f.Int(noLock) {
		return
	}
	switch l.by {
	case byClass:
		m.land(f, l.class, l.kind)
	case byResult:
		m.followValues(f, f.resultOf(site, callee), l)
	default:
		for _, at := range f.Alts(f.Under(l.at, when)) {
			switch {
			case l.by == byAddress:
				m.followAddress(f, at, l)
			case f.OriginOf(at) == graph.InStack:
				m.followValues(f, f.readBack(site, at), l)
			default:
				m.followPointer(f, at, l)
			}
		}
	}
}

func (m *makers) followAddress(f *Func, address term.Term, l lead) {
	switch f.OriginOf(address) {
	case graph.InArgument:
		l.at = address
		m.pass(f, l)
	case graph.InHeap, graph.InUnknown, graph.InLoaded:
		if f.OwnClass(address).Owner == "" || f.OwnClass(address).Pointed {
			m.followObject(f, address, l)
		}
	}
}

// followObject follows the pointer to the object in which an address lies.
func (m *makers) followObject(f *Func, address term.Term, l lead) {
	if base, offset := f.Split(address); l.hops < len(l.offsets) {
		l.offsets[l.hops], l.hops = offset, l.hops+1
		m.followValues(f, []term.Term{base}, l)
	}
}

// followValues follows a pointer, which has one of some values, to where it is stored or returned.
func (m *makers) followValues(f *Func, values []term.Term, l lead) {
	isIt := func(x term.Term) bool {
		return slices.ContainsFunc(values, func(value term.Term) bool { return f.MayBe(x, value) })
	}
	for store := range f.Stores(-1) {
		if store.Address != term.None && f.OriginOf(store.Address) != graph.InStack && isIt(store.Value) {
			m.followPointer(f, store.Address, l)
		}
	}
	if slices.ContainsFunc(f.Exits, func(exit afg.Exit) bool { return exit.Result != term.None && isIt(exit.Result) }) {
		l.by, l.at = byResult, term.None
		m.pass(f, l)
	}
}

// followPointer follows a pointer that lies at an address. A wrapper that has it stands for the lock in turn,
// so each object on the way may be what users lock.
func (m *makers) followPointer(f *Func, address term.Term, l lead) {
	isWrapper := func(t *ir.SourceType) bool { return f.names.typeModel(t).Wrapper }
	switch {
	case !f.ClassBehind(address).Bare && !slices.ContainsFunc(f.TypesAt(f.Base(address)), isWrapper):
		for _, offset := range slices.Backward(l.offsets[:l.hops]) {
			pointer := f.OnEntry(address, uint8(f.Summary.Global.Module.PtrSize))
			address = f.Plus(pointer, offset)
			for _, class := range []*Class{f.OwnClass(pointer), f.OwnClass(address)} {
				if class.Pointed {
					m.land(f, class, l.kind)
				}
			}
		}
	case f.OriginOf(address) == graph.InArgument:
		l.by, l.at = byPointer, address
		m.pass(f, l)
	default:
		m.followObject(f, address, l)
	}
}

func (m *makers) land(f *Func, class *Class, kind term.Term) {
	kinds := 0
	for _, value := range f.Alts(kind) {
		if value != f.Int(noLock) {
			kinds++
		}
	}
	if isCallersChoice := kinds > 1 && f.Node(kind).Traits&term.HasParam != 0; isCallersChoice {
		m.pass(f, lead{by: byClass, class: class, kind: kind})
	} else if making := (Making{f, class, kind}); !slices.Contains(m.found, making) {
		m.found = append(m.found, making)
	}
}

func (m *makers) pass(f *Func, l lead) {
	if !slices.Contains(m.leads[f], l) && len(m.leads[f]) < limits.OpenEvents {
		m.leads[f] = append(m.leads[f], l)
	}
}

// resultOf gives the values of the pointer that a call returns. Those of a later call of the same function are
// not stored yet when the first of them is.
func (f *Func) resultOf(site int32, callee *Func) []term.Term {
	isOfCall := func(h afg.Hint) bool { return h.Kind == afg.CallResult && h.Index == callee.Summary.Global.ID }
	isResult := func(x term.Term) bool {
		// One that hangs on too many tests has been given up for an unknown value that is made from it.
		return slices.ContainsFunc(f.hintsAt(x), isOfCall) || f.IsGivenUp(x) && slices.ContainsFunc(f.hintsAt(f.Node(x).A), isOfCall)
	}
	return f.firstKeptAfter(site, isResult)
}

// readBack gives the pointer that a call has left in a local variable. If that is an unknown value, the graph does
// not say which, but a maker has little else to keep.
func (f *Func) readBack(site int32, variable term.Term) (values []term.Term) {
	earlier := 0
	for range f.Stores(site) {
		earlier++
	}
	for _, store := range slices.Collect(f.Stores(-1))[earlier:] {
		if store.Address != variable {
			continue
		}
		for _, value := range f.Alts(store.Value) {
			if f.Root(value) != term.None {
				values = append(values, value)
			}
		}
		return values
	}
	return f.firstKeptAfter(site, func(x term.Term) bool {
		n := f.Node(x)
		return n.Kind == term.Unknown && n.A == term.None && !slices.ContainsFunc(f.hintsAt(x), func(h afg.Hint) bool { return h.Kind == afg.CallResult })
	})
}

// firstKeptAfter gives the matching alternatives of the first new pointer that is stored or returned after a site.
func (f *Func) firstKeptAfter(site int32, matches func(term.Term) bool) (values []term.Term) {
	var old, kept []term.Term
	for store := range f.Stores(site) {
		old = append(old, store.Value)
	}
	for store := range f.Stores(-1) {
		if int64(store.Size) == f.Summary.Global.Module.PtrSize {
			kept = append(kept, store.Value)
		}
	}
	for _, r := range f.Results(cond.True) {
		kept = append(kept, r.Value)
	}
	for _, value := range kept {
		for _, x := range f.Alts(value) {
			if matches(x) && !slices.ContainsFunc(old, func(earlier term.Term) bool { return f.MayBe(earlier, x) }) {
				values = append(values, x)
			}
		}
		if len(values) > 0 {
			break
		}
	}
	return values
}
