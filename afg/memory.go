package afg

import (
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
)

func (b *Builder) here() point { return point{int32(len(b.assigns)), b.guard, b.flow, b.node} }

// Fetch gives the size bytes at an address.
func (b *Builder) Fetch(address term.Term, size uint8) term.Term {
	return b.fetch(address, size, b.here())
}

// A pastLoad is the result of a load that had several values to choose from.
type pastLoad struct {
	value        term.Term
	node, before int32
	size         uint8
}

// fetchAgain is Fetch, but repeats the result of an earlier load where nothing has changed since.
// Otherwise one of the two might be given up as too large and the other not, and they would disagree.
func (b *Builder) fetchAgain(address term.Term, size uint8) term.Term {
	if past, ok := b.loads[address]; ok && past.size == size && b.flow.Dominates(past.node, b.node) && b.unchanged(address, past) {
		return past.value
	}
	value := b.Fetch(address, size)
	if kind := b.Kind(value); kind == term.Choice || kind == term.Unknown {
		b.loads[address] = pastLoad{value, b.node, int32(len(b.assigns)), size}
	}
	return value
}

func (b *Builder) unchanged(address term.Term, past pastLoad) bool {
	for _, place := range b.Alts(address) {
		base, offset := b.Split(place)
		for i := b.lastAssign(base); i > past.before; i = b.assigns[i-1].previous {
			a := &b.assigns[i-1]
			harmless := a.kind >= blur && b.Kind(past.value) == term.Unknown && b.Kind(base) != term.Object
			if a.overlaps(offset, past.size) && !harmless {
				return false
			}
		}
	}
	return true
}

// mergeCells assigns to each ghost cell what it holds where paths join, if they may have changed it.
// Most bring the same stack, which takes no condition to see, and later fetches look no further back.
func (b *Builder) mergeCells(node *flow.Node) {
	differ := false
	for _, ghost := range b.Cells {
		i := b.lastAssign(ghost)
		for i > 0 && !b.flow.Order.Precedes(b.assigns[i-1].node, b.node) {
			i = b.assigns[i-1].previous
		}
		if i == 0 {
			continue
		}
		if last := &b.assigns[i-1]; last.always && b.flow.Dominates(last.node, b.node) {
			differ = differ || b.varies(last.value)
			continue
		}
		var buffer [8]term.Alt
		brought := buffer[:0]
		for _, e := range node.Preds {
			if when := b.armOf(e).when; when != cond.False {
				brought = append(brought, term.Alt{When: when, Value: b.fetch(ghost, ghostSize, point{int32(len(b.assigns)), when, b.flow, e.From})})
			}
		}
		stack := b.Merge(brought)
		b.assignStack(ghost, stack, -1, limits.StackAlternatives)
		differ = differ || b.varies(stack)
	}
	b.cellsDiffer, b.Exacting = differ, differ // only then may a flag tell what a cell holds
}

// varies reports whether a stack differs from path to path in more than where it was pushed.
func (b *Builder) varies(stack term.Term) bool {
	if b.Kind(stack) != term.Choice {
		return false
	}
	first := b.Shape(b.Node(stack).A)
	for _, other := range b.Alts(stack) {
		if b.Shape(other) != first {
			return true
		}
	}
	return false
}

// Assign stores a value of size bytes.
func (b *Builder) Assign(address term.Term, size uint8, value term.Term) {
	b.write(address, assign{size: int32(size), value: value})
}

// write adds an assign edge for each place that an address may be.
func (b *Builder) write(address term.Term, a assign) {
	for when, place := range b.Alts(address) {
		a.base, a.offset = b.Split(place)
		if a.when = b.And(b.guard, when); a.when == cond.False || b.Kind(a.base) == term.Const {
			continue
		}
		a.node, a.always = b.node, a.when == b.alive
		edge := a
		if a.size == wholeSize {
			edge.base, edge.offset = b.Holder(place), -wholeSize/2
		}
		b.addAssign(edge)
		// A store at an unknown index may hit any element that has been given a constant.
		if holder := b.Holder(place); holder != a.base && a.kind <= span && b.lastAssign(holder) != 0 && b.Kind(holder) != term.Param {
			edge.base, edge.offset, edge.size, edge.kind, edge.value = holder, a.offset, wholeSize, blur, b.Fresh()
			b.addAssign(edge)
		}
	}
}

