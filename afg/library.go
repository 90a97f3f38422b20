package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
)

// An Extract is the part of a function's summary that is worth a place in a library's file.
type Extract struct {
	Interface *Interface
	// Graph shares its table with the graph that it was taken from. It may be nil.
	Graph *Graph

	params []demand
	// shared are the unknown values by which callers tie the interface to the graph, and carried those
	// by which the graph is tied to its callees' graphs. No other identity matters.
	shared, carried map[int64]bool
}

func (x *Extract) matters(identity int64) bool { return x.shared[identity] || x.carried[identity] }

// A Callee is what a site may run. With no Extract, nothing is known of what it needs.
type Callee struct {
	Interface *Interface
	Extract   *Extract
}

// Verbatim gives the extract that leaves nothing out.
func Verbatim(f *Interface, g *Graph) *Extract {
	x := &Extract{Interface: f, Graph: g, shared: unknownsOf(&f.table)}
	if g != nil {
		x.carried = unknownsOf(&g.Table)
		x.noteParams(func(term.Term) demand { return memory })
	}
	return x
}

func unknownsOf(t *term.Table) map[int64]bool {
	identities := map[int64]bool{}
	for x := range term.Term(t.Len()) {
		if n := t.Node(x); n.Kind == term.Unknown || n.Kind == term.Object {
			identities[n.K] = true
		}
	}
	return identities
}

func (x *Extract) noteParams(demanded func(term.Term) demand) {
	for t := range term.Term(x.Graph.Len()) {
		if n := x.Graph.Node(t); n.Kind == term.Param && n.K < limits.StoredParams {
			x.params = append(x.params, make([]demand, max(0, int(n.K)+1-len(x.params)))...)
			x.params[n.K] = demanded(t)
		}
	}
}

// A demand is how much a function needs to know of an argument.
type demand uint8

const (
	nothing demand = iota
	itsValue
	memory // what it leads to, as well
)

func demandOn(argument int, callees []Callee) (most demand) {
	for _, c := range callees {
		if c.Extract == nil || argument >= limits.StoredParams {
			return memory
		}
		if argument < len(c.Extract.params) {
			most = max(most, c.Extract.params[argument])
		}
	}
	return most
}

// Prune gives the extract of a function. It adds conditions to the graph's table. callees lists what a
// site may run. A notable store stays in [Graph.Stores] even if no fetch is to see it.
func Prune(f *Interface, g *Graph, callees func(site int) []Callee, notable func(*Graph, Store) bool) *Extract {
	x := &Extract{Interface: f}
	if g == nil {
		return x
	}
	view := *g
	view.Sites, x.Graph, x.carried = slices.Clone(g.Sites), &view, map[int64]bool{}
	p := newPruner(&view)
	for i := range view.Sites {
		x.connect(&view.Sites[i], callees(i))
		p.pass(&view.Sites[i], callees(i))
	}
	p.prune(notable)
	g.Table = view.Table
	x.noteParams(p.demandOn)

	x.shared = unknownsOf(&f.table)
	inGraph := map[int64]bool{}
	for t := range term.Term(view.Len()) {
		if n := view.Node(t); (n.Kind == term.Unknown || n.Kind == term.Object) && p.terms[t] {
			inGraph[n.K] = true
		}
	}
	for identity := range x.shared {
		if !inGraph[identity] && !x.carried[identity] {
			delete(x.shared, identity)
		}
	}
	return x
}

// connect notes the unknown values that the callees of a site supply.
func (x *Extract) connect(site *Site, callees []Callee) {
	for _, c := range callees {
		if c.Interface == nil {
			continue
		}
		var supplied map[int64]bool
		if c.Extract != nil {
			supplied = c.Extract.shared
		} else {
			supplied = unknownsOf(&c.Interface.table)
		}
		for identity := range supplied {
			x.carried[term.Mix(term.Mix(site.Key, c.Interface.salt), identity)] = true
		}
	}
}

// Outline gives an interface that says no more than how the function ends, if that is enough for a
// caller who only keeps track of ghost cells. Otherwise it gives f.
func (f *Interface) Outline() *Interface {
	if !f.Balanced() || f.Leaves(Throw) || f.Leaves(Quit) || f.Leaves(Jump) {
		return f
	}
	return &Interface{Func: f.Func, salt: f.salt, waits: f.waits, exits: [exitKinds]cond.Cond{Return: min(f.exits[Return], cond.True)}}
}
