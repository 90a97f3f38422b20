package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
)

// outcomes partitions the paths that leave a function by what the caller can observe.
//
// The conditions inside a function speak of values that callers never see. Passing them all on would
// make interfaces grow with the whole call tree; dropping them would lose that a lock is held exactly
// when the result is 0. So each part is restated over the variables that callers know, plus one fresh
// choice wherever those leave it open.
type outcomes struct {
	inner, outer []cond.Cond
	kept         []cond.Var
	scratch      []cond.Cond
	support      []cond.Var
}

// relate restates every condition of the interface in terms that callers know.
func (e *exporter) relate() {
	o := &e.outcomes
	o.inner, o.outer, o.kept = append(o.inner[:0], e.leaving), append(o.outer[:0], cond.True), o.kept[:0]
	for _, when := range e.byKind {
		e.split(when, limits.Outcomes.Max, limits.UsualVariables)
	}
	for i, s := range e.stacks {
		if !e.split(s.when, limits.Outcomes.Max, limits.DecidingVariables) {
			e.stacks[i], e.Cut = e.giveUp(s.cell, limits.Outcomes.Reason), true
		}
	}
	limit := limits.UsualOutcomes
	if len(e.stacks) > 0 {
		limit = limits.Outcomes.Max
	}
	e.splitValue(e.result, limit+limits.UsualOutcomes)
	for _, x := range e.effects {
		e.split(x.when, limit, limits.UsualVariables)
		e.splitValue(x.value, limit)
	}

	e.Known = cond.False // callers do not know which paths leave
	e.result = e.restateValue(e.result)
	for i := range e.effects {
		e.restateEffect(&e.effects[i])
	}
	unknown := func(v cond.Var) bool { return !e.keeps(v) || e.Node(e.Tested(v)).Traits&term.HasUnknown != 0 }
	for i := range e.stacks {
		s := &e.stacks[i]
		s.when, _ = e.restate(s.when)
		s.tried = e.Exists(e.Given(s.tried, e.leaving), unknown)
	}
	required := e.requirement()
	if len(e.stacks) > 0 { // a result that the function rules out must not seem to change a ghost cell
		required = e.And(required, e.Exists(e.leaving, func(v cond.Var) bool { return !e.keeps(v) || e.Kind(e.Tested(v)) != term.Unknown }))
	}
	for kind, when := range e.byKind {
		when, _ = e.restate(when)
		e.byKind[kind] = e.And(when, required)
	}
}

// split divides the parts by a condition, unless that makes too many. Each split refines the callers'
// conditions, so what was split on first keeps the simplest one.
func (e *exporter) split(c cond.Cond, parts, variables int) bool {
	o := &e.outcomes
	if c <= cond.True || c == e.leaving {
		return true
	}
	count := len(o.inner)
	o.scratch = o.scratch[:0]
	for _, part := range o.inner {
		inside := e.And(part, c)
		if o.scratch = append(o.scratch, inside); inside != cond.False && inside != part {
			if count++; count > parts {
				return false
			}
		}
	}
	if count == len(o.inner) {
		return true
	}
	hidden, choice := func(v cond.Var) bool { return !e.keeps(v) }, e.Either()
	// Where the arguments decide, other variables would only add what happens to be true of the paths followed.
	if data := func(v cond.Var) bool { return e.Node(e.Tested(v)).Traits != term.HasParam }; len(e.stacks) > 0 &&
		e.Disjoint(e.Exists(e.And(c, e.leaving), data), e.Exists(e.Minus(e.leaving, c), data)) {
		hidden, c = data, e.Exists(e.And(c, e.leaving), data)
	}
	e.keepVariables(c, variables)
	for i, inside := range o.scratch {
		if inside == cond.False || inside == o.inner[i] {
			continue
		}
		outside := e.Minus(o.inner[i], c)
		may, mayNot := e.Exists(inside, hidden), e.Exists(outside, hidden)
		test := e.Given(e.And(may, e.Or(e.Not(mayNot), choice)), e.Or(may, mayNot))
		o.inner, o.outer = append(o.inner, outside), append(o.outer, e.Minus(o.outer[i], test))
		o.inner[i], o.outer[i] = inside, e.And(o.outer[i], test)
	}
	return true
}

