package stall

import (
	"fmt"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
)

// A watch is some variables of one test, with what each function does to them.
type watch struct {
	variables []variable
	changes   map[*facts.Func][]change
}

// unread is the watch of a test that cannot be read.
var unread = &watch{}

// watchOf gives the one watch that all the paths through a test share, if they name its variables alike.
func (g *Graph) watchOf(test facts.Site, variables []variable) *watch {
	if len(variables) == 0 {
		return unread
	}
	key := fmt.Append(nil, test.Place())
	for _, v := range variables {
		key = fmt.Appendf(key, " %p %d", v.class, v.first)
	}
	return graph.Remember(&g.watches, string(key), func() *watch { return &watch{variables: variables, changes: map[*facts.Func][]change{}} })
}

// A change is what a store does to a predicate.
type change struct {
	variable       int
	arms, releases bool      // it may make the waiter wait, or let it go on
	steps          bool      // it counts up or down
	unsure         bool      // it may be a store to another variable
	owner          term.Term // the object that has the variable; None if the store is a callee's
	when           cond.Cond
	before         int32 // the first site that comes after it
}

// changesIn lists what a function does to the variables, in order.
func (w *watch) changesIn(f *facts.Func) []change {
	if known, ok := w.changes[f]; ok || len(w.variables) == 0 {
		return known
	}
	w.changes[f] = nil // for recursion
	changes := w.storesIn(f)
	if w.awaitsZero() {
		changes = append(changes, w.stepsOfCallees(f)...)
		slices.SortStableFunc(changes, func(a, b change) int { return int(a.before - b.before) })
	}
	w.changes[f] = changes
	return changes
}

func (w *watch) storesIn(f *facts.Func) (changes []change) {
	position, latest := 0, map[term.Term]term.Term{}
	for store := range f.Stores(-1) {
		position++
		for i, v := range w.variables {
			if !v.isWrittenBy(f, store) {
				continue
			}
			c := v.changeBy(f, store, latest[store.Address])
			latest[store.Address] = store.Value
			if f.FieldAt(store.Address).Bare { // it may be of anything
				c = change{arms: true, releases: true, unsure: true}
			}
			c.variable, c.owner, c.when, c.before = i, f.Holder(store.Address), store.When, f.SiteAfterStore(position)
			changes = append(changes, c)
		}
	}
	return changes
}

// stepsOfCallees gives the last step that each call takes on a count, such as a look-up that returns with a
// reference. A caller's graph lacks the stores to objects that it cannot name.
func (w *watch) stepsOfCallees(f *facts.Func) (changes []change) {
	for site := range int32(len(f.Sites)) {
		if called := f.Called(site); len(called) == 1 && f.IsDirect(site) {
			if inner := w.changesIn(called[0]); len(inner) > 0 && inner[len(inner)-1].steps {
				last := inner[len(inner)-1]
				last.owner, last.when, last.before = term.None, f.Sites[site].When, site+1
				changes = append(changes, last)
			}
		}
	}
	return changes
}

func (v variable) isWrittenBy(f *facts.Func, store afg.Store) bool {
	if store.Address == term.None || v.size != 0 && store.Size != v.size {
		return false
	}
	field := f.FieldAt(store.Address)
	isUntyped := field.Bare && f.OriginOf(store.Address) != graph.InStack
	return ident.Compatible(field, v.class) || isUntyped && v.class.Made
}

// changeBy reads a store, given the value of the function's previous one to that address.
func (v variable) changeBy(f *facts.Func, store afg.Store, previous term.Term) (c change) {
	for _, value := range f.Alts(store.Value) {
		k, isConst := f.Value(value)
		base, step := f.Split(value)
		if oldBase, oldStep := f.Split(previous); oldBase == base {
			step -= oldStep
		}
		steps := step != 0 && addressOf(f, base) == store.Address
		c.steps = c.steps || steps
		switch {
		case v.blocksAt != nil && (isConst || steps):
			arms := isConst && v.blocksAt(k) || steps && step > 0 != v.blocksAt(0)
			c.arms, c.releases = c.arms || arms, c.releases || !arms
		default:
			c.arms, c.releases = c.arms || !steps && (!isConst || k != 0), true
		}
	}
	return c
}

// blocksAtFirst reports whether the waiter must wait until some thread has changed a variable.
func (w *watch) blocksAtFirst() bool {
	return len(w.variables) > 0 && !slices.ContainsFunc(w.variables, func(v variable) bool { return v.blocksAt == nil || !v.blocksAt(v.first) })
}

// isBracketed reports whether the waiter waits only while some thread has set a variable, and has not yet cleared it.
func (w *watch) isBracketed() bool {
	return len(w.variables) > 0 && !slices.ContainsFunc(w.variables, func(v variable) bool { return v.blocksAt == nil || v.blocksAt(v.first) })
}

// awaitsZero reports whether the waiter waits until a count is back at zero.
func (w *watch) awaitsZero() bool {
	if len(w.variables) != 1 || w.variables[0].blocksAt == nil {
		return false
	}
	blocksAt := w.variables[0].blocksAt
	return !blocksAt(0) && blocksAt(1) && blocksAt(2)
}
