package pointsto

import "slices"

// maxCopies bounds how often one function's summary is copied to indirect calls. Further calls
// share one copy, which also ends recursion through function pointers.
const maxCopies = 200

// maxTypedTargets is the number of functions past which having lain in a field is no evidence:
// such a call is an interpreter's, and could run anything.
const maxTypedTargets = 1000

// A procedure is the solver's state for one function.
type procedure struct {
	frame      node
	order, low int32 // Tarjan's numbers; order 0 is unvisited
	firstSite  int32
	copies     int32
	finished   bool
	entered    bool
	template   *template
	names      scope // only for aliases
	common     node  // the frame of the copy that is shared past maxCopies
}

// A callSite is a site, with its function and what may be called there.
type callSite struct {
	*site
	fn       int32
	allowed  *inflow
	bound    bool // it has a target in some context
	callback bool // a modelled target of the instruction makes it
}

func (at *callSite) key() siteKey { return siteKey{Site{at.fn, at.inst}, at.callback} }

// An instance is one copy of a site's frame.
type instance struct {
	site          int32
	frame, callee node
	original      node   // the frame that it was copied from, or 0
	via           caller // the call that copied it
	settled       bool   // types can give it no more targets
}

// A caller is a call that copies a summary.
type caller struct {
	Site
	frame node // if it is indirect
}

var outsideCaller = caller{Site: Site{-1, -1}}

type copiedClass struct{ original, copy node }

// An actual is an argument whose name is resolved.
type actual = cell

// A solver visits functions bottom-up, and finds the components of the call graph as it goes:
// a call whose target becomes known in a function is one more edge from that function.
type solver struct {
	*heap
	*Builder
	freezer freezer
	*judge

	procs      []procedure
	sites      []*callSite
	callbacks  map[callbackKey]int32
	instances  []instance
	open       []int32 // Tarjan's stack
	visited    int32
	deferred   []meeting // at shared frames, which belong to no function
	dispatched []meeting // at virtual calls, by the graph itself
	scratch    scope
	live       []bool
	copied     []copiedClass // only for aliases

	outside
}

func newSolver(b *Builder) *solver {
	s := &solver{heap: newHeap(b.grain(), b.table), Builder: b, procs: make([]procedure, len(b.table))}
	s.freezer = freezer{h: s.heap, keepAll: b.exact(), index: map[node]int32{}}
	s.keepsText = b.exact()
	s.judge, s.callbacks = newJudge(b), map[callbackKey]int32{}
	s.admits = func(m meeting) bool {
		e := s.evidence(s.sites[m.site], int32(m.fn-1))
		return e == typed || e == untyped && !s.muddled(m.callee)
	}
	for id := range b.table {
		if u := b.table[id].unit; u != nil {
			s.procs[id].firstSite = int32(len(s.sites))
			for i := range u.sites {
				s.sites = append(s.sites, s.callSite(&u.sites[i], int32(id)))
			}
		}
	}
	return s
}

func (s *solver) solve() {
	for id := range s.table {
		if !s.table[id].constant {
			for _, w := range s.table[id].words {
				s.link(s.load(node(id+1), w.off), link{to: node(w.global + 1), off: w.addend})
			}
		}
	}
	s.settle()
	for id := range s.table {
		if s.hasBody(int32(id)) {
			s.reach(nil, int32(id))
		}
	}
	s.closeWorld()
}

func (s *solver) hasBody(id int32) bool { return s.table[id].function && s.table[id].unit != nil }

// reach makes sure that callee is summarised, or else is in the same component as from.
func (s *solver) reach(from *procedure, callee int32) {
	p := &s.procs[callee]
	if p.order == 0 {
		s.visit(callee)
	}
	if from != nil && !p.finished {
		from.low = min(from.low, p.low)
	}
}

