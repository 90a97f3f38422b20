package balance

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
)

// In a function with very many paths the graph may give up the flag by which a guard, such as std::unique_lock,
// knows that it has the lock. The guard then seems to release at random.

// LostGuard is why nothing is said of such a release, or of its absence.
var LostGuard = ledger.Unknown("lost-guard", ledger.Feasible,
	"A local guard releases the lock if its own flag says so, and that flag's value was given up as too tangled.")

// lostFlags lists the given-up contents of local objects that decide whether a release is made.
func (u Use) lostFlags(c afg.Change) []cond.Var {
	site, test := u.Site(c.Site), c.When
	switch {
	case !c.Pop:
		return nil
	case site.IsCall():
		test = u.Given(test, site.At().When)
	case !site.InPlatform() && !site.At().Alone:
		return nil
	}
	return slices.DeleteFunc(u.Support(nil, test), func(v cond.Var) bool {
		x := u.Tested(v)
		return u.Kind(x) != term.Unknown || u.OriginOf(u.Root(x)) != graph.InStack
	})
}

// HangsOnLostGuard reports whether such a flag decides on a release.
func (u Use) HangsOnLostGuard(c afg.Change) bool { return len(u.lostFlags(c)) > 0 }

// PastLostGuard objects if all of some paths skip a release only because of such a flag.
func (u Use) PastLostGuard(when cond.Cond) inquiry.Objection {
	for _, change := range u.Changes() {
		flags := u.lostFlags(change)
		if len(flags) == 0 {
			continue
		}
		could := u.Exists(change.When, func(v cond.Var) bool { return slices.Contains(flags, v) })
		if when = u.Minus(when, u.Minus(could, change.When)); u.Disjoint(when, u.Possible()) {
			return inquiry.At(LostGuard, u.Site(change.Site))
		}
	}
	return inquiry.Objection{}
}
