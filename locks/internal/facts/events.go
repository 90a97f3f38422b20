package facts

import (
	"slices"
	"sort"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/base/parallel"
	"deadlint/internal/base/scc"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// An Action is something that a thread does to a lock, a condition or another thread.
type Action uint8

// The actions. Those that can block come first.
const (
	Takes Action = iota // waits without bound for an exclusive hold
	Reads               // or for a shared one
	Waits
	Polls // waits with a timeout, which a loop may make for ever
	Joins
	Wakes
	SetsKind
	SetsCount
)

// Acquires reports whether the action waits for a lock.
func (a Action) Acquires() bool { return a <= Reads }

// Blocks reports whether the action can wait for ever.
func (a Action) Blocks() bool { return a <= Joins }

// Initialises reports whether the action sets a lock up.
func (a Action) Initialises() bool { return a >= SetsKind }

// An EventClass is an action on some member of a class.
type EventClass struct {
	Class *ident.Class
	Action
	Family uint8
}

// An Event is an action on one object, in one function's terms.
type Event struct {
	EventClass
	Object term.Term
	Value  term.Term // the kind or the count that is set
}

// An Occurrence says that a site causes an event: by itself, or through an open event of its callee.
type Occurrence struct {
	Event
	Site   int32
	Callee *Func
	ID     EventID // of its class

	inner int32 // the index in Callee.open
	open  int32 // the index in this function's open events, or Closed
}

// Closed stands for the index of an event that callers know only by its class.
const Closed = -1

// OperationOf gives what a modelled site does that callers must know of, and to which family of locks.
func OperationOf(e *model.Effect) (actions []Action, family uint8) {
	unbounded := e.Blocking <= model.Interruptible
	switch {
	case (e.Op == model.Acquire || e.Op == model.AcquireAll) && unbounded:
		return []Action{Takes + Action(e.Mode)}, layer.Mutex
	case e.Op == model.Once:
		return []Action{Takes}, layer.Once
	case e.Op == model.SemWait && unbounded:
		return []Action{Takes + Action(e.Mode), Waits}, layer.Semaphore
	case e.Op == model.Wait && unbounded:
		return []Action{Waits}, layer.Mutex
	case e.IsTimed():
		return []Action{Polls}, layer.Mutex
	case e.Op == model.Join && unbounded:
		return []Action{Joins}, familyOfJoin(e)
	case e.Op == model.Signal && e.Event() == model.NoEvent, e.Op == model.SemPost:
		return []Action{Wakes}, layer.Mutex
	case e.Op == model.Init:
		return []Action{SetsKind}, layer.Mutex
	case e.Op == model.SemInit:
		return []Action{SetsCount}, layer.Semaphore
	}
	return nil, 0
}

// propagateEvents finds each function's events, callees first.
func (p *Program) propagateEvents() error {
	successors := p.CallGraph(true)
	groups, groupOf := scc.Of(successors)
	needs := make([][]int32, len(groups))
	for i, list := range successors {
		for _, callee := range list {
			if groupOf[callee] != groupOf[i] {
				needs[groupOf[i]] = append(needs[groupOf[i]], groupOf[callee])
			}
		}
	}
	members := make([][]*Func, len(groups))
	for task, group := range groups {
		for _, i := range group {
			members[task] = append(members[task], p.Funcs[i])
		}
	}
	p.BottomUp = slices.Concat(members...)
	binders := make([]graph.Binder, p.Jobs)
	return parallel.After(p.Context, p.Jobs, needs, func(worker, task int) {
		first := groups[task][0]
		p.solve(members[task], len(groups[task]) > 1 || slices.Contains(successors[first], first), &binders[worker])
	})
}

// solve finds the events of one component of the call graph.
func (p *Program) solve(group []*Func, recursive bool, binder *graph.Binder) {
	for _, f := range group {
		p.Contain(f, f.findOwnEvents)
	}
	carried := make([][]int32, len(group)) // by call: how many of the callee's open events were carried
	for round, grew := 0, true; grew && round < limits.OpenRounds; round++ {
		grew = false
		for i, f := range group {
			before := len(f.open)
			p.Contain(f, func() { carried[i] = f.carryEvents(carried[i], binder) })
			grew = grew || recursive && len(f.open) > before
		}
	}
	for _, f := range calleesFirst(group) {
		slices.SortStableFunc(f.Occurrences, func(a, b Occurrence) int { return int(a.Site - b.Site) })
		p.Contain(f, func() {
			f.findKept(binder)
			f.findStarts(binder)
		})
	}
}

// calleesFirst orders a component by its calls alone. Often only the start of a thread closes its cycle, and then
// each function still comes after all that it calls.
func calleesFirst(group []*Func) []*Func {
	if len(group) == 1 {
		return group
	}
	pending := map[*Func]bool{}
	for _, f := range group {
		pending[f] = true
	}
	ordered := make([]*Func, 0, len(group))
	var visit func(*Func)
	visit = func(f *Func) {
		if !pending[f] {
			return
		}
		delete(pending, f)
		for site := range int32(len(f.Sites)) {
			for _, callee := range f.Called(site) {
				visit(callee)
			}
		}
		ordered = append(ordered, f)
	}
	for _, f := range group {
		visit(f)
	}
	return ordered
}

func (f *Func) findOwnEvents() {
	for i := range int32(len(f.Sites)) {
		s := &f.Sites[i]
		if s.Effect == nil {
			continue
		}
		actions, family := OperationOf(s.Effect)
		if s.Effect.Op == model.Acquire && f.FamilyOf(f.CellChangedAt(i)) == layer.Atomic {
			family = layer.Atomic
		}
		for _, action := range actions {
			f.addOccurrence(Occurrence{Event: Event{EventClass{Action: action, Family: family}, s.Object, s.Extra}, Site: i})
		}
	}
}

func (f *Func) carryEvents(carried []int32, binder *graph.Binder) []int32 {
	call := 0
	for site := range int32(len(f.Sites)) {
		for _, callee := range f.Called(site) {
			if call == len(carried) {
				carried = append(carried, 0)
			}
			first, end := carried[call], int32(len(callee.open))
			carried[call] = end
			call++
			if first < end {
				f.Site(site).Enter(binder, callee)
			}
			for i := first; i < end; i++ {
				e := callee.open[i]
				e.Object, e.Value = binder.Lock(e.Object), binder.Term(e.Value)
				f.addOccurrence(Occurrence{Event: e, Site: site, Callee: callee, inner: i})
			}
		}
	}
	return carried
}

// addOccurrence records an event for each object that it may act on.
func (f *Func) addOccurrence(o Occurrence) {
	when, inherited, value := f.Sites[o.Site].When, o.Class, term.None
	if o.Initialises() && o.Value != term.None {
		value = f.Select(f.Keeping(when, f.IsArgumentsOnly), f.Under(o.Value, when), f.Int(unset))
	}
	for _, object := range f.Alts(f.Under(o.Object, when)) {
		if f.Root(object) == term.None || o.Action != Joins && f.Site(o.Site).findsNoLock(object) { // the first is reached through a null pointer
			continue
		}
		o.Object, o.Value = object, value
		switch fromFactory := o.Initialises() && inherited != nil && inherited.Made; {
		case o.Initialises() && f.OriginOf(object) == graph.InUnknown && f.ClassOf(object).Bare && f.StoredClass(object) != nil:
			o.Class = f.StoredClass(object) // it comes from a pool, or from an allocator behind a pointer
		case o.JoinsHandle():
			o.Class = f.HandleClass(object, inherited)
		case fromFactory && f.OwnClass(object).Pointed: // what it sets holds for the field that its lock is put in
			o.Class = f.OwnClass(object)
		default:
			o.Class = f.Inherit(object, inherited)
		}
		o.open = f.keepOpen(o.Event)
		f.Occurrences = append(f.Occurrences, o)
	}
}

// keepOpen offers an event to callers if they can say more of it, and gives its index or Closed.
func (f *Func) keepOpen(e Event) int32 {
	size, longest := f.PathSize(e.Object), limits.NamedLockPath
	if e.Class.Weak() || e.Action >= Joins {
		longest = limits.UnnamedLockPath
	}
	if size > longest || !f.callersKnowMore(e) {
		return Closed
	}
	mentions := 0
	for i, old := range f.open {
		if old == e {
			return int32(i)
		} else if old.EventClass == e.EventClass {
			mentions++
		}
	}
	const fieldOfArgument = 2
	if len(f.open) >= limits.OpenEvents || mentions >= limits.OpenMentions && size > fieldOfArgument {
		return Closed
	}
	f.open = append(f.open, e)
	return int32(len(f.open)) - 1
}

func (f *Func) callersKnowMore(e Event) bool {
	storedHandle := e.JoinsHandle() && f.Node(e.Object).Traits == term.HasInitial
	setsUpNewLock := e.Initialises() && (e.Class.Made || e.Class.Bare)
	return f.Bindable(e.Object) || f.Bindable(e.Value) || storedHandle || setsUpNewLock && f.handsOut(f.Holder(e.Object))
}

// handsOut reports whether a function returns an object, or stores it through an argument.
func (f *Func) handsOut(object term.Term) bool {
	for store := range f.Stores(-1) {
		if f.MayBe(store.Value, object) && f.OriginOf(store.Address) == graph.InArgument {
			return true
		}
	}
	return slices.ContainsFunc(f.Results(cond.True), func(r graph.Result) bool { return r.Value == object })
}

// OccurrencesAt gives the occurrences of one site.
func (f *Func) OccurrencesAt(site int32) []Occurrence {
	first := sort.Search(len(f.Occurrences), func(i int) bool { return f.Occurrences[i].Site >= site })
	end := first
	for end < len(f.Occurrences) && f.Occurrences[end].Site == site {
		end++
	}
	return f.Occurrences[first:end]
}
