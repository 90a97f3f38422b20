package afg

import (
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
)

type assignKind uint8

const (
	plain   assignKind = iota // the bytes take the value
	reread                    // as plain, but another thread did it
	span                      // each byte takes the constant value, or follows the Snapshot
	blur                      // the bytes may have changed: constants known before are forgotten
	clobber                   // unseen code was given the base
	escape                    // the base was stored where the graph does not follow
)

const (
	ghostSize = 8
	wholeSize = math.MaxInt32
)

// An assign is an assign edge.
type assign struct {
	offset   int64
	base     term.Term
	address  term.Term // base plus offset, once a client has asked for it
	value    term.Term // of a blur or a clobber, an Unknown that names what replaces the old values
	size     int32
	when     cond.Cond
	node     int32
	previous int32 // one more than the index of the last assign to the base before this one
	kind     assignKind
	always   bool // it happens on every path through its node
	computed bool // the value came from arithmetic, so in a loop it may be a counter
}

// overlaps reports whether an assign may change some bytes of its base.
func (a *assign) overlaps(offset int64, size uint8) bool {
	return a.kind != escape && a.offset < offset+int64(size) && offset < a.offset+int64(a.size)
}

// A point is the place of a fetch.
type point struct {
	before int32 // the assigns made so far
	when   cond.Cond
	flow   *flow.Graph // nil once the function is analysed; conditions then stand in for ranks
	node   int32
}

func (g *Graph) lastAssign(base term.Term) int32 {
	if int(base) < len(g.latest) {
		return g.latest[base]
	}
	return 0
}

func (g *Graph) addAssign(a assign) {
	if int(a.base) >= len(g.latest) {
		g.latest = append(g.latest, make([]int32, g.Len()-len(g.latest))...)
	}
	a.previous, a.address = g.latest[a.base], term.None
	g.assigns = append(g.assigns, a)
	g.latest[a.base] = int32(len(g.assigns))
}

func (g *Graph) fetch(address term.Term, size uint8, at point) term.Term {
	if g.Kind(address) != term.Choice {
		return g.fetchPlain(address, size, at)
	}
	var buffer [8]term.Alt
	alts, under := buffer[:0], at.when
	for when, plainAddress := range g.Alts(address) {
		if at.when = g.And(under, when); at.when != cond.False {
			alts = g.Append(alts, when, g.fetchPlain(plainAddress, size, at))
		}
	}
	if len(alts) == 0 {
		return g.Fresh()
	}
	return g.Choose(alts)
}

func (g *Graph) fetchPlain(address term.Term, size uint8, at point) (value term.Term) {
	base, offset := g.Split(address)
	switch {
	case g.lastAssign(base) == 0:
		return g.initial(address, size)
	case g.Kind(base) == term.Ghost || g.world.Precision != Kill:
		return g.affect(address, size, at)
	case !g.crowded(base, offset, size, at) && g.Affordable(func() { value = g.affect(address, size, at) }):
		return value
	}
	i := g.lastAssign(base)
	for i > 0 && (i > at.before || !g.assigns[i-1].overlaps(offset, size)) {
		i = g.assigns[i-1].previous
	}
	return g.UnknownFor([]term.Alt{{Value: base}}, term.AnySign, fetchIdentity(address, size, i))
}

// crowded reports, without a look at any condition, that a fetch meets far more values than it could tell apart.
func (g *Graph) crowded(base term.Term, offset int64, size uint8, at point) bool {
	if at.flow == nil || g.Exacting {
		return false
	}
	var buffer [2 * limits.Sightings]term.Term
	values := buffer[:0]
	for i := g.lastAssign(base); i > 0 && len(values) < len(buffer); i = g.assigns[i-1].previous {
		a := &g.assigns[i-1]
		switch {
		case a.kind > span || i > at.before || !a.overlaps(offset, size) || !at.flow.Order.Precedes(a.node, at.node):
		case a.always && at.flow.Dominates(a.node, at.node):
			return false
		case !slices.Contains(values, a.value):
			values = append(values, a.value)
		}
	}
	return len(values) == len(buffer)
}