// Escape records that a pointer is stored where other threads may find it.
func (b *Builder) Escape(pointer term.Term) { b.mark(pointer, escape) }

func (b *Builder) mark(pointer term.Term, kind assignKind) {
	for when, x := range b.Alts(pointer) {
		holder := b.Holder(x)
		k := b.Kind(holder)
		switch near := k == term.Object || k == term.Param; {
		case kind == clobber && near:
			b.Only(when, func() { b.clobber(holder) })
		case kind == escape && (near || k == term.Initial || k == term.Global):
			b.Only(when, func() { b.write(holder, assign{kind: escape, size: wholeSize, value: b.Fresh()}) })
		}
	}
}

// Allocate gives a new heap object.
func (b *Builder) Allocate(zeroed bool) term.Term {
	storage := term.Heap
	if b.Body.Insts[b.Site.Inst].Attrs&ir.NonNullResult != 0 {
		storage = term.SureHeap
	}
	object := b.Make(term.Object, storage, term.None, term.None, b.Site.Key)
	if zeroed {
		b.write(object, assign{kind: span, size: wholeSize - 1, value: b.Int(0)})
	}
	return object
}

// Fill sets size bytes to a value.
func (b *Builder) Fill(address, value, size term.Term) {
	length, known := b.Value(size)
	if !known || length < 0 || length >= wholeSize || b.Kind(value) != term.Const {
		b.blurFrom(address)
	} else if length > 0 {
		b.write(address, assign{kind: span, size: int32(length), value: value})
	}
}

func (b *Builder) blurFrom(address term.Term) {
	b.write(address, assign{kind: blur, size: wholeSize - 1, value: b.Fresh()})
}

// Copy copies size bytes.
func (b *Builder) Copy(to, from, size term.Term) {
	length, known := b.Value(size)
	if !known || length < 0 || length >= wholeSize {
		b.blurFrom(to)
		return
	}
	b.copyAsOf(to, from, int32(length), int32(len(b.assigns)))
}

// copyAsOf copies the bytes that lay at from when only the given number of assigns had been made.
func (b *Builder) copyAsOf(to, from term.Term, length, before int32) {
	for when, source := range b.Alts(from) {
		b.Only(when, func() {
			at := b.here()
			at.before = before
			if length == 1 || length == 2 || length == 4 || length == 8 {
				b.Assign(to, uint8(length), b.fetch(source, uint8(length), at))
				return
			}
			base, start := b.Split(source)
			background := assign{kind: span, size: length, value: b.Make(term.Snapshot, 0, source, term.None, 0)}
			var cells []cell
			for i := b.lastAssign(base); i > 0; i = b.assigns[i-1].previous {
				a := b.assigns[i-1]
				end := a.offset + int64(a.size)
				if i > before || a.kind == escape || end <= start || a.offset >= start+int64(length) {
					continue
				}
				if a.kind == span && a.always && a.offset <= start && end >= start+int64(length) && b.flow.Dominates(a.node, b.node) {
					background.value = b.shifted(a.value, start-a.offset)
					break
				}
				if a.kind <= reread {
					cells = addCell(cells, cell{base, a.offset, a.size})
				} else if a.kind == span && a.size <= 8*limits.AggregateFields {
					for offset := max(a.offset, start); offset+8 <= min(end, start+int64(length)); offset += 8 {
						cells = addCell(cells, cell{base, offset, 8})
					}
				} else if b.Kind(base) == term.Object {
					background.value = b.Fresh()
				}
				if len(cells) >= limits.CopiedCells {
					background.value = b.Fresh()
					break
				}
			}
			b.write(to, background)
			for i := len(cells) - 1; i >= 0; i-- {
				c := cells[i]
				if c.offset >= start && c.offset+int64(c.size) <= start+int64(length) {
					b.Assign(b.Plus(to, c.offset-start), uint8(c.size), b.fetch(b.Plus(base, c.offset), uint8(c.size), at))
				}
			}
		})
	}
}

