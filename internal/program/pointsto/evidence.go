package pointsto

// An evidence says how well a function's type fits a site.
type evidence uint8

const (
	impossible evidence = iota
	punned              // only through a cast of the function, or of the struct that holds it
	untyped             // nothing speaks against it
	typed               // it was stored in the field that the site loads, or overrides the method
)

// A judge knows what types say of calls.
type judge struct {
	program   *Builder
	fields    *fieldFlow
	hierarchy *hierarchy
}

func newJudge(b *Builder) *judge {
	return &judge{b, newFieldFlow(b.table), newHierarchy(b.table, b.prog.Globals)}
}

func (j *judge) callSite(at *site, fn int32) *callSite {
	allowed := j.fields.into(at.origins)
	if len(allowed.funcs) > maxTypedTargets {
		allowed = &inflow{unknown: true}
	}
	return &callSite{site: at, fn: fn, allowed: allowed}
}

func (j *judge) evidence(at *callSite, fn int32) evidence {
	if _, ok := j.program.slotOf(fn); ok {
		if at.flags&throughMember != 0 {
			return untyped
		}
		return impossible
	}
	have, want := j.program.table[fn].signature, at.signature
	// A model lists all arguments of a call that it makes at once, but not of a handler.
	fits := have == want || at.flags&registered != 0 || at.flags&modelled != 0 && have.params() <= want.params()
	switch {
	case j.hierarchy.placeholders[fn], !j.fitsCallable(at.site, fn):
		return impossible
	case !fits && have&^hasResult != want&^hasResult && have.params() > want.params():
		return impossible
	}
	e := punned
	if at.flags&virtual != 0 && !j.hierarchy.isMethod(fn) && j.hierarchy.isClass(at.class) {
		return impossible // it is in no vtable
	}
	if at.flags&virtual != 0 && j.hierarchy.isMethod(fn) {
		if e = j.hierarchy.evidence(at.site, fn); !fits {
			return impossible
		}
	} else if at.allowed.has(fn) {
		if e = untyped; fits || (have^want)&^(variadic|hasResult) == 0 {
			e = typed
		}
	} else if fits && (at.allowed.unknown || j.fields.wild(fn) && !j.hierarchy.isMethod(fn)) {
		e = untyped
	}
	if at.flags&plumbing != 0 {
		e = min(e, untyped)
	}
	return e
}

// crowd is the number of functions, or of calls, past which a class that also points to data is taken to have
// swallowed unrelated objects.
const crowd = 24

// muddled tells whether unification has lost track of a class, so that a function's being in it
// is no evidence.
func (s *solver) muddled(n node) bool {
	c := s.class(n)
	return len(c.cells) > 0 && (len(c.funcs) > crowd || len(c.frames) > crowd)
}
