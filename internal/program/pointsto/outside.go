package pointsto

import "slices"

// outside is the solver's picture of the code that calls the program, and that the program calls.
type outside struct {
	byType   map[string]node // the one object of each type that outside callers hold
	typeList []string        // the keys of byType, in order of creation
	entries  []node          // the frames of outside calls
	lent     []node          // arguments to undefined functions
	received []node          // their results
	escapes  []bool          // by global
	seenIn   []int32         // by frame: the last round of late calls that looked at it
	round    int32
}

func (s *solver) callOutside(actuals []actual) {
	for _, a := range actuals {
		if a.key < slotsPerValue {
			if s.received = append(s.received, a.to); s.exact() {
				s.mark(a.to, external)
			}
		} else {
			s.lent = append(s.lent, a.to)
		}
	}
}

// closeWorld calls the entry points as outside code would, and settles the calls that the graph
// alone leaves without a target.
func (s *solver) closeWorld() {
	s.byType, s.escapes = map[string]node{}, make([]bool, len(s.table))
	for id := range int32(len(s.table)) {
		if s.hasBody(id) && s.isEntry(id) {
			s.enter(id)
		}
	}
	for {
		s.bindAll(nil)
		s.markForeign()
		next := len(s.instances)
		if !s.bindLate(0) && !s.enterEscaped() {
			return
		}
		// What was just bound has calls of its own. Following them needs no look at all the others.
		for s.bindAll(nil); next < len(s.instances); s.bindAll(nil) {
			first := next
			next = len(s.instances)
			s.bindLate(first)
		}
	}
}

// isEntry tells whether outside code may call a function by name.
func (b *Builder) isEntry(id int32) bool {
	return b.table[id].exported && (!b.hasMain || !b.called[id].Load())
}

// enter calls a function from outside, with the same object for all parameters of one type.
func (s *solver) enter(id int32) {
	if s.procs[id].entered {
		return
	}
	s.procs[id].entered = true
	frame := s.fresh()
	s.share(frame)
	s.entries = append(s.entries, frame)
	actuals := s.allSlots(id, frame)
	for _, a := range actuals {
		if a.key >= slotsPerValue {
			s.mark(a.to, given)
		}
	}
	for _, h := range s.table[id].unit.handles {
		if n := s.peek(frame, h.slot); n != 0 {
			s.unify(n, s.objectOf(h.typeName))
		}
	}
	s.call(outsideCaller, id, actuals, false)
}

func (s *solver) objectOf(typeName string) node {
	n := s.byType[typeName]
	if n == 0 {
		n = s.fresh()
		s.share(n)
		s.byType[typeName] = n
		s.typeList = append(s.typeList, typeName)
		if element := firstTemplateArgument(typeName); isSmartPointer(typeName) && !inStandardLibrary(element) {
			s.store(n, 0, s.objectOf(element))
			s.mark(s.objectOf(element), given)
		}
	}
	return n
}

// markForeign finds the memory that came from outside: all that given pointers lead to, short of
// the objects that the program allocates.
func (s *solver) markForeign() {
	stack := slices.Clone(s.received)
	for _, frame := range s.entries {
		for _, x := range s.class(frame).cells {
			if x.key >= slotsPerValue {
				stack = append(stack, x.to)
			}
		}
	}
	for id := range s.table {
		if sym := &s.table[id]; !sym.function && !sym.defined {
			stack = append(stack, node(id+1))
		}
	}
	for n := node(1); s.exact() && n < s.size; n++ {
		if s.at(n).flags&external != 0 {
			stack = append(stack, n)
		}
	}
	s.spread(slices.Clone(stack), foreign, made|code|readOnly)
	s.spread(stack, exposed, code|readOnly)
}

// spread sets a flag on all that some classes lead to, short of those with a flag of stop.
func (s *solver) spread(stack []node, flag, stop flags) {
	seen := make([]bool, s.size)
	for len(stack) > 0 {
		n := s.find(pop(&stack))
		if c := s.at(n); !seen[n] && c.flags&stop == 0 {
			seen[n] = true
			c.flags |= flag
			for _, x := range c.cells {
				stack = append(stack, x.to)
			}
		}
	}
}

// A lateCall is a call that types, not the graph, say there is. It passes all arguments but skip.
type lateCall struct {
	meeting
	skip int32
}

