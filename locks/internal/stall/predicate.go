package stall

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/witness"
)

// A predicate is what a waiter tests before it waits. It has no variables if that cannot be read: the test is of
// a container, or of a call's result.
type predicate struct {
	level *witness.Path // that makes the test
	when  cond.Cond     // it waits
	*watch

	// These are known even if the rest cannot be read.
	busy  *watch // each keeps the waiter there for as long as it is not zero
	stops *watch // each lets it go without what it has waited for, once it is set
	modes *watch // bits of which one must be set, among other tests
}

// A variable is a number or a pointer that a predicate reads.
type variable struct {
	class *ident.Class
	size  uint8 // 0 if it is not known
	first int64 // its value when the program starts, as far as that shows

	// If the predicate compares it, or some of its bits, with constants, this says whether a value keeps the waiter there.
	blocksAt func(value int64) bool
}

func (g *Graph) predicateOf(wait *witness.Path) predicate {
	levels := slices.Collect(wait.Body().Levels())
	if wait.Operation().Mutex.Root == model.NoOperand {
		return predicate{level: wait.Leaf(), watch: unread, busy: unread, stops: unread, modes: unread}
	}
	// The test is in the loop around the wait, or in the function that takes its mutex.
	isTested := func(level *witness.Path) bool {
		return level.Repeats() || len(level.Func.SectionsAt(level.Index)) > 0 || takesBefore(level)
	}
	if wait.Operation().IsTimed() && slices.ContainsFunc(levels, (*witness.Path).Repeats) {
		isTested = (*witness.Path).Repeats // what counts is why it tries again
	}
	i := len(levels) - 1
	for i > 0 && !isTested(levels[i]) {
		i--
	}
	p := g.predicateAt(levels[:i+1])
	// That function may leave the test to a callee.
	for i++; i < len(levels) && len(p.variables) == 0 && !p.level.Func.InPlatform(); i++ {
		if inner := g.predicateAt(levels[:i+1]); len(inner.variables)+len(inner.modes.variables) > 0 && !levels[i].Func.InPlatform() && (!p.level.Repeats() || wait.Operation().IsTimed()) {
			return inner
		}
	}
	return p
}

// predicateAt reads the test of the last of some levels.
func (g *Graph) predicateAt(levels []*witness.Path) predicate {
	level := levels[len(levels)-1]
	f, when := level.Func, testOf(level.Site)
	var variables, busy, stops, modes []variable
	isReadable := true
	for _, v := range f.Support(nil, when) {
		tested := f.Tested(v)
		if readsIdentity(f, tested) {
			continue
		}
		loads, ok := loadsIn(f, tested)
		isReadable = isReadable && (ok || f.IsArgumentsOnly(tested) || level.Operation().IsTimed())
		for _, load := range loads {
			variable, ok := variableAt(levels, load)
			if isReadable = isReadable && ok; !ok {
				continue
			}
			if value, mask := unmasked(f, tested); value == load {
				given := func(value int64) cond.Cond { return without(f, v, f.And(when, f.Range(v, value&mask, value&mask))) }
				variable.blocksAt = func(value int64) bool { return given(value) == without(f, v, when) }
				switch {
				case !variable.blocksAt(0) && given(mask&-mask) != cond.False && !f.TestsData(given(mask&-mask)):
					busy = append(busy, variable)
				case given(mask&-mask) == cond.False && f.TestsData(given(0)):
					stops = append(stops, variable)
				case mask != -1 && given(0) == cond.False:
					modes = append(modes, variable)
				}
			}
			variables = append(variables, variable)
		}
	}
	if !isReadable {
		variables = busy
	}
	watch := func(list []variable) *watch { return g.watchOf(level.Site, list) }
	return predicate{level: level, when: when, watch: watch(variables), busy: watch(busy), stops: watch(stops), modes: watch(modes)}
}

func without(f *facts.Func, v cond.Var, c cond.Cond) cond.Cond {
	return f.Exists(c, func(other cond.Var) bool { return other == v })
}

