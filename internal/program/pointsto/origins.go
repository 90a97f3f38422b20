package pointsto

import (
	"context"
	"maps"
	"slices"
	"sync"

	"deadlint/internal/base/parallel"
	"deadlint/internal/program/ir"
)

// Origins says which objects can reach a pointer, a member or a global. It is safe for concurrent use.
//
// It is the analysis by inclusion, run again for all pointers and with offsets in bytes. An allocation is
// named by the calls that hand it out, up to the function that stores it in a member or a global: so the
// results of two calls of one factory are two objects.
type Origins struct {
	mu sync.Mutex
	s  *includer
}

// Origins analyses the program for them on the first call, which takes about as long as the Graph did.
// They answer for members and globals.
func (g *Graph) Origins(ctx context.Context, jobs int) (_ *Origins, err error) {
	g.originsMu.Lock()
	defer g.originsMu.Unlock()
	if g.origins == nil {
		g.origins, err = g.findOrigins(ctx, jobs, false)
	}
	return g.origins, err
}

// OriginsWithUses gives origins that answer [Origins.UsesOf] and [Origins.OfValue] too, at twice the cost.
func (g *Graph) OriginsWithUses(ctx context.Context, jobs int) (*Origins, error) {
	return g.findOrigins(ctx, jobs, true)
}

func (g *Graph) findOrigins(ctx context.Context, jobs int, withUses bool) (*Origins, error) {
	b := *g.builder
	b.forOrigins, b.listsUses = true, withUses
	if err := b.lowerAgain(ctx, jobs); err != nil {
		return nil, err
	}
	s := newIncluder(&b, g.judge)
	s.summarise()
	s.solve(g.unified, g.escapes)
	return &Origins{s: s}, nil
}

// lowerAgain gives a copy of a builder units of its own.
func (b *Builder) lowerAgain(ctx context.Context, jobs int) error {
	b.table, b.modelSymbols = slices.Clone(b.table), maps.Clone(b.modelSymbols)
	if b.exact() {
		b.modelSymbol(threadResultSymbol)
	}
	return parallel.Each(ctx, jobs, len(b.prog.Globals), func(_, id int) {
		if s, f := &b.table[id], b.prog.Globals[id]; s.function && s.unit != nil && !s.imported {
			if body, err := f.Module.Decoder.Body(f); err == nil { // it has been decoded before
				b.Add(body)
			}
		}
	})
}

// Objects is a set of places in objects. The zero value is empty, and not known.
type Objects struct {
	places []addressOf // sorted
	gaps   gap
	// hasMembers says that a place is a member of just any object of a struct, which another set may have.
	hasMembers bool
}

// Known tells whether the set has some object, and is all that there may be. It is not if outside
// code may supply one, or if they are too many.
func (a Objects) Known() bool { return len(a.places) > 0 && a.gaps&^mingled == 0 && !a.hasMembers }

// Followed tells whether the set has all that the program itself puts there, and little else.
func (a Objects) Followed() bool { return a.gaps&(untracked|mingled) == 0 }

// Disjoint tells whether two sets are known, and have no object in common.
func (a Objects) Disjoint(b Objects) bool {
	return a.Known() && b.Known() && !slices.ContainsFunc(a.places, func(x addressOf) bool {
		return slices.ContainsFunc(b.places, func(y addressOf) bool { return x.object == y.object })
	})
}

// IDs numbers the objects of the set, in rising order. The numbers hold for one Origins.
func (a Objects) IDs() []int32 {
	ids := make([]int32, len(a.places))
	for i, p := range a.places {
		ids[i] = p.object
	}
	return union(ids, nil)
}

func (o *Origins) objectsOf(n node, off int32) (set Objects) {
	if n == 0 {
		return set
	}
	set.gaps = o.s.nodes[n].gaps
	for _, a := range o.s.nodes[n].addresses {
		at := o.s.addresses[a]
		set.places = append(set.places, addressOf{at.object, addOffsets(at.off, off)})
		set.hasMembers = set.hasMembers || o.s.objects[at.object].isMember()
	}
	return set
}

// OfValue gives what a value may point to. It must be an argument of a call or the address of a load or a
// store, in a function that is not the C++ library's.
func (o *Origins) OfValue(function int32, v ir.Value) Objects {
	at := o.s.funcs[function].watched[pointerKey{value: v}]
	return o.objectsOf(node(-at.v), at.off)
}

// OfField gives what the pointer at an offset in a struct may point to, in any object of that type.
func (o *Origins) OfField(owner *ir.SourceType, offset int64) Objects {
	o.mu.Lock()
	defer o.mu.Unlock()
	f := o.s.owners.fieldAt(position{in: owner, off: offset}, ofWord)
	return o.heldAt(o.s.fields[f.key], f.off)
}

// OfGlobal gives what the pointer at an offset in a variable may point to. In a struct it is as OfField.
func (o *Origins) OfGlobal(g *ir.Global, offset int64) Objects {
	if d := declOf(g.Def); d != nil {
		if set := o.OfField(d.Type, offset); len(set.places) > 0 || set.gaps != 0 {
			return set
		}
	}
	return o.heldAt(node(g.ID+1), int32(min(offset, maxOffset)))
}

// heldAt gives the contents of the object whose address a node holds.
func (o *Origins) heldAt(pointer node, off int32) Objects {
	if pointer == 0 {
		return Objects{}
	}
	holder := o.s.objects[o.s.addresses[o.s.nodes[pointer].addresses[0]].object]
	i, ok := search(holder.cells, holder.shape.canonical(off))
	if !ok {
		return Objects{}
	}
	set := o.objectsOf(holder.cells[i].to, 0)
	set.gaps |= o.s.nodes[pointer].gaps
	return set
}

// MayCall tells whether the pointer at an offset from one of a set's places may lead to a function.
func (o *Origins) MayCall(owners Objects, offset int64, function int32) bool {
	if !owners.Known() {
		return true
	}
	isFilled := false
	for _, at := range owners.places {
		owner, off := o.s.objects[at.object], addOffsets(at.off, int32(min(offset, maxOffset)))
		if owner.escaped || off == anyOffset {
			return true
		}
		i, ok := search(owner.cells, owner.shape.canonical(off))
		if !ok {
			continue
		}
		held := o.objectsOf(owner.cells[i].to, 0)
		if held.gaps != 0 || slices.ContainsFunc(held.places, func(to addressOf) bool { return o.s.objects[to.object].global == function+1 }) {
			return true
		}
		isFilled = isFilled || len(held.places) > 0
	}
	return !isFilled // a pointer that nothing is seen to set may have been set out of sight
}
