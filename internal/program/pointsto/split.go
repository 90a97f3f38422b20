package pointsto

// maxSummary bounds the constraints that are copied into each caller. A function with more is analysed
// once for all of them.
const maxSummary = 160

// split makes a function's summary, and enters the rest of its constraints in the network.
func (s *includer) split(f *inlinee, r *routine, watched []operand) {
	varies, copied := s.partition(r)
	size := 0
	for _, c := range copied {
		size += int(bit(c, 1))
	}
	nodes := make([]node, r.variables+1)
	if size > maxSummary {
		clear(varies)
		clear(copied)
	}

	// The rest is what the summary leaves out, and all that this depends on.
	z := &s.simplifier.slicer
	z.reset(r)
	needFixed := func(o operand) {
		if o.v > 0 && !varies[o.v] {
			z.need(o.v)
		}
	}
	for _, o := range watched {
		z.need(o.v)
	}
	for _, o := range r.results {
		needFixed(o)
	}
	for i := range r.constraints {
		if c := &r.constraints[i]; copied[i] {
			needFixed(c.a)
			needFixed(c.b)
		} else if c.acts() {
			z.needOperands(c)
		}
	}
	for i, c := range r.constraints {
		isCloned := c.kind == creates && copied[i]
		if c.acts() && !copied[i] || !c.acts() && z.serves(&c) && !isCloned {
			s.emit(nodes, c)
		}
	}
	for _, p := range r.formals {
		if z.needed[p.v] {
			f.merged = append(f.merged, formal{p.slot, variable(-s.node(nodes, p.v))})
		}
	}
	for i, o := range watched {
		watched[i].v = variable(-s.node(nodes, o.v))
	}
	f.summary = s.extract(r, varies, copied, nodes)
}

// partition finds the variables that differ between calls and that a caller can see, and the
// constraints on them. An object is new at each call if its address gets to a caller.
func (s *includer) partition(r *routine) (varies, copied []bool) {
	varies, copied = make([]bool, r.variables+1), make([]bool, len(r.constraints))
	z := &s.simplifier.slicer
	z.reset(r)
	for _, o := range r.results {
		z.need(o.v)
	}
	users := usersOf(r)
	var news []variable
	for _, p := range r.formals {
		news = append(news, p.v)
	}
	for more := true; more; more = len(news) > 0 {
		for len(news) > 0 {
			v := pop(&news)
			if varies[v] {
				continue
			}
			varies[v] = true
			for _, i := range users.of(v) {
				if c := &r.constraints[i]; c.defines() {
					news = append(news, c.a.v)
				} else if !copied[i] {
					copied[i] = true
					z.needOperands(c)
				}
			}
		}
		for i := range r.constraints {
			if c := &r.constraints[i]; c.kind == creates && z.needed[c.a.v] && !varies[c.a.v] {
				news = append(news, c.a.v)
			}
		}
	}
	for i := range r.constraints {
		if c := &r.constraints[i]; !c.acts() {
			copied[i] = c.a.v > 0 && varies[c.a.v] && z.needed[c.a.v]
		}
	}
	for v := range varies {
		varies[v] = varies[v] && z.needed[v]
	}
	return varies, copied
}

// users lists, by variable, the constraints that vary if it does.
type users struct{ starts, list []int32 }

func (u users) of(v variable) []int32 { return u.list[u.starts[v]:u.starts[v+1]] }

func usersOf(r *routine) users {
	each := func(visit func(v variable, constraint int32)) {
		for i := range r.constraints {
			c := &r.constraints[i]
			if c.a.v > 0 && (c.kind == stores || c.kind == calls) {
				visit(c.a.v, int32(i))
			}
			if c.b.v > 0 && (c.kind == calls || c.defines() && c.a.v > 0) {
				visit(c.b.v, int32(i))
			}
		}
	}
	u := users{starts: make([]int32, r.variables+2)}
	each(func(v variable, _ int32) { u.starts[v]++ })
	for v := 1; v < len(u.starts); v++ {
		u.starts[v] += u.starts[v-1]
	}
	u.list = make([]int32, u.starts[len(u.starts)-1])
	each(func(v variable, i int32) {
		u.starts[v]--
		u.list[u.starts[v]] = i
	})
	return u
}

// extract gives the copied constraints. The variables that do not vary become nodes.
func (s *includer) extract(r *routine, varies, copied []bool, nodes []node) *routine {
	summary, renamed := &routine{}, make([]variable, len(varies))
	rename := func(o operand) operand {
		switch {
		case o.v <= 0:
		case !varies[o.v]:
			o.v = variable(-s.node(nodes, o.v))
		default:
			if renamed[o.v] == 0 {
				renamed[o.v] = summary.fresh()
			}
			o.v = renamed[o.v]
		}
		return o
	}
	for _, p := range r.formals {
		if varies[p.v] {
			summary.formals = append(summary.formals, formal{p.slot, rename(operand{v: p.v}).v})
		}
	}
	for i, c := range r.constraints {
		if !copied[i] {
			continue
		}
		original := c.a.v
		c.a, c.b = rename(c.a), rename(c.b)
		summary.add(c)
		if c.kind == creates && s.simplifier.needed[original] { // the rest sees the objects of all calls
			summary.add(constraint{kind: copies, a: global(s.node(nodes, original)), b: c.a})
		}
	}
	for slot, o := range r.results {
		summary.results[slot] = rename(o)
	}
	return summary
}

// node gives a variable its node.
func (s *includer) node(nodes []node, v variable) node {
	if v <= 0 {
		return node(-v)
	}
	if nodes[v] == 0 {
		nodes[v] = s.fresh()
	}
	return nodes[v]
}

// emit adds a constraint to the network.
func (s *includer) emit(nodes []node, c constraint) {
	a, b := s.node(nodes, c.a.v), s.node(nodes, c.b.v)
	switch c.kind {
	case calls:
		s.addCall(a, b, c.x)
	case copies:
		s.include(a, b, c.b.off)
	case loads:
		s.watch(b, dependent{kind: loads, node: a, off: c.b.off})
	case stores:
		s.watch(a, dependent{stores, b, c.a.off, c.b.off})
	case indexes:
		s.watch(a, dependent{indexes, node(c.x), c.a.off, c.y})
	case creates:
		s.create(a, &object{origin: c.x, typ: s.origins[c.x].typ})
	}
}