// affect is the affect relation. It visits the assigns to the base from the latest back. Each
// supplies its value under what remains of the fetch's condition, and kills earlier ones there.
func (g *Graph) affect(address term.Term, size uint8, at point) term.Term {
	base, offset := g.Split(address)
	precision := g.world.Precision
	if g.sighted == nil {
		g.sighted = make([]term.Alt, 0, 2*limits.Sightings)
	}
	found := sighting{g: g, address: address, alts: g.sighted}
	// Under a large condition, it is cheaper to work with what each assign adds to it.
	remaining, known, latest := at.when, cond.True, int32(0)
	if precision == Kill && g.Kind(base) != term.Ghost && g.Larger([]cond.Cond{at.when}, shortCondition) {
		remaining, known = cond.True, at.when
	}
	for i := g.lastAssign(base); i > 0 && remaining != cond.False; i = g.assigns[i-1].previous {
		a := &g.assigns[i-1]
		if !a.overlaps(offset, size) {
			continue
		}
		if precision < Flow && (i > at.before || at.flow != nil && !at.flow.Order.Precedes(a.node, at.node)) {
			continue
		}
		when := a.when
		latest = max(latest, i)
		if a.always && at.flow != nil && at.flow.Dominates(a.node, at.node) {
			when = cond.True
		}
		if precision != Kill {
			when = g.weaken(when, at.when)
		} else if at.flow == nil && g.Disjoint(remaining, when) {
			continue
		} else if at.flow == nil && g.Implies(remaining, when) && len(found.alts) == 0 {
			when = cond.True
		}
		if a.kind == blur || a.kind == clobber {
			found.blur(a, when)
			continue
		}
		if when == cond.True && len(found.alts) == 0 && !found.blurry {
			return g.part(a, offset, size)
		}
		when = g.Given(when, known)
		if hit := g.And(remaining, when); !g.Disjoint(hit, known) {
			found.add(hit, g.Under(g.part(a, offset, size), known))
			if remaining = g.Minus(remaining, when); g.Disjoint(remaining, known) {
				remaining = cond.False
			}
			if len(found.alts) > limits.Sightings && remaining != cond.False && g.Kind(base) != term.Ghost && precision == Kill {
				identity := fetchIdentity(address, size, latest)
				return g.asFlagOf(base, size, g.UnknownFor(found.alts, term.AnySign, identity), identity)
			}
			if len(found.alts) > limits.WeakSightings && remaining != cond.False && precision != Kill {
				found.add(remaining, g.forgotten(found.alts, fetchIdentity(address, size, latest)))
				remaining = cond.False
			}
		}
	}
	if len(found.alts) == 0 && (!found.blurry || remaining == cond.False) {
		return g.initial(address, size)
	}
	if remaining != cond.False {
		found.add(remaining, g.initial(address, size))
	}
	if len(found.alts) == 0 {
		return g.Fresh()
	}
	identity := fetchIdentity(address, size, latest)
	return g.asFlagOf(base, size, g.ChooseAs(found.alts, identity), identity)
}

// asFlagOf lets clients see whose flag a value was, if a fetch from an object has given it up.
func (g *Graph) asFlagOf(base term.Term, size uint8, value term.Term, identity int64) term.Term {
	if n := g.Node(value); size == 1 && n.Kind == term.Unknown && n.K == identity && g.Kind(base) == term.Object {
		return g.Make(term.Unknown, n.Op, base, term.None, identity)
	}
	return value
}

// A condition of no more tests than this is cheap to carry through a fetch.
const shortCondition = 16

// forgotten stands for the values that a fetch did not gather.
func (g *Graph) forgotten(gathered []term.Alt, identity int64) term.Term {
	if g.IsStack(gathered[0].Value) {
		return g.LostStack()
	}
	return g.UnknownFor(gathered, term.AnySign, identity)
}

// fetchIdentity names the unknown result of a fetch, alike for two fetches with no assign between.
func fetchIdentity(address term.Term, size uint8, latest int32) int64 {
	return term.Mix(int64(address)<<8|int64(size), int64(latest))
}

