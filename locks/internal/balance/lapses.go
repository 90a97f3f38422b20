package balance

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
)

var (
	unseenRelease = ledger.Unknown("unseen-release", ledger.Feasible,
		"Where other paths release the lock, this one ends by giving the lock's object to a function that is not in sight, through a pointer.")
	// Coincidence is why nothing is said of a path on which two chosen addresses happen to be equal.
	Coincidence = ledger.Unknown("address-coincidence", ledger.Feasible,
		"The code compares an address to learn which of several objects it chose, and the path needs two of those to be one.")
)

// A Lapse is a return by which a callee, which releases its caller's lock on other paths, does not.
type Lapse struct {
	Use
	Call facts.Site
	Exit afg.Exit
	When cond.Cond
}

// Lapses gives the callees that fail to release a lock on some paths after a site, outermost first.
// Of several such returns it picks one that nothing excuses.
func (u Use) Lapses(after int32, when cond.Cond) []Lapse {
	return u.lapses(after, when, map[*facts.Func]bool{})
}

func (u Use) lapses(after int32, when cond.Cond, seen map[*facts.Func]bool) (excused []Lapse) {
	seen[u.Func] = true
	for _, change := range slices.Backward(u.Changes()) {
		call := u.Site(change.Site)
		skipped := u.Minus(u.And(when, call.At().When), change.When)
		if !change.Pop || change.Site <= after || !call.IsCall() || skipped == cond.False {
			continue
		}
		chain := call.Release(u.Cell)
		if len(chain) < 2 || seen[chain[1].Func] {
			continue
		}
		callee := UseOf(chain[1])
		for _, exit := range callee.Exits {
			lapse := Lapse{Use: callee, Call: call, Exit: exit, When: callee.And(exit.When, callee.leavesAlone())}
			if exit.Kind != afg.Return || u.Disjoint(skipped, call.BindCond(callee.Func, callee.Project(lapse.When))) {
				continue
			}
			list := append([]Lapse{lapse}, callee.lapses(-1, lapse.When, seen)...)
			if unseenIn(list).Reason == nil {
				return list
			}
			excused = list
		}
	}
	return excused
}

// leavesAlone gives the paths that end with their caller's hold in place.
func (u Use) leavesAlone() (paths cond.Cond) {
	for when, stack := range u.Alts(u.FinalStack(u.Cell)) {
		if shape := u.Shape(stack); !shape.Lost && shape.Pushes >= shape.Pops {
			paths = u.Or(paths, when)
		}
	}
	return u.And(paths, u.Possible())
}

func unseenIn(lapses []Lapse) inquiry.Objection {
	for _, l := range lapses {
		if call, ok := l.delegation(l.Exit, l.When); ok {
			return inquiry.At(unseenRelease, call)
		}
	}
	return inquiry.Objection{}
}

// delegation gives the call with which some paths end, if it stands in the place of the release on the others.
func (u Use) delegation(exit afg.Exit, when cond.Cond) (facts.Site, bool) {
	last := int32(len(u.Sites)) - 1
	for last >= 0 && u.Disjoint(u.Sites[last].When, when) {
		last--
	}
	if last < 0 || exit.Kind != afg.Return {
		return facts.Site{}, false
	}
	call, lock := u.Site(last), u.Lock()
	isOwner := func(arg term.Term) bool {
		pointsToLock := lock.Class.Pointed && u.Holder(u.HolderField(lock.At)) == arg
		return arg != term.None && (arg == lock.At || arg == u.Holder(lock.At) || pointsToLock)
	}
	isUnseen := call.IsCall() && !call.IsDirect() && len(u.Summaries.PointsTo.Targets(call.Instruction())) == 0
	releasesToo := func(c afg.Change) bool {
		return c.Pop && !u.IsOfWait(c) && c.Site > last && !u.Disjoint(c.When, call.At().When)
	}
	result := u.Under(exit.Result, when)
	givesResult := result == term.None || u.HasUnknown(result)
	isInstead := u.Implies(when, call.At().When) && !slices.ContainsFunc(u.Changes(), releasesToo)
	return call, isUnseen && isInstead && givesResult && slices.ContainsFunc(call.At().Args, isOwner)
}

// doubt gives the reason why it is not known that the exit keeps the lock, if there is one.
func (k Keep) doubt() inquiry.Objection {
	if call, ok := k.delegation(k.Exit, k.When); ok && k.Releases != cond.False {
		return inquiry.At(unseenRelease, call)
	}
	if objection := k.PastLostGuard(k.When); objection.Reason != nil {
		return objection
	}
	if k.Implies(k.When, k.Coincidences()) {
		return inquiry.At(Coincidence, k.Site(k.Changes()[0].Site))
	}
	return unseenIn(k.Lapses(-1, k.When))
}

// Coincidences gives the paths on which two addresses are equal, where the test that compares them has the
// same outcome on other paths by construction. After `q = shared ? &all : own`, the test `q == &all` asks
// which was chosen.
// Optimisers split such a test by path, so the conditions of some releases may be given to stand for it.
func (u Use) Coincidences(releases ...cond.Cond) (paths cond.Cond) {
	tests := slices.Clone(releases)
	for _, arm := range u.Branches {
		tests = append(tests, arm.Test)
	}
	for _, change := range u.Changes() {
		if site := u.Site(change.Site); change.Pop && site.IsCall() {
			tests = append(tests, u.Given(change.When, site.At().When))
		}
	}
	for _, test := range tests {
		for _, v := range u.Support(nil, test) {
			if !u.ComparesAddresses(u.Tested(v)) {
				continue
			}
			equal, isIt := u.Range(v, 0, 0), func(other cond.Var) bool { return other == v }
			if anyway := u.Exists(u.Minus(test, equal), isIt); anyway != cond.False && u.Implies(u.And(anyway, equal), test) {
				paths = u.Or(paths, equal)
			}
		}
	}
	return paths
}
