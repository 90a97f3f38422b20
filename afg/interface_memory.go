package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// This file works out what a function does to memory, as its callers see it.

// findEffects exports the assigns to memory that the caller can reach, the nearest first.
func (e *exporter) findEffects() {
	for i, a := range e.assigns {
		if n := e.Node(a.base); e.latest[a.base] == int32(i+1) && n.Size <= limits.EffectPath && n.Traits&term.HasUnknown == 0 &&
			(n.Kind != term.Ghost || !slices.Contains(e.Cells, a.base) && !e.isStray(a.base)) && (n.Kind != term.Object || n.Op != term.Stack) {
			e.bases = append(e.bases, a.base)
		}
	}
	distance := func(base term.Term) int {
		if n := e.Node(base); n.Kind == term.Ghost && e.Kind(e.Holder(n.A)) == term.Global {
			return 0
		}
		return int(e.Node(base).Size)
	}
	slices.SortStableFunc(e.bases, func(a, b term.Term) int { return distance(a) - distance(b) })
	for i := 0; i < len(e.bases) && len(e.effects) < limits.Effects; i++ {
		if base := e.bases[i]; base != term.None && e.known(base) {
			seen := len(e.visible)
			e.bases[i] = term.None
			if e.exportBase(base); len(e.visible) > seen && e.Kind(e.visible[len(e.visible)-1]) == term.Object {
				i = -1
			}
		}
	}
	for _, base := range e.bases {
		if e.Kind(base) == term.Param && slices.ContainsFunc(e.assignsTo(base), func(a *assign) bool { return a.kind != escape }) {
			e.effects = append(e.effects, effect{address: base, size: wholeSize - 1, when: cond.True, kind: blur})
		}
	}
}

// assignsTo lists the assigns to a base on paths that leave, earliest first.
func (e *exporter) assignsTo(base term.Term) []*assign {
	var list []*assign
	for i := e.lastAssign(base); i > 0; i = e.assigns[i-1].previous {
		list = append(list, &e.assigns[i-1])
	}
	slices.Reverse(list)
	return list
}

func (e *exporter) exportBase(base term.Term) {
	global := e.Kind(e.Root(base)) == term.Global
	if global && e.globals >= limits.GlobalEffects {
		return
	}
	var cells []cell
	first := len(e.effects)
	for _, a := range e.assignsTo(base) {
		x := effect{address: e.Plus(base, a.offset), size: a.size, when: cond.True, kind: a.kind}
		if a.size == wholeSize {
			x.address = base
		}
		switch {
		case a.kind == plain && len(cells) < limits.Effects:
			cells = addCell(cells, cell{base, a.offset, a.size})
			continue
		case a.kind == escape, a.kind == reread, global:
			continue
		case a.kind == span && e.known(a.value) && (e.Kind(base) == term.Object || e.Implies(e.byKind[Return], a.when)):
			x.value = a.value
		case a.kind == span && e.simple(a.when) && e.known(a.value):
			x.value, x.when = a.value, a.when
		case a.kind != clobber:
			x.kind = blur
		}
		if len(e.effects) < limits.Effects && !slices.Contains(e.effects[first:], x) {
			e.effects = append(e.effects, x)
		}
	}
	whole := len(cells) < limits.Effects
	for _, c := range cells {
		if len(e.effects) >= limits.Effects || global && (e.globals >= limits.GlobalEffects || len(e.effects)-first >= limits.GlobalEffects/2) {
			if !global {
				e.effects = append(e.effects, effect{address: e.Plus(base, c.offset), size: wholeSize - 1, when: cond.True, kind: blur})
			}
			return
		}
		x := e.exportCell(c, global)
		whole = whole && x.kind == plain && (x.address != term.None || !global)
		if x.address != term.None {
			e.effects = append(e.effects, x)
			e.expose(x.value)
			if global {
				e.globals++
			}
		}
	}
	if whole {
		e.exported = append(e.exported, base)
	}
}

// simple reports whether it is cheap to tell callers on which of the paths that leave a condition holds.
func (e *exporter) simple(when cond.Cond) (simple bool) {
	fits := func(c cond.Cond) bool { return !e.Larger([]cond.Cond{c}, limits.StoreTests) }
	return fits(when) || e.Attempt(limits.ValueSteps, func() { simple = fits(e.Given(when, e.leaving)) }) && simple
}

