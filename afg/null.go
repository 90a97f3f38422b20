package afg

import (
	"deadlint/cond"
	"deadlint/internal/solver/term"
)

// ruleOutNull drops the paths on which a push was made for a null address, if a test could tell them
// from the others; True stands for the content of the cell. A guard tests its pointer only to release.
func (b *Builder) ruleOutNull(test cond.Cond) {
	for i := range b.Changes {
		change := &b.Changes[i]
		address := b.Node(change.Cell).A
		base, _ := b.Split(address)
		if change.Pop || !b.IsTested(base) {
			continue
		}
		null, telling := b.Or(b.In(address, 0, 0), b.In(base, 0, 0)), test
		if test == cond.True {
			for when := range b.Alts(b.Fetch(change.Cell, ghostSize)) {
				telling = b.Given(when, b.alive)
			}
		}
		if b.Given(telling, b.Not(null)) != telling {
			b.Only(b.And(null, change.When), b.Stop)
		}
	}
}

// ruleOutNullResult drops the paths that return a null pointer which they have used. Callers take null to
// mean that nothing is held.
func (b *Builder) ruleOutNullResult(result term.Term) {
	for when, pointer := range b.Alts(result) {
		if kind := b.Kind(pointer); kind != term.Initial && kind != term.Unknown {
			continue
		}
		used := cond.False
		for _, change := range b.Changes {
			if base, _ := b.Split(b.Node(change.Cell).A); base == pointer {
				used = b.Or(used, change.When)
			}
		}
		if when = b.And(when, b.alive); b.ReadsThrough(when, pointer) {
			used = cond.True
		}
		if used != cond.False {
			b.Only(b.And(b.And(when, used), b.In(pointer, 0, 0)), b.Stop)
		}
	}
}
