package stall

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/witness"
)

// A Debt is a call that may wait for a signal which its own function sends afterwards:
//
//	busy = 1; unlock(mu); job(); lock(mu); busy = 0; broadcast(idle);    // and job() waits until it is not busy
//
// No other thread can help, however many run that function.
type Debt struct {
	Call, Signal facts.Site
	routes       []facts.Route
}

// Debts lists the calls that are followed by a signal, and may wait for it.
func (g *Graph) Debts() (debts []Debt) {
	for _, f := range g.Funcs {
		seen := map[facts.Place]bool{}
		for _, o := range f.Occurrences {
			if o.Action != facts.Wakes || o.Class.Bare || o.Class.InStdlib() || !f.IsReachable() {
				continue
			}
			waits := g.EventsOn(o.Class, facts.Is(facts.Waits))
			for index := range o.Site {
				call := f.Site(index)
				if !call.IsCall() || call.At().Inst == f.Sites[o.Site].Inst || seen[call.Place()] {
					continue
				}
				if routes := f.RoutesAt(index, waits...); len(routes) > 0 && !f.Disjoint(call.At().When, f.Sites[o.Site].When) {
					seen[call.Place()], debts = true, append(debts, Debt{Call: call, Signal: f.Site(o.Site), routes: routes})
				}
			}
		}
	}
	return debts
}

// Awaited gives the class of the signal.
func (d Debt) Awaited() *ident.Class { return d.Call.Func.Program.Events[d.routes[0].ID].Class }

// Owing ties the knot of one thread that waits for a flag or a count which it has yet to clear itself.
func (g *Graph) Owing(t judge.Trial, d Debt) (found *Knot) {
	k, tried := knot{Trial: t, graph: g}, 0
	consider := func(p *witness.Path) bool {
		if whole := k.wholeOwing(p); whole != nil {
			found = &Knot{Threads: []Thread{{Path: whole, Signal: d.Signal}}}
		}
		tried++
		return found == nil && tried < limits.Waiters.Max
	}
	for _, route := range d.routes {
		if found == nil && tried < limits.Waiters.Max {
			t.Descend(d.Call.Func, route, cond.True, consider)
		}
	}
	return found
}

// wholeOwing extends the path of a debt to where its thread begins, if it is sure to wait.
func (k *knot) wholeOwing(call *witness.Path) *witness.Path {
	test := k.graph.predicateOf(call)
	owner, isBusy := keptBusy(call, test.busy)
	if !isBusy || test.level == call || !k.Stays(call) || asksIdentity(call) {
		k.Note(mayNotWait, call.Naming().Site)
		return nil
	}
	whole := k.Rooted(call)
	if whole != nil && owner != call.Func.Holder(call.Want.At) && !k.hasOneObject(call, whole) {
		k.Note(otherInstance, call.Naming().Site)
		return nil
	}
	return whole
}

// keptBusy gives the object whose variable stays set during a call, until the caller clears it. The caller has set
// it, or it counts the tasks of a queue, of which the call runs one.
func keptBusy(call *witness.Path, busy *watch) (owner term.Term, ok bool) {
	type place struct {
		variable int
		owner    term.Term
	}
	f, isSet := call.Func, map[place]bool{}
	for _, c := range busy.changesIn(f) {
		switch at := (place{c.variable, c.owner}); {
		case c.unsure || c.owner == term.None || f.Disjoint(c.when, call.When):
		case c.before <= call.Index:
			isSet[at] = c.arms && f.Implies(call.When, c.when)
		case c.releases && (isSet[at] || c.steps && call.Repeats() && callsBack(call)):
			return c.owner, true
		}
	}
	return term.None, false
}

// hasOneObject reports whether a callback must wait on the very object that runs it, since the program has no other.
func (k *knot) hasOneObject(call, whole *witness.Path) bool {
	isRival := func(id facts.EventID) bool { return !ident.Compatible(k.Events[id].Class, whole.Want.Class) }
	anyAction := func(facts.Action) bool { return true }
	return callsBack(call) && !slices.ContainsFunc(k.EventsOn(call.Naming().Want.Class, anyAction), isRival) && (!whole.Started || k.isOneCrew(whole))
}

func callsBack(p *witness.Path) bool {
	return slices.ContainsFunc(slices.Collect(p.Levels()), func(level *witness.Path) bool { return level.IsCall() && !level.IsDirect() })
}