func (s *solver) visit(id int32) {
	p, u := &s.procs[id], s.table[id].unit
	s.visited++
	p.order, p.low, p.frame = s.visited, s.visited, s.fresh()
	s.open = append(s.open, id)
	for _, c := range u.calls {
		if s.hasBody(c.callee) {
			s.reach(p, c.callee)
		}
	}
	s.build(id)
	s.bindAll(p)
	if p.low == p.order {
		for !p.finished {
			s.procs[pop(&s.open)].finished = true
		}
	}
}

// build adds a function's own constraints, and copies of its callees' summaries.
func (s *solver) build(id int32) {
	p, u := &s.procs[id], s.table[id].unit
	names := make(scope, u.names+1)
	names[ownFrame] = p.frame
	if s.exact() {
		p.names = names
	}
	live := s.liveNames(u)
	for _, o := range u.ops {
		switch {
		case o.kind == opFrame:
			s.instantiateSite(instance{site: p.firstSite + o.off, frame: s.resolve(names, o.b), callee: s.resolve(names, o.a)})
		case o.needed(live):
			s.apply(names, o)
		}
	}
	var actuals []actual
	rest := u.args
	for _, c := range u.calls {
		actuals = actuals[:0]
		for _, a := range rest[:c.args] {
			if live[a.value] {
				actuals = append(actuals, actual{a.slot, s.resolve(names, a.value)})
			}
		}
		rest = rest[c.args:]
		if s.hasBody(c.callee) {
			s.call(caller{Site: Site{id, c.inst}}, c.callee, actuals, c.baseConstructor)
		} else {
			s.callOutside(actuals)
		}
	}
}

// liveNames finds the names that matter, now that the callees' summaries are known.
func (s *solver) liveNames(u *unit) []bool {
	live := append(s.live[:0], make([]bool, u.names+1)...)
	s.live = live
	rest := u.args
	for _, c := range u.calls {
		for _, a := range rest[:c.args] {
			live[a.value] = live[a.value] || s.usesSlot(c.callee, a.slot)
		}
		rest = rest[c.args:]
	}
	for _, r := range u.pointers {
		live[max(r.base, 0)] = true
	}
	markLive(u.ops, live)
	return live
}

// markLive adds the names that live ones and stores depend on. Ops define a name before they use it.
func markLive(ops []op, live []bool) {
	for _, o := range slices.Backward(ops) {
		if o.kind == opFold || o.kind == opMark || !o.needed(live) {
			continue
		}
		live[max(o.a, 0)], live[max(o.b, 0)] = true, true
	}
}

func (o op) needed(live []bool) bool {
	switch o.kind {
	case opLoad:
		return live[o.b]
	case opLink, opFold, opMark:
		return o.a < 0 || live[o.a]
	}
	return true
}

func (s *solver) usesSlot(callee, slot int32) bool {
	if !s.hasBody(callee) || !s.procs[callee].finished {
		return true
	}
	slot = s.formalSlot(callee, slot)
	return slices.ContainsFunc(s.templateOf(callee).slots, func(a argument) bool { return a.slot == slot })
}

func (b *Builder) formalSlot(callee, slot int32) int32 {
	if sig := b.table[callee].signature; sig&variadic != 0 && slot >= argSlot(sig.params()) && slot != handoverSlot {
		return restSlot
	}
	return slot
}

func (s *solver) templateOf(id int32) *template {
	p := &s.procs[id]
	if p.template == nil {
		s.settle()
		p.template = s.freezer.freeze(p.frame)
	}
	return p.template
}