// bindLate binds the late calls of the instances from first on, and tells whether there were any.
func (s *solver) bindLate(first int) bool {
	typesOf := map[node][]string{}
	for _, t := range s.typeList {
		n := s.find(s.byType[t])
		typesOf[n] = append(typesOf[n], t)
	}
	var list []lateCall
	s.round++
	s.seenIn = append(s.seenIn, make([]int32, int(s.size)-len(s.seenIn))...)
	for i := first; i < len(s.instances); i++ {
		in := &s.instances[i]
		if in.settled {
			continue
		}
		if frame := s.find(in.frame); s.seenIn[frame] != s.round {
			s.seenIn[frame] = s.round
			list = s.lateCalls(list, in, typesOf, first == 0)
		} else {
			in.settled = true // another stands for it
		}
	}
	for _, l := range list {
		if s.exact() {
			l.skip = -1
		}
		s.bind(nil, l.meeting, l.skip)
		if callee := int32(l.fn - 1); l.skip >= 0 && s.hasBody(callee) {
			s.enter(callee)
		}
	}
	return len(list) > 0
}

// maxPunned is the number of functions that a call may reach through casts alone.
const maxPunned = 4

// lateCalls gives targets by type to a call on an object from outside or through a muddled class.
// As a last resort, it lets a function through a cast where nothing else fits.
func (s *solver) lateCalls(list []lateCall, in *instance, typesOf map[node][]string, lastResort bool) []lateCall {
	frame := s.find(in.frame)
	at, callee, before := s.sites[in.site], s.class(in.callee), len(list)
	add := func(fn, skip int32, least evidence) {
		if s.evidence(at, fn) >= least && !s.hasFunc(frame, node(fn+1)) {
			list = append(list, lateCall{meeting{in.site, frame, in.callee, node(fn + 1)}, skip})
		}
	}
	muddled, unbound := s.muddled(in.callee), len(s.at(frame).funcs) == 0
	stranger := unbound && callee.flags&(foreign|given) == foreign
	in.settled = muddled && (at.class != "" || at.flags&virtual == 0 || len(s.hierarchy.views) == 0)
	if at.flags&plumbing == 0 {
		for _, class := range s.outsideClasses(at, frame, typesOf, muddled || stranger) {
			for _, fn := range s.hierarchy.overridersOf(method{class, at.slot}) {
				add(fn, at.receiver, untyped)
			}
		}
		stranger = stranger || lastResort && !at.bound && callee.flags&(exposed|given) == exposed
		for _, fn := range s.baseOverriders(at, frame) {
			add(fn, at.receiver, untyped)
		}
		if muddled || stranger && at.origins[0].kind() == inField {
			for _, fn := range at.allowed.funcs {
				add(fn, -1, typed)
			}
		}
	}
	if muddled && s.exact() { // finer offsets muddle more
		for _, f := range s.targets.targetsOf(at.key()) {
			add(f.ID, -1, punned)
		}
	}
	if lastResort && unbound && len(callee.cells) == 0 && len(callee.funcs) <= maxPunned && len(list) == before {
		for _, fn := range callee.funcs {
			add(int32(fn-1), -1, punned)
		}
	}
	return list
}

// baseOverriders gives the methods of a virtual base, in the classes that its object may have.
func (s *solver) baseOverriders(at *callSite, frame node) (funcs []int32) {
	if at.flags&virtual == 0 || len(s.hierarchy.views) == 0 {
		return nil
	}
	receiver := s.peek(frame, at.receiver)
	if receiver == 0 || s.at(receiver).flags&rebased == 0 || s.peek(receiver, 0) == 0 {
		return nil
	}
	vtables := s.at(s.peek(receiver, 0)).links
	for _, v := range s.hierarchy.views[at.class] {
		if slices.ContainsFunc(vtables, func(l link) bool { return l.to == node(v.vtable+1) }) {
			funcs = s.hierarchy.appendSlot(funcs, v, at.slot)
		}
	}
	return funcs
}