// takesBefore reports whether a level's function takes some lock on its way to its site.
func takesBefore(level *witness.Path) bool {
	f := level.Func
	return slices.ContainsFunc(f.Changes, func(c afg.Change) bool {
		return !c.Pop && c.Site < level.Index && f.Sites[c.Site].Inst != level.At().Inst && !layer.PartOfWait(f.Sites[c.Site].Effect)
	})
}

// firstRound gives the site of the first time that a function comes to an instruction.
func firstRound(site facts.Site) facts.Site {
	return site.Func.Site(int32(slices.IndexFunc(site.Func.Sites, func(other afg.Site) bool { return other.Inst == site.At().Inst })))
}

// testOf gives the test that leads to a site. That of a loop's first round is lost if the function has just set what it tests.
func testOf(site facts.Site) cond.Cond {
	first, f := firstRound(site), site.Func
	when := testsBefore(first)
	for _, later := range f.Sites[first.Index:] {
		if later.Inst == first.At().Inst && later.Key != first.At().Key && !f.TestsData(when) {
			return f.Given(later.When, first.At().When)
		}
	}
	return when
}

// testsBefore gives what is decided on the way to a site since the last call that every path to it passes.
// Assertions decide nothing.
func testsBefore(site facts.Site) cond.Cond {
	f, when := site.Func, site.At().When
	for _, earlier := range slices.Backward(f.Sites[:site.Index]) {
		if earlier.Inst != site.At().Inst && f.Implies(when, earlier.When) {
			return f.Given(when, f.And(earlier.When, goingOn(site)))
		}
	}
	return f.Given(when, goingOn(site))
}

// goingOn gives the paths that come to a site or get past it, and do not end the process before.
func goingOn(site facts.Site) cond.Cond {
	f := site.Func
	paths := f.ReturnsOrThrows()
	if paths == cond.False {
		return cond.True
	}
	for _, later := range f.Sites[site.Index:] {
		paths = f.Or(paths, later.When)
	}
	return paths
}

// addressOf gives where a value was read from, on entry or again after a wait.
func addressOf(f *facts.Func, value term.Term) term.Term {
	if x := f.Node(value); x.Kind == term.Initial || x.Kind == term.Unknown && x.B == term.None {
		return x.A
	}
	return term.None
}

// loadsIn lists the values read from memory that a value is computed from, unless some part of it is unpredictable.
func loadsIn(f *facts.Func, value term.Term) (loads []term.Term, ok bool) {
	x := f.Node(value)
	switch {
	case value == term.None:
		return nil, true
	case addressOf(f, value) != term.None:
		return []term.Term{value}, true
	case x.Kind == term.Unknown:
		return nil, false
	}
	a, okA := loadsIn(f, x.A)
	b, okB := loadsIn(f, x.B)
	return append(a, b...), okA && okB
}

// unmasked gives the value of which a tested one is some bits.
func unmasked(f *facts.Func, tested term.Term) (value term.Term, mask int64) {
	x := f.Node(tested)
	if x.Kind == term.Extend {
		return unmasked(f, x.A)
	}
	if bits, isConst := f.Value(x.B); x.Kind == term.Binary && x.Op == ir.And && isConst {
		value, mask = unmasked(f, x.A)
		return value, mask & bits
	}
	return tested, -1
}

// variableAt names what the last of some levels reads, with the help of its callers.
func variableAt(levels []*witness.Path, load term.Term) (v variable, ok bool) {
	f := levels[len(levels)-1].Func
	address := addressOf(f, load)
	if x := f.Node(load); x.Kind == term.Initial {
		v.size = x.Op
	}
	for i, level := range slices.Backward(levels) {
		if f = level.Func; i < len(levels)-1 {
			address = f.Under(level.BindLock(level.Inner.Func, address), level.When)
		}
		if address == term.None || f.IsChoice(address) {
			break
		}
		if f.InContainer(address) {
			return v, false
		}
		v.class = ident.Refine(v.class, f.FieldAt(address))
		if g := f.GlobalAt(f.Base(address)); g != nil && v.size > 0 {
			initial, _ := f.Summaries.Initial(g.ID, f.Offset(address), v.size)
			v.first = initial.Int
		}
	}
	return v, v.class != nil && !v.class.Bare
}
