package pointsto

import (
	"context"
	"slices"

	"deadlint/internal/program/ir"
)

// A Pointer is a value in a function's body, and the bytes that it points to.
type Pointer struct {
	Func  int32    // a Global.ID
	Value ir.Value // a local pointer, or the address of a load or a store
	Held  bool     // the pointer is not Value, but what the variable at Value holds
	Size  int64
}

// Accessed gives the pointer through which a load, a store or an atomic instruction acts.
func Accessed(body *ir.Body, in *ir.Inst) Pointer {
	args, t := body.Args(in), in.Type
	if len(args) > 1 {
		t = body.TypeOf(args[1])
	}
	return Pointer{Func: body.Func.ID, Value: args[0], Size: body.Func.Module.Types[t].Size}
}

// Aliases answers whether pointers may point to the same memory. It is not safe for concurrent use.
//
// It is the same analysis as the Graph's, run again with nothing left out: offsets count in bytes,
// and a summary keeps every class. Each copy of a class remembers its original. What a pointer may
// point to is then its class, what that links to, and the copies of those in all callers.
type Aliases struct {
	*solver
	copies map[node][]node
	cache  map[reachKey]*reach
	cached int
}

// Aliases analyses the program for MayAlias. That takes several times as long as the Graph did.
func (g *Graph) Aliases(ctx context.Context, jobs int) (*Aliases, error) {
	b := *g.builder
	b.targets = g
	if err := b.lowerAgain(ctx, jobs); err != nil {
		return nil, err
	}
	a := &Aliases{solver: newSolver(&b), copies: map[node][]node{}, cache: map[reachKey]*reach{}}
	a.solve()
	for _, c := range a.copied {
		if from, to := a.find(c.original), a.find(c.copy); from != to {
			a.copies[from] = append(a.copies[from], to)
		}
	}
	for n, list := range a.copies {
		slices.Sort(list)
		a.copies[n] = slices.Compact(list)
	}
	a.copied = nil
	return a, ctx.Err()
}

// MayAlias tells whether two pointers may point to overlapping bytes, each at any time of a run.
func (a *Aliases) MayAlias(p, q Pointer) bool {
	x, knowsP := a.locate(p)
	y, knowsQ := a.locate(q)
	if !knowsP || !knowsQ { // null, or a stack slot whose address nothing takes
		return p.Func == q.Func && p.Value == q.Value && !p.Held && !q.Held
	}
	// Most pairs meet before the shared part of the graph, which is the large one.
	return a.meet(a.reachOf(x, false), a.reachOf(y, false), p.Size, q.Size) ||
		a.meet(a.reachOf(x, true), a.reachOf(y, true), p.Size, q.Size)
}

// A location is an offset in a class.
type location struct {
	node node
	off  int32
}

const (
	anyOffset     int32 = -maxOffset
	maxOffsets          = 16      // a class reached at more is reached anywhere, as by p++
	maxExactLinks       = 256     // likewise an array with more links, which is then followed only once
	maxCached           = 1 << 20 // classes in all cached reaches
)

func (a *Aliases) locate(p Pointer) (location, bool) {
	u := a.table[p.Func].unit
	if u == nil {
		return location{}, false
	}
	r := u.pointers[pointerKey{p.Value, p.Held}]
	if r.base == 0 {
		return location{}, false
	}
	return location{a.find(a.resolve(a.procs[p.Func].names, r.base)), r.off}, true
}

// A reach is all the locations that one stands for.
type reach struct {
	offsets map[node][]int32
	foreign []node // up to two of its classes that outside code has made
}

type reachKey struct {
	location
	intoShared bool
}

func (a *Aliases) reachOf(start location, intoShared bool) *reach {
	key := reachKey{start, intoShared}
	if r := a.cache[key]; r != nil {
		return r
	}
	r := &reach{offsets: map[node][]int32{}}
	for queue := []location{start}; len(queue) > 0; queue = queue[1:] {
		at, c := queue[0], a.at(queue[0].node)
		if !r.add(&at, c) || !intoShared && c.flags&shared != 0 {
			continue
		}
		for _, n := range a.copies[at.node] {
			queue = append(queue, location{n, at.off})
		}
		for _, l := range c.links {
			queue = append(queue, location{a.find(l.to), c.across(l, at.off)})
		}
	}
	if a.cached += len(r.offsets); a.cached > maxCached {
		clear(a.cache)
		a.cached = 0
	}
	a.cache[key] = r
	return r
}

// add enters a location, widened if need be, and tells whether it is new.
func (r *reach) add(at *location, c *class) bool {
	known := r.offsets[at.node]
	if slices.Contains(known, at.off) || slices.Contains(known, anyOffset) {
		return false
	}
	if known == nil && c.flags&(foreign|given|external) != 0 && len(r.foreign) < 2 {
		r.foreign = append(r.foreign, at.node)
	}
	if len(known) == maxOffsets || len(c.links) > maxExactLinks && c.folded(at.off) {
		at.off = anyOffset
	}
	r.offsets[at.node] = append(known, at.off)
	return true
}

// across gives the offset, in what a link leads to, of an offset in c.
func (c *class) across(l link, off int32) int32 {
	// An index may be negative, and an array is repeated along a link only from there on.
	backwards := l.extent == 0 && l.off > 0 && slices.ContainsFunc(c.folds, func(f fold) bool { return f.lo == -maxOffset })
	if off == anyOffset || backwards || off+l.off <= -maxOffset || off+l.off >= maxOffset {
		return anyOffset
	}
	return off + l.off
}

func (a *Aliases) meet(r, s *reach, rSize, sSize int64) bool {
	if len(r.offsets) > len(s.offsets) {
		r, s, rSize, sSize = s, r, sSize, rSize
	}
	// Nothing is known of how outside code's objects overlap.
	if n := len(r.foreign); n > 0 && len(s.foreign) > 0 && (n > 1 || !slices.Equal(r.foreign, s.foreign)) {
		return true
	}
	for n, offsets := range r.offsets {
		c := a.at(n)
		for _, y := range s.offsets[n] {
			if slices.ContainsFunc(offsets, func(x int32) bool { return c.overlap(x, y, rSize, sSize) }) {
				return true
			}
		}
	}
	return false
}

func (c *class) overlap(x, y int32, xSize, ySize int64) bool {
	if x == anyOffset || y == anyOffset || c.flags&readOnly != 0 { // a constant's arrays are not recorded
		return true
	}
	apart := func(x, y int32) bool { return int64(x)+max(xSize, 1) <= int64(y) || int64(y)+max(ySize, 1) <= int64(x) }
	return !apart(x, y) || !apart(c.canonical(x), c.canonical(y))
}
