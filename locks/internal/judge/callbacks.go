package judge

import (
	"slices"

	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

var callbackOfOther = ledger.Proof("other-callback", ledger.Feasible,
	"A call on the way reads its target from an object, and the allocations that this object can be are given other functions.")

// Callbacks objects if a path calls, through a field, a function that only other objects of that type have there:
//
//	names = table_new(free);  brushes = table_new(rinse);   // table_put(names) never calls rinse
//
// A waiter, if there is one, waits for the path's hold, so it too says which object has that lock. Like [Roles],
// this is asked only of a story that nothing else speaks against.
func Callbacks(p, waiter *witness.Path) inquiry.Objection {
	var outer []*witness.Path
	for level := range p.Levels() {
		if level.Inner != nil && level.IsCall() && !level.IsDirect() && isOthersCallback(level, outer, waiter) {
			return inquiry.At(callbackOfOther, level.Site)
		}
		outer = append(outer, level)
	}
	return inquiry.Objection{}
}

// isOthersCallback follows the field that a call reads outwards, until some level knows the role of its object.
func isOthersCallback(call *witness.Path, outer []*witness.Path, waiter *witness.Path) bool {
	field := call.Func.LoadedFrom(call.At().Target)
	for level := call; field != term.None && level.Func.Kind(field) != term.Choice; {
		f, owner := level.Func, level.Func.Base(field)
		var roles []role
		if at := f.LoadedFrom(owner); at != term.None {
			roles = append(roles, role{f: f, address: at})
		}
		if waiter != nil && level.Hold.Class != nil && !level.Hold.Class.Bare && level.OwnerOf(level.Hold) == owner {
			roles = append(roles, rolesOf(pair.Wanted(waiter))...)
		}
		if slices.ContainsFunc(roles, func(r role) bool {
			origins, owners := r.objects()
			return origins != nil && !origins.MayCall(owners, f.Offset(field), call.Inner.Func.Summary.Global.ID)
		}) {
			return true
		}
		if len(outer) == 0 {
			break
		}
		level, outer = outer[len(outer)-1], outer[:len(outer)-1]
		field = level.Func.Under(level.Bind(level.Inner.Func, field), level.When)
	}
	return false
}
