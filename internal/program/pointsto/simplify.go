package pointsto

import "slices"

// A simplifier shrinks a routine without changing what its callers, stores and calls see. Unoptimised C++
// passes each pointer through many temporaries, so without it summaries would grow with every level of calls.
type simplifier struct {
	slicer
	r       *routine
	watched []operand // further outputs
	// fieldOf gives the address of the member that lies at an offset in a new object, or none.
	fieldOf func(origin, off int32) operand
	// mergeCalls says that a context is the same as another, if they are of one site.
	siteOf     func(context int32) int32
	mergeCalls func(context, into int32)

	definitions []int32 // by variable: how many it has
	origins     []int32 // by variable: 1 + the origin of the object that it alone is the address of
	creations   []int32 // by variable: 1 + the index of the constraint that creates its object
	equal       []operand
	replaced    []bool
	escapes     []bool
	seen        map[constraint]int32
	cells       map[operand]variable
}

// maxRounds bounds the work on one routine. What is left unsimplified is still right.
const maxRounds = 12

func (s *simplifier) run(r *routine, watched []operand) {
	s.r, s.watched = r, watched
	for range maxRounds {
		s.substitute()
		s.dropUnneeded()
		if promoted, merged := s.promote(), s.mergeEqual(); !promoted && !merged {
			return
		}
	}
	s.substitute()
	s.dropUnneeded()
}

func (s *simplifier) outputs(visit func(*operand)) {
	for i := range s.r.results {
		visit(&s.r.results[i])
	}
	for i := range s.watched {
		visit(&s.watched[i])
	}
}

func (s *simplifier) countDefinitions() {
	s.definitions = zeroed(s.definitions, int(s.r.variables)+1)
	for _, f := range s.r.formals {
		s.definitions[f.v]++
	}
	for i := range s.r.constraints {
		if c := &s.r.constraints[i]; c.defines() && c.a.v > 0 {
			s.definitions[c.a.v]++
		}
	}
}

// substitute replaces each variable that is a mere copy of another, or that nothing defines.
func (s *simplifier) substitute() {
	s.countDefinitions()
	s.equal, s.replaced = zeroed(s.equal, len(s.definitions)), zeroed(s.replaced, len(s.definitions))
	for v, n := range s.definitions {
		s.replaced[v] = n == 0
	}
	for i := range s.r.constraints {
		if c := &s.r.constraints[i]; c.kind == copies && c.a.v > 0 && s.definitions[c.a.v] == 1 {
			s.equal[c.a.v], s.replaced[c.a.v], c.kind = c.b, true, dropped
		}
	}
	for i := range s.r.constraints {
		c := &s.r.constraints[i]
		if c.kind == dropped {
			continue
		}
		c.a, c.b = s.resolve(c.a), s.resolve(c.b)
		needsB := c.kind == copies || c.kind == loads || c.kind == stores
		lacksOperand := c.a.v == 0 && c.kind != calls || c.b.v == 0 && needsB
		if lacksOperand || c.kind == copies && c.a == c.b {
			c.kind = dropped
		}
	}
	s.outputs(func(o *operand) { *o = s.resolve(*o) })
}

func (s *simplifier) resolve(o operand) operand {
	if o.v <= 0 || !s.replaced[o.v] {
		return o
	}
	next := s.equal[o.v]
	s.equal[o.v] = operand{} // a cycle of copies holds nothing
	next = s.resolve(next)
	s.equal[o.v] = next
	return next.plus(o.off)
}

func (s *simplifier) dropUnneeded() {
	s.reset(s.r)
	s.outputs(func(o *operand) { s.need(o.v) })
	for i := range s.r.constraints {
		if c := &s.r.constraints[i]; c.acts() {
			s.needOperands(c)
		}
	}
	s.r.constraints = slices.DeleteFunc(s.r.constraints, func(c constraint) bool {
		return c.kind == dropped || !c.acts() && !s.serves(&c)
	})
}

// promote turns the words of an object whose address goes nowhere into variables.
func (s *simplifier) promote() (changed bool) {
	s.countDefinitions()
	s.origins, s.escapes = zeroed(s.origins, len(s.definitions)), zeroed(s.escapes, len(s.definitions))
	escape := func(o *operand) { s.escapes[max(o.v, 0)] = true }
	s.outputs(escape)
	for i := range s.r.constraints {
		switch c := &s.r.constraints[i]; c.kind {
		case creates:
			s.origins[c.a.v] = bit(s.definitions[c.a.v] == 1, c.x+1)
		case copies, stores:
			escape(&c.b)
		case indexes, calls:
			escape(&c.a)
			escape(&c.b)
		}
	}
	s.cells = emptied(s.cells)
	for i := range s.r.constraints {
		c := &s.r.constraints[i]
		address := &c.b
		if c.kind == stores {
			address = &c.a
		}
		if c.kind != loads && c.kind != stores || address.v <= 0 || s.origins[address.v] == 0 || s.escapes[address.v] {
			continue
		}
		changed = true
		if field := s.fieldOf(s.origins[address.v]-1, address.off); field.v != 0 {
			*address = field
			continue
		}
		if s.cells[*address] == 0 {
			s.cells[*address] = s.r.fresh()
		}
		c.kind, *address = copies, operand{v: s.cells[*address]}
	}
	return changed
}

// mergeEqual drops repeated constraints, and makes one of equal loads and of equal calls.
func (s *simplifier) mergeEqual() (changed bool) {
	s.countDefinitions()
	s.seen, s.creations = emptied(s.seen), zeroed(s.creations, len(s.definitions))
	for i := range s.r.constraints {
		if c := &s.r.constraints[i]; c.kind == creates {
			s.creations[c.a.v] = int32(i + 1)
		}
	}
	for i := range s.r.constraints {
		c := &s.r.constraints[i]
		key := *c
		switch {
		case c.kind == creates:
			continue
		case c.kind == loads && c.a.v > 0 && s.definitions[c.a.v] == 1:
			key.a = operand{}
		case c.kind == calls:
			key.b, key.x = operand{}, s.siteOf(c.x)
		}
		j, ok := s.seen[key]
		if !ok {
			s.seen[key] = int32(i)
			continue
		}
		switch first := &s.r.constraints[j]; {
		case *c == *first:
			changed = changed || c.defines()
			c.kind = dropped
		case c.kind == loads:
			c.kind, c.b, changed = copies, first.a, true
		default:
			s.mergeCalls(c.x, first.x)
			if at := s.creations[max(c.b.v, 0)]; at > 0 && c.b != first.b {
				s.r.constraints[at-1] = constraint{kind: copies, a: c.b, b: first.b}
			}
			c.kind, changed = dropped, true
		}
	}
	return changed
}