// exportCell gives the effect on one cell, which has no address if there is none worth telling.
func (e *exporter) exportCell(c cell, global bool) effect {
	address, last := e.Plus(c.base, c.offset), e.lastAssignTo(c)
	assigns := func(value term.Term) effect {
		return effect{address: address, value: value, size: c.size, when: cond.True}
	}
	untold := effect{address: address, size: c.size, when: cond.True, kind: blur}
	if global && (!last.computed || !e.isCounter(c.base)) {
		untold = effect{} // there would be too many
	}
	if e.text(last.value) || global && last.computed && int64(c.size) != e.Func.Module.PtrSize && !e.isCounter(c.base) {
		return untold
	}
	tangled := !e.Implies(e.leaving, last.when) && !e.simple(last.when)
	if tangled || e.Kind(e.result) == term.Unknown {
		if made := e.constructed(c); made != term.None {
			return assigns(made)
		}
	}
	mayBeLatch, mayTellOfStack := global && e.Kind(last.value) == term.Const, !global && len(e.stacks) > 0
	if tangled && !mayBeLatch && !mayTellOfStack {
		return untold
	}
	value := e.Under(e.Final(address, uint8(c.size), e.leaving), e.leaving)
	before := e.initial(address, uint8(c.size))
	if set, ok := e.latch(value, before); ok && global {
		value = set
	}
	informative, sum := false, false
	for _, v := range e.Alts(value) {
		n := e.Node(v)
		isPath := int64(c.size) == e.Func.Module.PtrSize && n.Size <= limits.EffectPath
		isInput := !global && (n.Kind == term.Param || n.Kind == term.Initial) && n.Size <= limits.EffectPath
		isSetting := n.Kind == term.Param && e.isCounter(c.base) // as in set_mode(mode), for a mode that is tested
		sum = sum || e.arithmetic(v) && e.Mentions(v, before)
		informative = informative || v != before && (n.Kind == term.Const || n.Kind == term.Global || isPath || isInput || isSetting)
	}
	isChoice := e.Kind(value) == term.Choice
	switch {
	case value == before:
		return effect{}
	case global && e.isCounter(c.base) && e.steps(value, before, -1), !global && c.size == 4 && e.steps(value, before, 0):
		return assigns(value)
	case sum, e.Node(value).Size > 4*limits.EffectPath, !informative && (global || isChoice), isChoice && tangled && !mayTellOfStack:
		return untold
	}
	return assigns(value)
}

// isCounter reports whether arithmetic on a base is worth telling: it is a variable that decides something.
func (e *exporter) isCounter(base term.Term) bool {
	n := e.Node(base)
	return n.Kind == term.Global && n.K >= 0 && e.world.Decides != nil && e.world.Decides(int32(n.K))
}

// steps reports whether a value differs from another by least at the least and by one at the most,
// as after taking a reference.
func (e *exporter) steps(value, before term.Term, least int64) bool {
	for _, v := range e.Alts(value) {
		if base, step := e.Split(v); base != before || step < least || step > 1 {
			return false
		}
	}
	return true
}

func (e *exporter) lastAssignTo(c cell) assign {
	for i := e.lastAssign(c.base); i > 0; i = e.assigns[i-1].previous {
		if a := &e.assigns[i-1]; a.kind == plain && a.overlaps(c.offset, uint8(c.size)) {
			return *a
		}
	}
	return assign{}
}

// text reports whether a value is the address of a string literal, which decides nothing.
func (e *exporter) text(x term.Term) bool {
	n := e.Node(x)
	if n.Kind != term.Global || n.K < 0 {
		return false
	}
	g := e.world.Program.Globals[n.K]
	if !g.Constant || g.Module.Decoder == nil {
		return false
	}
	t := &g.Module.Types[g.Type]
	return t.Kind == ir.Array && t.Size == t.Len
}

// arithmetic reports whether a plain term is a sum or a product, rather than a path or some flags.
func (e *exporter) arithmetic(x term.Term) bool {
	switch n := e.Node(x); n.Kind {
	case term.Binary:
		return n.Op < ir.Shl || e.arithmetic(n.A)
	case term.Offset, term.Extend, term.Compare:
		return e.arithmetic(n.A) || e.arithmetic(n.B)
	}
	return false
}

// latch recognises a flag that is set unless it was set already, and gives its value.
func (e *exporter) latch(value, before term.Term) (term.Term, bool) {
	set, kept := term.None, false
	for when, v := range e.Alts(value) {
		switch k, ok := e.Value(v); {
		case v == before && e.Kind(value) == term.Choice && e.And(e.And(when, e.leaving), e.In(before, 0, 0)) == cond.False:
			kept = true
		case ok && k != 0 && set == term.None:
			set = v
		default:
			return term.None, false
		}
	}
	return set, kept && set != term.None
}

func (e *exporter) isThreadLocal(n term.Node) bool {
	return n.Kind == term.Global && n.K >= 0 && e.world.Program.Globals[n.K].ThreadLocal
}

// findEscapes exports the pointers that were stored in places that effects leaves out.
func (e *exporter) findEscapes() {
	first := len(e.effects)
	add := func(x term.Term) {
		holder := e.Holder(x)
		n := e.Node(holder)
		if n.Kind != term.Param && n.Kind != term.Object && (n.Kind != term.Initial || n.Size > 3 || n.Traits&term.HasParam == 0) {
			return
		}
		mark := effect{address: holder, when: cond.True, kind: escape}
		if len(e.effects)-first < limits.Escapes && e.known(holder) && !slices.Contains(e.effects[first:], mark) {
			e.effects = append(e.effects, mark)
		}
	}
	for _, a := range e.assigns {
		if a.kind == escape {
			add(a.base)
		} else if n := e.Node(e.Holder(a.base)); a.kind == plain && int64(a.size) == e.Func.Module.PtrSize && n.Kind != term.Ghost &&
			(n.Kind != term.Object || n.Op != term.Stack) && !slices.Contains(e.exported, a.base) && !e.isThreadLocal(n) {
			for _, value := range e.Alts(a.value) {
				if e.Holder(value) != e.Holder(a.base) {
					add(value)
				}
			}
		}
	}
}
