package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
)

// abridge keeps the condition of a join small, however many ways lead to it.
//
// Most of a large condition says which combinations of old decisions get this far, and no ghost cell
// depends on that. So the condition keeps what all its paths agree on, and all that it says of the
// variables that decide ghost cells. A new variable stands for the rest: "the path comes by here".
func (b *Builder) abridge() {
	if b.Sketch || b.Exhausted() {
		b.startAfresh()
		return
	}
	if b.inFirstTier() {
		b.keepToCube()
		return
	}
	base := limits.JoinTests
	if len(b.Cells) == 0 {
		base /= 3
	}
	if !b.Larger([]cond.Cond{b.alive}, base) {
		return
	}
	b.support = b.Support(b.support[:0], b.alive)
	limit := base + limits.TestsPerVariable*len(b.support)
	if !b.Larger([]cond.Cond{b.alive}, limit) {
		return
	}
	deciding, agreed, short := b.decidingVariables(), b.Agreed(b.alive), b.alive
	// The oldest decisions go first, and those on arguments last.
	for half := 1; half <= 3 && b.Larger([]cond.Cond{short}, limit/4); half++ {
		last := b.support[(len(b.support)-1)*min(half, 2)/2]
		short = b.Exists(short, func(v cond.Var) bool {
			return v <= last && !has(deciding, v) && !b.Vague(v) && (half > 2 || b.Node(b.Tested(v)).Traits != term.HasParam)
		})
	}
	if short = b.And(short, agreed); short != b.alive {
		b.shorten(short)
	}
	if b.Larger([]cond.Cond{b.alive}, limit+limits.DecidingTests.Max) {
		b.thin(limit + limits.DecidingTests.Max/2)
	}
	b.reached[b.node] = b.alive
}

// shorten replaces the condition of a join by a weaker one and a waypoint. B.support has the old one's variables.
func (b *Builder) shorten(short cond.Cond) {
	through := b.Either()
	route := b.reroute(through)
	if len(b.Cells) > 0 || b.Cubes {
		kept := b.Support(nil, short)
		forgotten := slices.DeleteFunc(slices.Clone(b.support), func(v cond.Var) bool { return has(kept, v) })
		b.abridged = append(b.abridged, abridgement{b.node, b.If(through, b.alive, cond.True), forgotten})
	}
	b.narrow(b.And(short, route))
}

// An abridgement is what the condition of a node forgot.
type abridgement struct {
	node      int32
	truth     cond.Cond // it holds on every real path
	forgotten []cond.Var
}

// recall restores what was forgotten of the variables of a test, before it can decide a ghost cell.
func (b *Builder) recall(test cond.Cond) {
	if len(b.abridged) == 0 || test <= cond.True || !b.Exacting {
		return
	}
	b.support = b.Support(b.support[:0], test)
	for _, past := range slices.Backward(b.abridged) {
		if !b.flow.Order.Precedes(past.node, b.node) || !slices.ContainsFunc(b.support, func(v cond.Var) bool { return has(past.forgotten, v) }) {
			continue
		}
		var alive cond.Cond
		if b.Affordable(func() { alive = b.And(b.alive, past.truth) }) && alive != cond.False {
			b.narrow(alive)
		}
	}
}

func has(sorted []cond.Var, v cond.Var) bool {
	_, found := slices.BinarySearch(sorted, v)
	return found
}

// decidingVariables lists, sorted, the variables on which ghost cells depend, and those of the flags
// that may tell of them.
func (b *Builder) decidingVariables() []cond.Var {
	if len(b.Cells) == 0 {
		return nil
	}
	var deciding []cond.Var
	for _, ghost := range b.Cells {
		deciding = b.supportOf(deciding, b.Fetch(ghost, ghostSize))
	}
	ghosts := slices.Clone(deciding)
	for _, flag := range b.settleFlags() {
		if slices.ContainsFunc(b.supportOf(nil, flag), func(v cond.Var) bool { return has(ghosts, v) }) {
			deciding = b.supportOf(deciding, flag)
		}
	}
	return deciding
}

func (b *Builder) supportOf(list []cond.Var, x term.Term) []cond.Var {
	for when := range b.Alts(x) {
		list = b.Support(list, when)
	}
	return list
}

// settleFlags fetches the local flags that only some paths have set, and assigns them again here,
// while it is still known which paths those are.
func (b *Builder) settleFlags() (values []term.Term) {
	partly := func(node int32) bool { return !b.flow.Dominates(node, b.node) && b.flow.Order.Precedes(node, b.node) }
	for register, i := range b.registers.latest {
		if i > 0 && partly(b.registers.writes[i-1].node) && b.Node(b.registers.writes[i-1].value).Traits == 0 {
			values = append(values, b.readRegister(int32(register)))
		}
	}
	var cells []cell
	for _, a := range b.assigns {
		setsFlag := a.kind == plain && a.size <= 4 && b.Kind(a.base) == term.Object && b.Node(a.value).Traits == 0
		if setsFlag && partly(a.node) && len(cells) < limits.CopiedCells {
			cells = addCell(cells, cell{a.base, a.offset, a.size})
		}
	}
	for _, c := range cells {
		address := b.Plus(c.base, c.offset)
		value := b.Fetch(address, uint8(c.size))
		b.Assign(address, uint8(c.size), value)
		values = append(values, value)
	}
	return values
}
