package pointsto

import "slices"

// maxTemplate bounds the classes of a summary. A function with more is analysed once for all callers.
const maxTemplate = 200

// A template is a function's summary: the part of its graph that its callers can reach.
type template struct {
	names     int32
	slots     []argument
	ops       []op
	originals []node // by name, less 1; only for aliases
}

// A freezer turns finished graphs into templates.
type freezer struct {
	h       *heap
	keepAll bool
	index   map[node]int32
	nodes   []frozen
	buffer  []node
	t       *template
}

type frozen struct {
	node    node
	parents int32
	name    name
	kept    bool
}

// freeze summarises the graph that hangs from a function's frame.
func (z *freezer) freeze(frame node) *template {
	h := z.h
	if !z.collect(frame) {
		h.share(frame)
		z.collect(frame)
	}
	// A class that says nothing, and that one edge alone leads to, need not be copied.
	for i := len(z.nodes) - 1; i > 0; i-- {
		f := &z.nodes[i]
		c := h.at(f.node)
		f.kept = z.keepAll || f.parents > 1 || len(c.funcs) > 0 || len(c.frames) > 0
		for _, x := range c.frames {
			if j, ok := z.index[h.find(x.to)]; ok {
				z.nodes[j].kept = true
			}
		}
		z.buffer = c.successors(z.buffer[:0])
		f.kept = f.kept || slices.ContainsFunc(z.buffer, z.keeps)
	}
	z.t = &template{}
	for _, x := range h.class(frame).cells {
		if z.keeps(x.to) {
			z.t.slots = append(z.t.slots, argument{x.key, z.name(x.to)})
		}
	}
	for _, f := range z.nodes[1:] {
		if f.kept {
			z.describe(f.node)
		}
	}
	return z.t
}

// collect lists the unshared classes that frame reaches, breadth first, unless they are too many.
func (z *freezer) collect(frame node) bool {
	clear(z.index)
	z.nodes = append(z.nodes[:0], frozen{node: z.h.find(frame)})
	for i := 0; i < len(z.nodes); i++ {
		z.buffer = z.h.at(z.nodes[i].node).successors(z.buffer[:0])
		for _, n := range z.buffer {
			if n = z.h.find(n); z.h.at(n).flags&shared != 0 {
				continue
			}
			j, ok := z.index[n]
			if !ok {
				if len(z.nodes) > maxTemplate {
					return false
				}
				j = int32(len(z.nodes))
				z.index[n] = j
				z.nodes = append(z.nodes, frozen{node: n})
			}
			z.nodes[j].parents++
		}
	}
	return true
}

func (z *freezer) keeps(n node) bool {
	i, ok := z.index[z.h.find(n)]
	return !ok || z.nodes[i].kept || z.nodes[i].parents > 1
}

func (z *freezer) name(n node) name {
	n = z.h.find(n)
	i, ok := z.index[n]
	if !ok {
		return name(-n)
	}
	if z.nodes[i].name == 0 {
		z.t.names++
		z.nodes[i].name = name(z.t.names)
		if z.keepAll {
			z.t.originals = append(z.t.originals, n)
		}
	}
	return z.nodes[i].name
}

func (z *freezer) describe(n node) {
	c, a, ops := z.h.at(n), z.name(n), z.t.ops
	if f := c.flags & inherited; f != 0 {
		ops = append(ops, op{kind: opMark, a: a, off: int32(f)})
	}
	for _, f := range c.folds {
		ops = append(ops, op{opFold, a, name(f.stride), f.lo, f.hi})
	}
	for _, x := range c.cells {
		if z.keeps(x.to) {
			ops = append(ops, op{kind: opStore, a: a, b: z.name(x.to), off: x.key})
		}
	}
	for _, l := range c.links {
		if z.keeps(l.to) {
			ops = append(ops, op{opLink, a, z.name(l.to), l.off, l.extent})
		}
	}
	for _, fn := range c.funcs {
		ops = append(ops, op{kind: opLink, a: a, b: name(-fn)})
	}
	for _, x := range c.frames {
		ops = append(ops, op{opFrame, a, z.name(x.to), x.key, int32(x.to)})
	}
	z.t.ops = ops
}

// A scope gives the local names of a list of ops their nodes.
type scope []node

func (h *heap) resolve(s scope, n name) node {
	if n < 0 {
		return node(-n)
	}
	if s[n] == 0 {
		s[n] = h.fresh()
	}
	return s[n]
}

// equate makes a name stand for a node.
func (h *heap) equate(s scope, n name, to node) {
	if n > 0 && s[n] == 0 {
		s[n] = to
	} else {
		h.unify(h.resolve(s, n), to)
	}
}

// apply adds one constraint, of any kind but opFrame.
func (h *heap) apply(s scope, o op) {
	a := h.resolve(s, o.a)
	switch o.kind {
	case opLoad, opStore:
		if o.b > 0 && s[o.b] == 0 {
			s[o.b] = h.load(a, o.off)
		} else {
			h.store(a, o.off, h.resolve(s, o.b))
		}
	case opSame:
		h.equate(s, o.b, a)
	case opLink:
		h.link(a, link{h.resolve(s, o.b), o.off, o.size})
	case opFold:
		h.fold(a, fold{o.off, o.size, int32(o.b)})
	case opMark:
		h.mark(a, flags(o.off))
	}
}
