package pointsto

import (
	"cmp"
	"maps"
	"slices"
)

// An includer solves the program by inclusion. Functions are summarised bottom-up and copied into
// their callers, so objects are told apart by the calls that create them, and indirect calls by the
// calls that lead to them.
type includer struct {
	*network
	*Builder
	judge        *judge
	first        *solution // by unification: it has the targets that only types give
	simplifier   simplifier
	buffer, idle []constraint

	funcs     []inlinee
	firstSite []int32 // by function
	sites     []*callSite
	origins   []origin
	contexts  []siteContext
	own       []int32 // the contexts that are in their site's own function
	calls     []*openCall
	arrivals  []arrival
	members   map[int32]Holder  // by object; only for Origins
	hubs      map[siteSlot]node // see [includer.shareAll]
	instances map[variable]node // by vtable: the address of the one object of its class
	unknown   [mingled + 1]node // by gap: a node that has only that
}

// A siteContext is a site as one function sees it.
type siteContext struct {
	site int32
	same int32 // the context that it has been merged with, or itself
	frameView
}

// An openCall is a context whose callee is in the network.
type openCall struct {
	context       int32
	callee, frame node
	bound         map[int32]bool
	gaps          gap
}

// An arrival is a function, or the negated bits of some gaps, that has reached a call.
type arrival struct{ call, fn int32 }

func newIncluder(b *Builder, j *judge) *includer {
	s := &includer{network: newNetwork(b.wordSize, b.table), Builder: b, judge: j, members: map[int32]Holder{}, instances: map[variable]node{}}
	s.funcs, s.firstSite, s.origins = make([]inlinee, len(b.table)), make([]int32, len(b.table)), []origin{{}}
	s.distrustsEscaped, s.hubs = b.forOrigins, map[siteSlot]node{}
	s.network.called = func(call, fn int32) { s.arrivals = append(s.arrivals, arrival{call, fn}) }
	s.simplifier = simplifier{
		fieldOf:    s.fieldInOrigin,
		siteOf:     func(context int32) int32 { return s.contexts[context].site },
		mergeCalls: func(context, into int32) { s.contexts[context].same = into },
	}
	for _, g := range []gap{fromOutside, untracked, mingled} {
		s.unknown[g] = s.fresh()
		s.widen(s.unknown[g], g)
	}
	for id := range b.table {
		if s.firstSite[id] = int32(len(s.sites)); s.hasBody(int32(id)) {
			for i := range b.table[id].unit.sites {
				s.sites = append(s.sites, j.callSite(&b.table[id].unit.sites[i], int32(id)))
			}
		}
	}
	return s
}

func (s *includer) hasBody(id int32) bool {
	return s.table[id].function && s.table[id].unit != nil && s.table[id].unit.translated != nil
}

func sortedKeys(watched map[pointerKey]operand) []pointerKey {
	return slices.SortedFunc(maps.Keys(watched), func(a, b pointerKey) int {
		return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(bit(a.held, 1), bit(b.held, 1)))
	})
}

func (s *includer) fieldInOrigin(origin, off int32) operand {
	f := s.owners.fieldAt(position{in: s.origins[origin].typ, off: int64(off)}, ofWord)
	if f.key == 0 {
		return operand{}
	}
	return global(s.field(f.key)).plus(f.off)
}

func (s *includer) addOrigin(o origin) int32 {
	s.origins = append(s.origins, o)
	return int32(len(s.origins) - 1)
}

func (s *includer) addContext(site int32) int32 {
	s.contexts = append(s.contexts, siteContext{site: site, same: int32(len(s.contexts))})
	return int32(len(s.contexts) - 1)
}

func (s *includer) copyContext(original int32, c contextCopy) int32 {
	c.context = s.addContext(s.contexts[original].site)
	s.contexts[original].copies = append(s.contexts[original].copies, c)
	return c.context
}

func (s *includer) addCall(callee, frame node, context int32) {
	s.calls = append(s.calls, &openCall{context: context, callee: callee, frame: frame})
	if callee != 0 {
		s.watch(callee, dependent{kind: calls, second: int32(len(s.calls) - 1)})
	}
}

// summarise does what needs nothing of the solution by unification.
func (s *includer) summarise() {
	s.initialiseGlobals()
	for id := range int32(len(s.table)) {
		if s.hasBody(id) {
			s.visit(id)
		}
	}
	s.settle()
}

