package balance

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
)

// NullMember gives the paths on which a call has given null, and the lock too, if its callee is like
//
//	if (!o) return NULL;  lock(&o->mu);  return o->settings;
func NullMember(acquisition facts.Chain) cond.Cond {
	if len(acquisition) < 2 {
		return cond.False
	}
	call, callee := acquisition[0].Site, acquisition[1]
	member := UseOf(callee).memberHandedOut()
	if member == term.None {
		return cond.False
	}
	return call.Func.In(call.Bind(callee.Func, member), 0, 0)
}

// nullMembers is NullMember for all of the function's acquisitions.
func (u Use) nullMembers() (paths cond.Cond) {
	for _, change := range u.Changes() {
		if !change.Pop {
			paths = u.Or(paths, u.And(change.When, NullMember(u.Site(change.Site).Acquisition(u.Cell))))
		}
	}
	return paths
}

// memberHandedOut gives the member of the lock's object that the function returns whenever it keeps the lock,
// if it returns null on all its other paths, and there are such.
func (u Use) memberHandedOut() term.Term {
	if !u.ReturnsPointer() {
		return term.None
	}
	keeps, _ := u.outcomes()
	held, free := u.Results(keeps), u.Results(u.Minus(u.Returns(), keeps))
	if len(held) == 0 || len(free) == 0 {
		return term.None
	}
	member := held[0].Value
	field := u.LoadedFrom(member)
	differs := func(r graph.Result) bool { return r.Value != member }
	isOther := func(r graph.Result) bool { return r.Value != member && r.Value != u.Int(0) }
	if field == term.None || u.Holder(field) != u.Holder(u.LockIn(u.Cell)) || slices.ContainsFunc(held, differs) || slices.ContainsFunc(free, isOther) {
		return term.None
	}
	return member
}