// weaken gives the condition under which an assign is seen at the lower precisions, where it may
// always be overlooked in favour of an earlier one.
func (g *Graph) weaken(when, fetch cond.Cond) cond.Cond {
	switch {
	case g.world.Precision == Condition:
		return g.And(when, g.Either())
	case g.world.Precision == Order && g.And(when, fetch) == cond.False:
		return cond.False
	}
	return g.Either()
}

// A sighting gathers the values that a fetch may see.
type sighting struct {
	g       *Graph
	address term.Term
	alts    []term.Alt
	blurred cond.Cond    // where a later blur or clobber intervenes
	pending [6]cond.Cond // not yet part of blurred; any more blur everywhere
	count   int
	blurry  bool
	name    int64
	exact   bool // a blur aimed at these very bytes
}

func (s *sighting) blur(a *assign, when cond.Cond) {
	if when == cond.False || a.kind == clobber && s.g.Kind(a.base) != term.Object {
		return
	}
	if !s.blurry {
		s.name = s.g.Node(a.value).K
	}
	s.blurry, s.exact = true, s.exact || a.kind == blur && a.size != wholeSize
	if when == cond.True || s.count == len(s.pending) {
		s.blurred, s.count = cond.True, 0
	} else if s.blurred != cond.True {
		s.pending[s.count] = when
		s.count++
	}
}

// where gives the condition under which a blur intervenes. Few values need it.
func (s *sighting) where() cond.Cond {
	s.blurred, s.count = s.g.Or(s.blurred, s.g.Any(s.pending[:s.count])), 0
	return s.blurred
}

func (s *sighting) add(when cond.Cond, value term.Term) {
	g := s.g
	if !s.blurry {
		s.alts = g.Append(s.alts, when, value)
		return
	}
	base, offset := g.Split(s.address)
	for c, v := range g.Alts(value) {
		c = g.And(c, when)
		// A symbolic value is kept: that it did not change is one of the things that can happen,
		// and forgetting it would part a lock from its release.
		root := g.Root(v)
		if g.Kind(v) == term.Const || g.Kind(base) == term.Object && (s.exact || root == base || g.Kind(root) == term.Unknown) {
			fresh := g.Make(term.Unknown, term.AnySign, term.None, term.None, term.Mix(s.name, offset))
			s.alts, c = g.Append(s.alts, g.And(c, s.where()), fresh), g.Minus(c, s.where())
		}
		s.alts = g.Append(s.alts, c, v)
	}
}

// part gives the bytes of an assign that a fetch overlaps.
func (g *Graph) part(a *assign, offset int64, size uint8) term.Term {
	skip := offset - a.offset
	if a.kind != span && skip == 0 && a.size == int32(size) {
		return a.value
	}
	inside := skip >= 0 && skip+int64(size) <= int64(a.size)
	return g.Map(a.value, func(v term.Term) term.Term {
		switch n := g.Node(v); {
		case !inside:
		case n.Kind == term.Snapshot:
			return g.initial(g.Plus(n.A, skip), size)
		case n.Kind == term.Const && a.kind == span:
			return g.Int(term.Wrap(int64(uint8(n.K))*0x0101010101010101, 8*int32(size)))
		case n.Kind == term.Const:
			return g.Int(term.Wrap(n.K>>(8*skip), 8*int32(size)))
		case n.Kind == term.Initial:
			return g.initial(g.Plus(n.A, skip), size)
		case skip == 0 && a.kind != span:
			return v
		}
		return g.Field(v, skip<<8|int64(size))
	})
}

// initial gives what lies at a plain address if nothing in this function assigns it.
func (g *Graph) initial(address term.Term, size uint8) term.Term {
	base, offset := g.Split(address)
	if n := g.Node(base); n.Kind == term.Global && n.K >= 0 {
		if c, ok := g.world.Constant(int32(n.K), offset, size); ok {
			if c.Kind == ir.Address {
				return g.Plus(g.Symbol(c.Global.Def.ID), c.Int)
			}
			return g.Int(term.Wrap(c.Int, 8*int32(size)))
		}
	}
	return g.OnEntry(address, size)
}
