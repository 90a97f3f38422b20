package balance

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
)

// ReleasedByCaller gives a caller's release of the hold that the function returns with, if there is one.
func (u Use) ReleasedByCaller() (release facts.Site, found bool) {
	u.followHold(map[Use]bool{u: true}, func(outer Use, call facts.Site) bool {
		if release, found = outer.releaseOf(call.Index, call.Index, cond.True); !found && outer.HasAlias(func(s term.Shape) bool { return s.Pops > 0 }) {
			release, found = call, true
		}
		return !found
	})
	return release, found
}

// ignoringCall gives a call after which nothing tells any longer whether the function has kept the lock.
// What a caller stores tells nothing, unless some function could release the lock for it.
func (u Use) ignoringCall(hasReleaser bool) (ignoring facts.Site, found bool) {
	u.followHold(map[Use]bool{u: true}, func(outer Use, call facts.Site) bool {
		ignoring, found = call, outer.forgets(call, hasReleaser)
		return !found
	})
	return ignoring, found
}

// followHold shows each call that passes a function's hold on to its callers, until told to stop.
func (u Use) followHold(seen map[Use]bool, goOn func(outer Use, call facts.Site) bool) bool {
	for _, call := range u.Callers {
		if !call.IsCall() || call.Func == u.Func {
			continue
		}
		for _, cell := range call.Func.Alts(call.Bind(u.Func, u.Cell)) {
			outer := Use{Func: call.Func, Cell: cell}
			if !slices.Contains(outer.Cells, cell) {
				continue
			}
			if !goOn(outer, call) {
				return false
			}
			if !seen[outer] {
				if seen[outer] = true; !outer.followHold(seen, goOn) {
					return false
				}
			}
		}
	}
	return true
}

// forgets reports whether a function returns alike, whether or not a call has left it with the lock.
func (u Use) forgets(call facts.Site, marksCount bool) bool {
	kept, free := cond.False, cond.False
	for when, stack := range u.Alts(u.FinalStack(u.Cell)) {
		if at, taken := u.TakenAt(stack); taken && at == call.Index {
			kept = u.Or(kept, when)
		} else if u.Shape(stack) == (term.Shape{}) {
			free = u.Or(free, when)
		}
	}
	after := u.And(u.And(call.At().When, u.Returns()), u.Possible())
	kept, free = u.Certain(u.And(kept, after)), u.And(free, after)
	releases := func(c afg.Change) bool {
		return c.Pop && !u.IsOfWait(c) && c.Site > call.Index && !u.Disjoint(c.When, kept)
	}
	if kept == cond.False || free == cond.False || slices.ContainsFunc(u.Changes(), releases) {
		return false
	}
	keep := Keep{Use: u, When: kept, Releases: free}
	isComputed := func(r graph.Result) bool { return r.Value != term.None && u.Kind(r.Value) != term.Const }
	passesOn := keep.alikeReleases() == cond.False && slices.ContainsFunc(u.Results(kept), isComputed)
	alike := keep.lookAlikes(kept)
	return !passesOn && alike != cond.False && (!marksCount || !keep.tellsByMemory(alike)) && !u.ArgumentsDecide(kept, free)
}

// releaseOf gives a release that ends the only hold that a site has taken, on some paths, after another site.
func (u Use) releaseOf(taken, after int32, when cond.Cond) (facts.Site, bool) {
	ends := func(change afg.Change) bool {
		if !change.Pop || u.IsOfWait(change) || change.Site <= after || u.Disjoint(change.When, when) {
			return false
		}
		for _, stack := range u.Alts(u.Under(u.Found(change), u.And(change.When, when))) {
			if at, ok := u.TakenAt(stack); ok && at == taken && u.Shape(stack).Pushes == 1 {
				return true
			}
		}
		return false
	}
	if i := slices.IndexFunc(u.Changes(), ends); i >= 0 {
		return u.Site(u.Changes()[i].Site), true
	}
	return facts.Site{}, false
}
