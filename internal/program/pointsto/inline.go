package pointsto

import (
	"slices"

	"deadlint/internal/program/ir"
)

// An origin says where an object is created: at an instruction, or in the function that it calls.
type origin struct {
	Site
	inner int32 // the origin in that function, or 0
	kind  ObjectKind
	size  int64
	typ   *ir.SourceType // the first struct that it is taken for
}

// An inlinee is the state of one function in the analysis by inclusion.
//
// Its constraints have two parts. What callers can tell apart is its summary, which each gets a copy of.
// The rest enters the network once, with the arguments of all callers in merged.
type inlinee struct {
	visited, finished bool
	entered           bool
	summary           *routine
	merged            []formal       // the nodes, as variables, for the parameters that the rest uses
	common            map[int32]node // by slot: the frame of the one copy that some calls share
	copies            int32          // for indirect calls
	watched           map[pointerKey]operand
}

// visit summarises a function, after its callees unless they lead back to it.
func (s *includer) visit(id int32) {
	f, body := &s.funcs[id], s.table[id].unit.translated
	if f.visited {
		return
	}
	f.visited = true
	for _, c := range body.calls {
		if s.hasBody(c.callee) {
			s.visit(c.callee)
		}
	}
	r := s.expand(id, body)
	keys := sortedKeys(body.watched)
	watched := make([]operand, len(keys))
	for i, key := range keys {
		watched[i] = body.watched[key]
	}
	s.simplifier.substituteTypes(r, watched, s, body)
	s.simplifier.run(r, watched)
	if !s.forOrigins && s.shareInstances(r) {
		s.simplifier.run(r, watched)
	}
	s.split(f, r, watched)
	if len(keys) > 0 {
		f.watched = make(map[pointerKey]operand, len(keys))
		for i, key := range keys {
			f.watched[key] = watched[i]
		}
	}
	if f.finished = true; f.common != nil {
		s.callCommon(id)
	}
}

// expand gives a function's constraints with copies of its callees' summaries.
func (s *includer) expand(id int32, body *translated) *routine {
	r := &routine{body.variables, s.buffer[:0], slices.Clone(body.formals), body.results}
	for _, c := range body.constraints {
		switch c.kind {
		case isField:
			c = constraint{kind: copies, a: c.a, b: global(s.field(fieldKey(uint32(c.x))<<32 | fieldKey(uint32(c.y))))}
		case isUnknown:
			c = constraint{kind: copies, a: c.a, b: global(s.unknown[c.x])}
		case creates:
			a := body.objects[c.x]
			c.x = s.addOrigin(origin{Site: Site{id, a.inst}, kind: a.kind, size: a.size})
		case calls:
			c.x = s.addContext(s.firstSite[id] + c.x)
			s.own = append(s.own, c.x)
		}
		r.add(c)
	}
	for _, f := range body.members {
		s.members[s.addresses[s.nodes[s.field(f.key)].addresses[0]].object] = Holder{Owner: f.owner, Offset: f.start}
	}
	rest := body.args
	for _, c := range body.calls {
		s.inline(r, c.callee, rest[:c.args], contextCopy{via: Site{id, c.inst}, by: -1}, c.baseConstructor)
		rest = rest[c.args:]
	}
	s.buffer = r.constraints
	return r
}

func global(n node) operand { return operand{v: variable(-n)} }

// substituteTypes gives each new object the first type that it is taken for.
func (z *simplifier) substituteTypes(r *routine, watched []operand, s *includer, body *translated) {
	if len(body.types) == 0 {
		return
	}
	z.r, z.watched = r, watched
	z.substitute()
	z.origins = zeroed(z.origins, int(r.variables)+1)
	for _, c := range r.constraints {
		if c.kind == creates {
			z.origins[c.a.v] = c.x + 1
		}
	}
	for i := range r.constraints {
		c := &r.constraints[i]
		if c.kind != isOfType {
			continue
		}
		if c.kind = dropped; c.a.v > 0 && c.a.off == 0 && z.origins[c.a.v] > 0 {
			if o := &s.origins[z.origins[c.a.v]-1]; o.typ == nil {
				o.typ = body.types[c.x]
			}
		}
	}
}

// shareInstances makes all objects of one polymorphic class one, since they have the same methods.
func (s *includer) shareInstances(r *routine) (changed bool) {
	var vtables map[variable]variable
	for _, c := range r.constraints {
		if c.kind == stores && c.a.v > 0 && c.a.off == 0 && s.isVtable(name(c.b.v)) {
			if vtables == nil {
				vtables = map[variable]variable{}
			}
			vtables[c.a.v] = c.b.v
		}
	}
	for i := 0; vtables != nil && i < len(r.constraints); i++ {
		c := &r.constraints[i]
		if vtable, ok := vtables[c.a.v]; ok && c.kind == creates {
			if s.instances[vtable] == 0 {
				s.instances[vtable] = s.pointerTo(&object{origin: c.x})
			}
			*c, changed = constraint{kind: copies, a: c.a, b: global(s.instances[vtable])}, true
		}
	}
	return changed
}