// outsideClasses gives the static classes of a virtual call whose object may be of any derived class.
func (s *solver) outsideClasses(at *callSite, frame node, typesOf map[node][]string, unknown bool) []string {
	if at.flags&virtual == 0 || len(s.hierarchy.views) == 0 {
		return nil
	}
	receiver := s.peek(frame, at.receiver)
	switch {
	case !unknown && (receiver == 0 || s.at(receiver).flags&given == 0):
		return nil
	case at.class != "":
		return []string{at.class}
	case len(typesOf[receiver]) > maxHandleTypes:
		return nil
	}
	// Without debug info, the entry points' symbols name the class. Of several, the others derive from one.
	return slices.DeleteFunc(slices.Clone(typesOf[receiver]), inStandardLibrary)
}

// maxHandleTypes is the number of types past which an object from outside has no telling class.
const maxHandleTypes = 8

// enterEscaped finds the functions that outside code can call through their address, and calls
// them as it would. It tells whether any was new.
func (s *solver) enterEscaped() bool {
	s.findEscapes()
	changed := false
	for id, escapes := range s.escapes {
		if escapes && s.hasBody(int32(id)) && !s.procs[id].entered {
			s.enter(int32(id))
			changed = true
		}
	}
	return changed
}

func (s *solver) findEscapes() {
	targeted := make([]bool, len(s.table))
	seen := make([]bool, s.size)
	for _, in := range s.instances {
		if frame := s.find(in.frame); !seen[frame] {
			seen[frame] = true
			for _, fn := range s.at(frame).funcs {
				targeted[fn-1] = true
				s.escapes[fn-1] = s.escapes[fn-1] || s.sites[in.site].flags&registered != 0
			}
		}
	}
	var exits []place
	for _, x := range s.fields.flows {
		if to, id := x.to, x.to.subject(); to.kind() == inParameter && (!s.hasBody(id) || to.index() == 0 && s.procs[id].entered) {
			exits = append(exits, to)
		}
	}
	// Fields join all objects of a type, so only the graph is believed about what lies in them.
	for _, fn := range s.fields.search(exits, false).funcs {
		s.escapes[fn] = true
	}
	roots := slices.Clone(s.lent)
	for _, frame := range s.entries {
		for _, x := range s.class(frame).cells {
			if roots = append(roots, x.to); x.key < slotsPerValue {
				s.escapeTables(x.to)
			}
			if vptr := s.peek(x.to, 0); vptr != 0 && !s.muddled(vptr) {
				s.escapeMethods(vptr)
			}
		}
	}
	for id := range s.table {
		if sym := &s.table[id]; !sym.function && sym.exported && !s.hasMain {
			roots = append(roots, node(id+1))
		}
	}
	// Deeper down, a function that the program calls itself is taken to be there for that purpose.
	s.walk(roots, func(fn node) {
		s.escapes[fn-1] = s.escapes[fn-1] || !targeted[fn-1] && !s.isLibraryCode(int32(fn-1))
	})
}

// escapeTables lets out the functions in the constants that n points to.
func (s *solver) escapeTables(n node) {
	if s.muddled(n) {
		return
	}
	for _, l := range s.class(n).links {
		if s.at(l.to).flags&readOnly != 0 {
			s.escapeWords(l.to)
		}
	}
}

func (s *solver) escapeMethods(vptr node) {
	for _, l := range s.class(vptr).links {
		if s.isVtable(name(-l.to)) && !inStandardLibrary(s.table[l.to-1].class.name) {
			s.escapeWords(l.to)
		}
	}
}

func (s *solver) escapeWords(global node) {
	for _, w := range s.table[global-1].words {
		s.escapes[w.global] = s.escapes[w.global] || s.table[w.global].function
	}
}

// walk visits the functions that some classes lead to.
func (s *solver) walk(stack []node, visit func(fn node)) {
	seen := make([]bool, s.size)
	for len(stack) > 0 {
		n := s.find(pop(&stack))
		if seen[n] {
			continue
		}
		seen[n] = true
		switch c := s.at(n); {
		case c.flags&code != 0:
			visit(n)
		case c.flags&readOnly != 0:
			for _, w := range s.table[n-1].words {
				stack = append(stack, node(w.global+1))
			}
		default:
			stack = append(stack, c.funcs...)
			for _, x := range c.cells {
				stack = append(stack, x.to)
			}
			for _, l := range c.links {
				if int(l.to) <= len(s.table) { // a member leads to its owner only by a trick
					stack = append(stack, l.to)
				}
			}
		}
	}
}
