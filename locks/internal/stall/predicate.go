package stall

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/witness"
)

// A predicate is what a waiter tests before it waits. It has no variables if that cannot be read: the test is of
// a container, or of a call's result.
type predicate struct {
	level     *witness.Path // that makes the test
	when      cond.Cond     // it waits
	variables []variable
}

// A variable is a number or a pointer that a predicate reads.
type variable struct {
	class *ident.Class
	size  uint8 // 0 if it is not known
	first int64 // its value when the program starts, as far as that shows

	// If the predicate compares it, or some of its bits, with constants, this says whether a value keeps the waiter there.
	blocksAt func(value int64) bool
}

func predicateOf(wait *witness.Path) predicate {
	levels := slices.Collect(wait.Body().Levels())
	if wait.Operation().Mutex.Root == 0 {
		return predicate{level: wait.Leaf()}
	}
	// The test is in the loop around the wait, or in the function that takes its mutex.
	i := len(levels) - 1
	for i > 0 && !levels[i].Repeats() && len(levels[i].Func.SectionsAt(levels[i].Index)) == 0 && !takesBefore(levels[i]) {
		i--
	}
	level := levels[i]
	f := level.Func
	p := predicate{level: level, when: testOf(level.Site)}
	for _, v := range f.Support(nil, p.when) {
		loads, ok := loadsIn(f, f.Tested(v))
		if !ok && !f.IsArgumentsOnly(f.Tested(v)) && !level.Operation().IsTimed() {
			return predicate{level: level}
		}
		for _, load := range loads {
			variable, ok := variableAt(levels[:i+1], load)
			if !ok {
				return predicate{level: level}
			}
			if value, mask := unmasked(f, f.Tested(v)); value == load {
				variable.blocksAt = p.blocker(v, mask)
			}
			p.variables = append(p.variables, variable)
		}
	}
	return p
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
func testsBefore(site facts.Site) cond.Cond {
	f, when := site.Func, site.At().When
	for _, earlier := range slices.Backward(f.Sites[:site.Index]) {
		if earlier.Inst != site.At().Inst && f.Implies(when, earlier.When) {
			return f.Given(when, earlier.When)
		}
	}
	return when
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

func (p predicate) blocker(v cond.Var, mask int64) func(int64) bool {
	f := p.level.Func
	rest := func(c cond.Cond) cond.Cond { return f.Exists(c, func(other cond.Var) bool { return other == v }) }
	return func(value int64) bool { return rest(f.And(p.when, f.Range(v, value&mask, value&mask))) == rest(p.when) }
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

// A change is what a store does to a predicate.
type change struct {
	variable       int
	arms, releases bool // it may make the waiter wait, or let it go on
	steps          bool // it counts up or down
	unsure         bool // it may be a store to another variable
	when           cond.Cond
	before         int32 // the first site that comes after it
}

// changesIn lists the stores of a function that bear on the predicate.
func (p predicate) changesIn(f *facts.Func) (changes []change) {
	if len(p.variables) == 0 {
		return nil
	}
	position := 0
	for store := range f.Stores(-1) {
		position++
		for i, v := range p.variables {
			if !v.isWrittenBy(f, store) {
				continue
			}
			c := v.changeBy(f, store)
			if f.FieldAt(store.Address).Bare { // it may be of anything
				c = change{arms: true, releases: true, unsure: true}
			}
			c.variable, c.when, c.before = i, store.When, f.SiteAfterStore(position)
			changes = append(changes, c)
		}
	}
	return changes
}

func (v variable) isWrittenBy(f *facts.Func, store afg.Store) bool {
	if store.Address == term.None || v.size != 0 && store.Size != v.size {
		return false
	}
	field := f.FieldAt(store.Address)
	isUntyped := field.Bare && f.OriginOf(store.Address) != graph.InStack
	return ident.Compatible(field, v.class) || isUntyped && v.class.Made
}

func (v variable) changeBy(f *facts.Func, store afg.Store) (c change) {
	for _, value := range f.Alts(store.Value) {
		k, isConst := f.Value(value)
		base, step := f.Split(value)
		steps := step != 0 && addressOf(f, base) == store.Address
		c.steps = c.steps || steps
		switch {
		case v.blocksAt != nil && (isConst || steps):
			arms := isConst && v.blocksAt(k) || steps && step > 0 != v.blocksAt(0)
			c.arms, c.releases = c.arms || arms, c.releases || !arms
		default:
			c.arms, c.releases = c.arms || !steps && (!isConst || k != 0), true
		}
	}
	return c
}

// blocksAtFirst reports whether the waiter must wait until some thread has changed a variable.
func (p predicate) blocksAtFirst() bool {
	return len(p.variables) > 0 && !slices.ContainsFunc(p.variables, func(v variable) bool { return v.blocksAt == nil || !v.blocksAt(v.first) })
}

// isBracketed reports whether the waiter waits only while some thread has set a variable, and has not yet cleared it.
func (p predicate) isBracketed() bool {
	return len(p.variables) > 0 && !slices.ContainsFunc(p.variables, func(v variable) bool { return v.blocksAt == nil || v.blocksAt(v.first) })
}

// awaitsZero reports whether the waiter waits until a count is back at zero.
func (p predicate) awaitsZero() bool {
	if len(p.variables) != 1 || p.variables[0].blocksAt == nil {
		return false
	}
	blocksAt := p.variables[0].blocksAt
	return !blocksAt(0) && blocksAt(1) && blocksAt(2)
}
