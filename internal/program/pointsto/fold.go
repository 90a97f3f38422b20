package pointsto

import "slices"

// A fold is an array: in [lo, hi), offsets that differ by a multiple of stride name one cell.
type fold struct{ lo, hi, stride int32 }

// A spread is a fold on its way along a link.
type spread struct {
	at node
	fold
}

// everywhere is the fold of a pointer that moves by stride, with no known bounds.
func everywhere(stride int32) fold { return fold{-maxOffset, maxOffset, stride} }

func (f fold) holds(off int32) bool { return f.lo <= off && off < f.hi }

// first maps an offset into the first element.
func (f fold) first(off int32) int32 {
	base := f.lo
	if base == -maxOffset {
		base = 0
	}
	return base + ((off-base)%f.stride+f.stride)%f.stride
}

// inElement tells whether f is an array inside one element of outer.
func (f fold) inElement(outer fold) bool {
	return outer.lo <= f.lo && f.hi <= outer.hi &&
		outer.first(f.lo)+f.hi-f.lo <= outer.first(outer.lo)+outer.stride && f.stride < outer.stride
}

func (r *rare) canonical(off int32) int32 {
	for _, f := range r.folds { // outer arrays come first
		if f.holds(off) {
			off = f.first(off)
		}
	}
	return off
}

func (r *rare) folded(off int32) bool {
	return slices.ContainsFunc(r.folds, func(f fold) bool { return f.holds(off) })
}

func gcd(a, b int32) int32 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// withFold adds f to a list of folds, joining those that overlap. It gives the fold that took
// f's place, or false if the list implies f.
func withFold(folds []fold, f fold) ([]fold, fold, bool) {
	for _, e := range folds {
		if e.lo <= f.lo && f.hi <= e.hi && f.stride%e.stride == 0 {
			return folds, f, false
		}
		if f.inElement(e) {
			shift := e.first(f.lo) - f.lo
			f.lo, f.hi = f.lo+shift, f.hi+shift
		}
	}
	for i := 0; i < len(folds); i++ {
		e := folds[i]
		if e.hi <= f.lo || f.hi <= e.lo || f.inElement(e) || e.inElement(f) && f.first(e.lo) == e.lo {
			continue
		}
		f = fold{min(e.lo, f.lo), max(e.hi, f.hi), gcd(e.stride, f.stride)}
		folds, i = slices.Delete(folds, i, i+1), -1
	}
	folds = append(folds, f)
	slices.SortStableFunc(folds, func(a, b fold) int { return int(b.stride - a.stride) })
	return folds, f, true
}

func (h *heap) fold(n node, f fold) {
	n = h.find(n)
	c := h.at(n)
	if c.flags&(code|readOnly) != 0 || f.hi-f.lo <= f.stride {
		return
	}
	if c.foldChanges >= maxFoldChanges {
		f = everywhere(h.word)
	}
	folds, f, changed := withFold(c.folds, f)
	if !changed {
		return
	}
	c.own().folds = folds
	c.foldChanges++
	cells := c.cells
	c.cells = nil
	for _, x := range cells {
		key := c.canonical(x.key)
		if i, ok := search(c.cells, key); ok {
			h.unify(c.cells[i].to, x.to)
		} else {
			c.cells = slices.Insert(c.cells, i, cell{key, x.to})
		}
	}
	for _, l := range c.links {
		h.forwardFold(c, l, f)
		for _, x := range c.cells {
			if f.holds(x.key) {
				h.forward(c, l, x, n, x.key)
			}
		}
	}
}

// forwardFold repeats an array of c's in what l leads to.
func (h *heap) forwardFold(c *class, l link, f fold) {
	if f.lo == -maxOffset {
		f.lo = 0
	}
	if l.extent != 0 && (c.flags&widened == 0 || f.hi == maxOffset) {
		f.lo, f.hi = max(f.lo, 0), min(f.hi, l.extent)
	}
	f.lo = max(f.lo+l.off, 1-maxOffset)
	if f.hi != maxOffset {
		f.hi = min(f.hi+l.off, maxOffset)
	}
	h.spreads = append(h.spreads, spread{l.to, f})
}