// solve binds the indirect calls. Escapes has the functions that outside code may call through their address.
func (s *includer) solve(first *solution, escapes []bool) {
	s.first = first
	s.openPublicStructs(escapes)
	for id := range int32(len(s.table)) {
		if s.isEntry(id) {
			s.enter(id)
		}
	}
	for id, escapes := range escapes {
		if escapes {
			s.enter(int32(id))
		}
	}
	s.bindAll()
	s.adoptOrphans()
	s.bindAll()
	// A function that is called in a way that was not followed may get anything.
	for id := range int32(len(s.table)) {
		if f := &s.funcs[id]; f.copies == 0 && s.first.isTarget(id) {
			s.enter(id)
		}
	}
	s.bindAll()
}

func (s *includer) initialiseGlobals() {
	for id := range s.table {
		symbol, pointer := &s.table[id], node(id+1)
		if symbol.function {
			continue
		}
		if len(symbol.words) > 0 && symbol.class == nil || s.forOrigins {
			s.objects[id].typ = s.typeOfGlobal(int32(id))
		}
		if !symbol.defined || symbol.imported {
			s.widen(pointer, fromOutside)
		}
		for _, w := range symbol.words {
			s.include(s.cell(s.nodes[pointer].addresses[0], w.off), node(w.global+1), w.addend)
		}
	}
}

func (s *includer) enter(id int32) {
	if f := &s.funcs[id]; s.hasBody(id) && !f.entered {
		f.entered = true
		s.callWith(id, func(slot int32) node {
			if isResult(slot) {
				return s.fresh()
			}
			return s.unknown[fromOutside]
		}, contextCopy{via: outsideCaller.Site, by: -1})
	}
}

func (s *includer) bindAll() {
	for s.settle(); len(s.arrivals) > 0; s.settle() {
		arrivals := s.arrivals
		s.arrivals = nil
		for _, a := range arrivals {
			s.arrive(s.calls[a.call], a)
		}
	}
}

func (s *includer) arrive(c *openCall, a arrival) {
	at := s.sites[s.contexts[c.context].site]
	if a.fn < 0 {
		s.arriveUnknown(a.call, gap(-a.fn))
		return
	}
	if c.bound[a.fn] || !s.admits(at, a.fn) {
		return
	}
	if c.bound == nil {
		c.bound = map[int32]bool{}
	}
	c.bound[a.fn] = true
	if slot, ok := s.slotOf(a.fn); ok {
		table, method := s.fresh(), s.fresh()
		s.watch(s.slot(c, at.receiver), dependent{kind: loads, node: table})
		s.watch(table, dependent{kind: loads, node: method, off: slot})
		s.watch(method, dependent{kind: calls, second: a.call})
		return
	}
	s.contexts[c.context].funcs = append(s.contexts[c.context].funcs, a.fn)
	s.bind(c, at, a.fn)
}

// admits tells whether a function that has reached a call fits it. In memory that many types share, one
// that is only ever stored in other fields has come by mistake.
func (s *includer) admits(at *callSite, fn int32) bool {
	e := s.judge.evidence(at, fn)
	if e != untyped || at.flags&(plumbing|virtual|throughMember) != 0 || !s.first.isMuddled(at.key()) {
		return e >= untyped
	}
	return at.allowed.has(fn) || s.judge.fields.wild(fn)
}

// arriveUnknown lets types stand in for the targets that a call has through a gap.
func (s *includer) arriveUnknown(call int32, gaps gap) {
	c := s.calls[call]
	context, news := &s.contexts[c.context], gaps&^c.gaps
	at, isFirst := s.sites[context.site], c.gaps == 0
	context.muddled, c.gaps = true, c.gaps|gaps
	if news&untracked != 0 {
		for _, fn := range s.callablesFor(at) {
			s.arrivals = append(s.arrivals, arrival{call, fn})
		}
	}
	if !isFirst {
		return
	}
	if at.flags&plumbing == 0 && len(s.first.targetsAnywhere(at.key())) == 0 {
		for _, fn := range at.allowed.funcs {
			if s.judge.evidence(at, fn) == typed {
				s.arrivals = append(s.arrivals, arrival{call, fn})
			}
		}
	}
	for slot := range int32(slotsPerValue) {
		s.widen(s.slot(c, slot), fromOutside)
	}
	s.watch(s.slot(c, outSlot), dependent{kind: stores, node: s.unknown[fromOutside]})
	s.shareAll(c, at.key())
}

type siteSlot struct {
	siteKey
	slot int32
}

