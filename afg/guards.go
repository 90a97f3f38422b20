package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/solver/term"
)

// A guard is a local object that holds the address of a ghost cell, and perhaps a flag that tells whether
// the cell has been pushed. Unseen code leaves the cell as it found it, and so it does those two fields.

// clobber records that unseen code was given an object.
func (b *Builder) clobber(holder term.Term) {
	if !b.assumes(unseenKeepsMemory) {
		b.write(holder, assign{kind: span, size: wholeSize - 1, value: b.Fresh()})
		return
	}
	kept := b.guardFields(holder)
	b.write(holder, assign{kind: clobber, size: wholeSize, value: b.Fresh()})
	for _, field := range kept {
		b.Assign(field.Address, field.Size, field.Value)
	}
}

// guardFields gives the fields that make an object a guard, with their present values.
func (b *Builder) guardFields(object term.Term) (fields []Store) {
	if n := b.Node(object); n.Kind != term.Object || n.Op != term.Stack || len(b.Cells) == 0 {
		return nil
	}
	var flags []cell
	var links []assign
	for i := b.lastAssign(object); i > 0; i = b.assigns[i-1].previous {
		a := b.assigns[i-1]
		known := func(link assign) bool { return link.offset == a.offset && link.value == a.value }
		switch {
		case a.kind != plain:
		case b.cellAt(a.value) != term.None && !slices.ContainsFunc(links, known):
			links = append(links, a)
		case b.Node(a.value).Traits == 0 && a.value != b.Int(0):
			flags = addCell(flags, cell{object, a.offset, a.size})
		}
	}
	field := func(offset int64, size int32) Store {
		address := b.Plus(object, offset)
		return Store{Address: address, Value: b.Fetch(address, uint8(size)), Size: uint8(size)}
	}
	for _, link := range links {
		fields = append(fields, field(link.offset, link.size))
		pushed := b.And(b.guard, b.wherePushed(b.cellAt(link.value)))
		// A flag that has never been set shows only by its place, straight after the address.
		for _, c := range addCell(flags, cell{object, link.offset + int64(link.size), 1}) {
			if flag := field(c.offset, c.size); b.And(b.guard, b.Truth(flag.Value)) == pushed {
				fields = append(fields, flag)
			}
		}
	}
	return fields
}

// cellAt gives the ghost cell of an address, if the function has changed one, or None.
func (b *Builder) cellAt(address term.Term) term.Term {
	if i := slices.IndexFunc(b.Cells, func(cell term.Term) bool { return b.Node(cell).A == address }); i >= 0 {
		return b.Cells[i]
	}
	return term.None
}

// wherePushed gives the condition that a ghost cell has an entry that this function pushed.
func (b *Builder) wherePushed(cell term.Term) (pushed cond.Cond) {
	for when, stack := range b.Alts(b.Fetch(cell, ghostSize)) {
		if b.Shape(stack).Pushes > 0 {
			pushed = b.Or(pushed, when)
		}
	}
	return pushed
}