// keepVariables passes on those variables of a condition that callers know, arguments first.
func (e *exporter) keepVariables(c cond.Cond, variables int) {
	o := &e.outcomes
	o.support = e.Support(o.support[:0], e.Given(c, e.leaving))
	for _, arguments := range []bool{true, false} {
		for _, v := range o.support {
			x := e.Tested(v)
			hasTurn := !arguments || e.Node(x).Traits&term.HasInitial == 0
			if len(o.kept) < variables && hasTurn && !e.keeps(v) && e.callersCanTest(x, variables == limits.DecidingVariables) {
				o.kept = append(o.kept, v)
			}
		}
	}
}

// callersCanTest reports whether callers know a value, and it is simple enough to pass on a test of it.
func (e *exporter) callersCanTest(x term.Term, allowsArithmetic bool) bool {
	if x == term.None || e.IsCount(x) {
		return true
	}
	return e.known(x) && e.Node(x).Size <= 2*limits.EffectPath && (allowsArithmetic || !e.arithmetic(x))
}

func (e *exporter) keeps(v cond.Var) bool { return slices.Contains(e.outcomes.kept, v) }

func (e *exporter) splitValue(x term.Term, parts int) {
	for when, value := range e.Alts(x) {
		e.split(when, parts, limits.UsualVariables)
		for n := e.Node(value); n.Kind == term.Tuple; n = e.Node(n.B) {
			e.splitValue(n.A, parts)
		}
	}
}

// restate gives the callers' form of a condition: the parts that it touches, and those of them that
// it does not fill.
func (e *exporter) restate(c cond.Cond) (touched, partly cond.Cond) {
	if c <= cond.True {
		return c, cond.False
	}
	for i, part := range e.outcomes.inner {
		inside := e.And(part, c)
		if inside != cond.False {
			touched = e.Or(touched, e.outcomes.outer[i])
		}
		if inside != cond.False && inside != part {
			partly = e.Or(partly, e.outcomes.outer[i])
		}
	}
	return touched, partly
}

func (e *exporter) restateValue(x term.Term) term.Term {
	if n := e.Node(x); n.Kind == term.Tuple {
		return e.With(e.restateValue(n.B), n.K, e.restateValue(n.A))
	} else if n.Kind != term.Choice {
		return x
	}
	var alts []term.Alt
	covered := cond.False
	for when, value := range e.Alts(x) {
		touched, partly := e.restate(when)
		sure := e.Minus(touched, partly)
		alts, covered = e.Append(alts, sure, e.restateValue(value)), e.Or(covered, sure)
	}
	if open := e.Minus(e.returning(), covered); open != cond.False || len(alts) == 0 {
		alts = append(alts, term.Alt{When: e.Not(covered), Value: e.Fresh()})
	}
	return e.Choose(alts)
}

func (e *exporter) returning() cond.Cond {
	touched, _ := e.restate(e.byKind[Return])
	return touched
}

// restateEffect makes "keeps its old value" a condition of the assign, so that callers need no fetch.
func (e *exporter) restateEffect(x *effect) {
	touched, partly := e.restate(x.when)
	if x.when = touched; partly != cond.False {
		x.kind, x.value = blur, term.None
	}
	if e.Kind(x.value) != term.Choice || x.kind != plain {
		return
	}
	before := e.initial(x.address, uint8(x.size))
	var alts []term.Alt
	for when, value := range e.Alts(x.value) {
		touched, partly := e.restate(when)
		if partly != cond.False {
			x.kind, x.value = blur, term.None
			return
		}
		if value == before {
			x.when = e.Minus(x.when, touched)
		} else {
			alts = e.Append(alts, touched, value)
		}
	}
	if x.value = e.Choose(alts); x.value == term.None {
		x.when = cond.False
	}
}

// requirement gives what the arguments must be for the function not to end the process.
func (e *exporter) requirement() cond.Cond {
	if e.leaving == cond.True || e.Cut || len(e.flow.Loops) > 0 {
		return cond.True
	}
	e.outcomes.support = e.Support(e.outcomes.support[:0], e.leaving)
	arguments := slices.DeleteFunc(e.outcomes.support, func(v cond.Var) bool { return e.Node(e.Tested(v)).Traits != term.HasParam })
	if len(arguments) == 0 || len(arguments) > limits.Requirements {
		return cond.True
	}
	return e.Exists(e.leaving, func(v cond.Var) bool { return !slices.Contains(arguments, v) })
}
