package afg

import (
	"slices"

	"deadlint/internal/solver/term"
)

// A sureChange is one that a callee makes whenever it returns, in its caller's terms.
type sureChange struct {
	cell  term.Term
	shape term.Shape
}

// ApplyAgreed evaluates a call that may reach any of some callees, if all make the same changes to ghost
// cells whenever they return. It gives the result, and reports whether they do.
func (b *Builder) ApplyAgreed(callees []*Interface, site int32) (term.Term, bool) {
	if len(callees) == 0 || slices.ContainsFunc(callees, func(f *Interface) bool { return f == nil || !f.plain() }) {
		return term.None, false
	}
	var agreed []sureChange
	var result term.Term
	for i, callee := range callees {
		c := b.bind(callee)
		var changes []sureChange
		for _, s := range callee.stacks {
			if !b.Implies(b.And(b.guard, c.Cond(callee.exits[Return])), c.Cond(s.when)) {
				return term.None, false
			}
			changes = append(changes, sureChange{c.Term(s.cell), s.shape})
		}
		// A caller may read from the result whether the change was made, so that must be the same too.
		if i > 0 && (!slices.Equal(changes, agreed) || c.Term(callee.result) != result) {
			return term.None, false
		}
		agreed, result = changes, c.Term(callee.result)
	}
	b.Unseen(true)
	for _, change := range agreed {
		b.Change(change.cell, site, change.shape, b.guard)
	}
	return result, true
}

// plain reports whether a function changes ghost cells, loses track of none, and can only return or abort.
func (f *Interface) plain() bool {
	return !f.Balanced() && len(f.strays) == 0 && !f.Leaves(Throw) && !f.Leaves(Quit) && !f.Leaves(Jump) &&
		!slices.ContainsFunc(f.stacks, func(s stackChange) bool { return s.shape.Lost })
}