// call connects arguments to a callee: to a copy of its summary, or within a component to its frame.
func (s *solver) call(via caller, callee int32, actuals []actual, baseConstructor bool) {
	if p := &s.procs[callee]; !p.finished {
		if s.hasHandover {
			actuals = s.handedOver(via.Func, actuals)
		}
		for _, a := range actuals {
			s.store(p.frame, s.formalSlot(callee, a.key), a.to)
		}
		return
	}
	t := s.templateOf(callee)
	names := append(s.scratch[:0], make(scope, t.names+1)...)
	s.scratch = names
	var this, vptr name
	for _, formal := range t.slots {
		if formal.slot == handoverSlot {
			actuals = s.handedOver(via.Func, actuals)
		}
		for _, a := range actuals {
			if s.formalSlot(callee, a.key) == formal.slot {
				s.equate(names, formal.value, a.to)
			}
		}
		if baseConstructor && formal.slot == argSlot(0) {
			this = formal.value
		}
	}
	for _, o := range t.ops {
		switch {
		case o.kind == opFrame:
			s.instantiateSite(instance{site: o.off, frame: s.resolve(names, o.b), callee: s.resolve(names, o.a), original: node(o.size), via: via})
		case o.a == this && o.kind == opStore && o.off == 0:
			vptr = o.b
			s.apply(names, o)
		case o.a == vptr && o.kind == opLink && s.isVtable(o.b):
			// The derived class's constructor overwrites it.
		default:
			s.apply(names, o)
		}
	}
	for i, original := range t.originals {
		s.copied = append(s.copied, copiedClass{original, s.resolve(names, name(i+1))})
	}
}

func (b *Builder) isVtable(n name) bool {
	return n < 0 && int(-n) <= len(b.table) && b.table[-n-1].class != nil
}

func (s *solver) instantiateSite(in instance) {
	s.instances = append(s.instances, in)
	s.addFrame(in.callee, in.site, in.frame)
}

// bindAll calls each function that has reached a call in p's graph. With no p, it binds those
// at shared frames.
func (s *solver) bindAll(p *procedure) {
	var queue []meeting
	for {
		s.settle()
		queue = append(queue, s.meetings...)
		s.meetings = s.meetings[:0]
		if p == nil {
			queue = append(queue, s.deferred...)
			s.deferred = s.deferred[:0]
		}
		if len(queue) == 0 {
			return
		}
		if m := pop(&queue); p != nil && s.class(m.frame).flags&shared != 0 {
			s.deferred = append(s.deferred, m)
		} else {
			if s.sites[m.site].flags&virtual != 0 {
				s.dispatched = append(s.dispatched, m)
			}
			s.bind(p, m, -1)
		}
	}
}

// bind makes a function a target of a frame, and passes it all arguments but the one at skip.
func (s *solver) bind(within *procedure, m meeting, skip int32) {
	callee := int32(m.fn - 1)
	s.sites[m.site].bound = true
	if !s.addFunc(m.frame, m.fn) {
		return
	}
	if slot, ok := s.slotOf(callee); ok {
		s.bindVirtualMember(m, slot)
	}
	if int(callee) < len(s.modelOf) && s.modelOf[callee] != nil {
		s.bindCallbacks(m, s.modelOf[callee])
	}
	if !s.hasBody(callee) {
		if s.exact() && s.table[callee].signature&hasResult != 0 {
			s.mark(s.load(m.frame, 0), external)
		}
		return
	}
	s.reach(within, callee)
	actuals := slices.DeleteFunc(slices.Clone(s.class(m.frame).cells), func(a actual) bool { return a.key == skip })
	via := caller{Site{s.sites[m.site].fn, s.sites[m.site].inst}, m.frame}
	p := &s.procs[callee]
	if p.copies++; p.copies <= maxCopies || !p.finished {
		s.call(via, callee, actuals, false)
		return
	}
	if p.common == 0 {
		p.common = s.fresh()
		s.share(p.common)
		s.call(outsideCaller, callee, s.allSlots(callee, p.common), false)
	}
	for _, a := range actuals {
		if s.usesSlot(callee, a.key) {
			s.store(p.common, s.formalSlot(callee, a.key), a.to)
		}
	}
}

// allSlots gives an argument in frame for each slot that a finished function uses.
func (s *solver) allSlots(callee int32, frame node) []actual {
	var actuals []actual
	for _, formal := range s.templateOf(callee).slots {
		actuals = append(actuals, actual{formal.slot, s.load(frame, formal.slot)})
	}
	return actuals
}