func (b *Builder) shifted(value term.Term, skip int64) term.Term {
	if n := b.Node(value); n.Kind == term.Snapshot {
		return b.Make(term.Snapshot, 0, b.Plus(n.A, skip), term.None, 0)
	}
	return value
}

// A cell is a run of bytes that is assigned as one.
type cell struct {
	base   term.Term
	offset int64
	size   int32
}

func addCell(cells []cell, c cell) []cell {
	for _, old := range cells {
		if old == c {
			return cells
		}
	}
	return append(cells, c)
}

// fields calls visit for each scalar in a small aggregate type, and reports whether it is one.
func (b *Builder) fields(id ir.TypeID, visit func(offset int64, size uint8)) bool {
	types := b.Func.Module.Types
	count := types[id].Len
	if types[id].Kind == ir.Struct {
		count = int64(len(types[id].Fields))
	}
	if count == 0 || count > limits.AggregateFields {
		return false
	}
	for i := range count {
		if offset, field := b.fieldOf(id, i); types[field].Size <= 8 && types[field].Size > 0 {
			visit(offset, uint8(types[field].Size))
		}
	}
	return true
}

func (b *Builder) load(in *ir.Inst, from ir.Value) term.Term {
	if r := b.slot(from); r != flow.NoRegister {
		return b.readRegister(r)
	}
	address := b.value(from)
	switch t := &b.Func.Module.Types[in.Type]; {
	case t.Kind == ir.Pointer || t.Kind == ir.Integer && t.Size <= 8:
		if p := (poll{address, uint8(t.Size)}); in.Sub != 0 && t.Kind == ir.Integer {
			b.poll(p)
		} else if b.sharing.holds > 0 {
			b.notePoll(p)
		}
		value := b.recheck(in, address, b.fetchAgain(address, uint8(t.Size)))
		if t.Kind == ir.Pointer && from >= b.Body.Base { // a callee may have filled the variable, as an out-parameter
			if binding := b.variables[from-b.Body.Base]; binding != 0 && b.Body.Bindings[binding-1].Declare {
				b.hint(value, PointerVariable, b.Body.Bindings[binding-1].Var)
			}
		}
		return value
	case t.Kind == ir.Float:
		return term.None
	}
	whole := b.Fresh()
	b.fields(in.Type, func(offset int64, size uint8) { whole = b.With(whole, offset, b.Fetch(b.Plus(address, offset), size)) })
	return whole
}

func (b *Builder) store(index int32, in *ir.Inst, to, operand ir.Value) {
	t := b.typeOf(operand)
	value := b.value(operand)
	if r := b.slot(to); r != flow.NoRegister {
		b.writeRegister(r, value, len(b.loops) > 0 && b.computed(operand))
		b.registers.writes[len(b.registers.writes)-1].stored = true
		if binding := b.variables[to-b.Body.Base]; binding != 0 && t.Kind == ir.Pointer {
			b.hint(value, PointerVariable, b.Body.Bindings[binding-1].Var)
		}
		return
	}
	address := b.value(to)
	switch {
	case t.Kind == ir.Float:
	case t.Kind == ir.Pointer || t.Kind == ir.Integer && t.Size <= 8:
		b.write(address, assign{size: int32(t.Size), value: value, computed: b.computed(operand)})
		b.sharing.touch(address, true)
		if k, ok := b.Value(value); in.Sub != 0 {
			b.beginSite(index, in)
			b.client.Atomic(b, address, value, term.None, false)
		} else if ok && t.Kind == ir.Integer {
			b.beginSite(index, in)
			b.client.Stored(b, address, k, uint8(t.Size))
		}
	case b.fields(b.Body.TypeOf(operand), func(offset int64, size uint8) { b.Assign(b.Plus(address, offset), size, b.Field(value, offset)) }):
	default:
		b.write(address, assign{kind: span, size: int32(min(t.Size, wholeSize-1)), value: b.Fresh()})
	}
}