// shareAll binds a call to the shared copy of every target of its site. Each slot passes through one node for
// all contexts of the site, or the work would be the product of contexts and targets.
func (s *includer) shareAll(c *openCall, key siteKey) {
	frames, targets := s.nodes[c.frame].addresses, s.first.targetsAnywhere(key)
	if len(frames) == 0 {
		return
	}
	for _, fn := range targets {
		s.funcs[fn].copies += bit(s.hasBody(fn), 1)
	}
	for _, x := range slices.Clone(s.objects[s.addresses[frames[0]].object].cells) {
		if x.key == outSlot {
			continue
		}
		hub, ok := s.hubs[siteSlot{key, x.key}]
		if !ok {
			hub = s.newHub(targets, x.key)
			s.hubs[siteSlot{key, x.key}] = hub
		}
		switch {
		case hub == 0:
		case isResult(x.key):
			s.include(x.to, hub, 0)
		default:
			s.include(hub, x.to, 0)
		}
	}
}

// newHub gives a node that stands for one slot of the shared copies of some functions, or 0 if none uses it.
func (s *includer) newHub(targets []int32, slot int32) node {
	hub := s.fresh()
	var r routine
	for _, fn := range targets {
		if s.hasBody(fn) {
			s.shareCall(&r, fn, []passing{{slot, global(hub)}})
		}
	}
	for _, c := range r.constraints {
		s.emit(nil, c)
	}
	if len(r.constraints) == 0 {
		return 0
	}
	return hub
}

// slot gives the node of a slot in a call's frame.
func (s *includer) slot(c *openCall, slot int32) node {
	frames := s.nodes[c.frame].addresses
	if len(frames) == 0 {
		return s.fresh()
	}
	return s.cell(frames[0], slot)
}

// maxIndirectCopies bounds how often a summary is copied to indirect calls. Further calls share one copy.
const maxIndirectCopies = 64

func (s *includer) bind(c *openCall, at *callSite, fn int32) {
	f := &s.funcs[fn]
	if !s.hasBody(fn) {
		s.widen(s.slot(c, 0), fromOutside)
		return
	}
	if f.copies >= maxIndirectCopies || s.table[fn].signature&variadic != 0 {
		s.share(c, fn)
		return
	}
	f.copies++
	s.callWith(fn, func(slot int32) node { return s.slot(c, slot) }, contextCopy{via: Site{at.fn, at.inst}, by: c.context})
}

// share binds a call to the shared copy of a function.
func (s *includer) share(c *openCall, fn int32) {
	frames := s.nodes[c.frame].addresses
	if !s.hasBody(fn) || len(frames) == 0 {
		return
	}
	s.funcs[fn].copies++
	var args []passing
	for _, x := range s.objects[s.addresses[frames[0]].object].cells {
		if x.key != outSlot {
			args = append(args, passing{x.key, global(x.to)})
		}
	}
	r := s.borrowRoutine()
	s.shareCall(&r, fn, args)
	for _, c := range r.constraints {
		s.emit(nil, c)
	}
	s.idle = r.constraints
}

// borrowRoutine gives an empty routine, whose storage may be handed back in s.idle.
func (s *includer) borrowRoutine() (r routine) {
	r.constraints, s.idle = s.idle[:0], nil
	return r
}

// solution keeps the contexts of calls.
func (s *includer) solution() *solution {
	g := &solution{sites: map[siteKey]*solvedSite{}, contexts: make([]frameView, len(s.contexts)), targeted: make([]bool, len(s.table))}
	find := func(i int32) int32 {
		for i >= 0 && s.contexts[i].same != i {
			i = s.contexts[i].same
		}
		return i
	}
	for i, c := range s.contexts {
		for j := range c.copies {
			c.copies[j].context, c.copies[j].by = find(c.copies[j].context), find(c.copies[j].by)
		}
		g.contexts[i] = c.frameView
		for _, fn := range c.funcs {
			g.targeted[fn] = true
		}
	}
	for _, i := range s.own {
		key := s.sites[s.contexts[i].site].key()
		if g.sites[key] == nil {
			g.sites[key] = &solvedSite{}
		}
		g.sites[key].contexts = append(g.sites[key].contexts, find(i))
	}
	return g
}

// strays tells, for each symbol, whether it is a function that may lie where the network does not have it.
// That goes for one that no call was seen to reach, and for all if a library, whose types are not known, takes part.
func (s *includer) strays(solved *solution) []bool {
	strays, seen := make([]bool, len(s.table)), make([]bool, len(s.objects))
	for id := range strays {
		strays[id] = s.hasImports || !solved.isTarget(int32(id)) && !s.judge.hierarchy.isMethod(int32(id))
	}
	for stack := []node{s.astray}; len(stack) > 0; {
		for _, a := range s.nodes[pop(&stack)].addresses {
			id := s.addresses[a].object
			if o := s.objects[id]; o.code {
				strays[id] = true
			} else if !seen[id] {
				seen[id] = true
				for _, c := range o.cells {
					stack = append(stack, c.to)
				}
			}
		}
	}
	return strays
}