// inline adds a call to a routine.
func (s *includer) inline(r *routine, callee int32, args []passing, via contextCopy, baseConstructor bool) {
	f := &s.funcs[callee]
	switch {
	case !s.hasBody(callee):
		s.callOutside(r, args)
		return
	case !f.finished || f.summary == nil:
		s.shareCall(r, callee, args)
		return
	}
	if s.hasHandover && f.summary.uses(handoverSlot) && !slices.ContainsFunc(args, func(a passing) bool { return a.slot == handoverSlot }) {
		args = append(slices.Clip(args), passing{handoverSlot, operand{v: r.formal(handoverSlot)}})
	}
	s.passMerged(r, callee, args)
	s.copySummary(r, callee, args, via, baseConstructor)
}

func (r *routine) uses(slot int32) bool {
	return slices.ContainsFunc(r.formals, func(f formal) bool { return f.slot == slot })
}

func (s *includer) callOutside(r *routine, args []passing) {
	for _, a := range args {
		if isResult(a.slot) {
			r.add(constraint{kind: copies, a: a.operand, b: global(s.unknown[fromOutside])})
		} else if s.forOrigins {
			r.add(constraint{kind: copies, a: global(s.astray), b: a.operand})
		}
	}
}

// passMerged gives the arguments to the part of a function that all callers share.
func (s *includer) passMerged(r *routine, callee int32, args []passing) {
	for _, p := range s.funcs[callee].merged {
		for _, a := range args {
			if s.formalSlot(callee, a.slot) == p.slot {
				r.add(constraint{kind: copies, a: operand{v: p.v}, b: a.operand})
			}
		}
	}
}

func (s *includer) copySummary(r *routine, callee int32, args []passing, via contextCopy, baseConstructor bool) {
	summary, base := s.funcs[callee].summary, variable(r.variables)
	r.variables += summary.variables
	rename := func(o operand) operand {
		if o.v > 0 {
			o.v += base
		}
		return o
	}
	var this operand
	for _, p := range summary.formals {
		for _, a := range args {
			if s.formalSlot(callee, a.slot) == p.slot {
				r.add(constraint{kind: copies, a: operand{v: p.v + base}, b: a.operand})
			}
		}
		if baseConstructor && p.slot == argSlot(0) {
			this.v = p.v
		}
	}
	for _, c := range summary.constraints {
		switch {
		case c.kind == stores && c.a == this && s.namesVtable(c.b.v):
			continue // the derived class's constructor overwrites it
		case c.kind == creates:
			o := s.origins[c.x]
			o.Site, o.inner = via.via, c.x
			c.x = s.addOrigin(o)
		case c.kind == calls:
			c.x = s.copyContext(c.x, via)
		}
		c.a, c.b = rename(c.a), rename(c.b)
		r.add(c)
	}
	for _, a := range args {
		if isResult(a.slot) && summary.results[a.slot].v != 0 {
			r.add(constraint{kind: copies, a: a.operand, b: rename(summary.results[a.slot])})
		}
	}
}

// namesVtable tells whether a variable is the address of a vtable, be that defined or not.
func (s *includer) namesVtable(v variable) bool {
	return v < 0 && int(-v) <= len(s.prog.Globals) && isVtableName(s.prog.Globals[-v-1].Name)
}

// shareCall connects a call to the copy of its callee that is shared by the calls that get none of their own.
func (s *includer) shareCall(r *routine, callee int32, args []passing) {
	f := &s.funcs[callee]
	if f.common == nil {
		if f.common = map[int32]node{}; f.finished {
			s.callCommon(callee)
		}
	}
	for _, a := range args {
		if slot := s.formalSlot(callee, a.slot); isResult(a.slot) {
			r.add(constraint{kind: copies, a: a.operand, b: global(s.commonSlot(f, slot))})
		} else if !f.finished || f.common[slot] != 0 {
			r.add(constraint{kind: copies, a: global(s.commonSlot(f, slot)), b: a.operand})
		}
	}
}

func (s *includer) commonSlot(f *inlinee, slot int32) node {
	if f.common[slot] == 0 {
		f.common[slot] = s.fresh()
	}
	return f.common[slot]
}

// callCommon makes that shared copy.
func (s *includer) callCommon(id int32) {
	f := &s.funcs[id]
	if f.summary != nil {
		s.callWith(id, func(slot int32) node { return s.commonSlot(f, slot) }, contextCopy{via: outsideCaller.Site, by: -1})
	}
}

// callWith adds a copy of a finished function to the network. Frame gives the node of each slot.
func (s *includer) callWith(id int32, frame func(slot int32) node, via contextCopy) {
	f := &s.funcs[id]
	var args []passing
	for _, p := range slices.Concat(f.summary.formals, f.merged) {
		if !slices.ContainsFunc(args, func(a passing) bool { return a.slot == p.slot }) {
			args = append(args, passing{p.slot, global(frame(p.slot))})
		}
	}
	for slot, result := range f.summary.results {
		if result.v != 0 {
			args = append(args, passing{int32(slot), global(frame(int32(slot)))})
		}
	}
	r := s.borrowRoutine()
	s.passMerged(&r, id, args)
	s.copySummary(&r, id, args, via, false)
	nodes := make([]node, r.variables+1)
	for _, c := range r.constraints {
		s.emit(nodes, c)
	}
	s.idle = r.constraints
}
