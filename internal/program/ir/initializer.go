package ir

import "sort"

// Walk visits the leaves of an initialiser that are neither zero nor undefined, by rising offset.
// A leaf is an Int, an Address, a whole Data array or an Opaque constant. init may be NoValue.
func (m *Module) Walk(init Value, visit func(offset int64, c *Const)) {
	if init != NoValue {
		m.walk(&m.Consts[init], 0, visit)
	}
}

func (m *Module) walk(c *Const, offset int64, visit func(int64, *Const)) {
	switch {
	case c.Kind == Aggregate:
		for i, elem := range c.Elems {
			m.walk(&m.Consts[elem], offset+m.elemOffset(&m.Types[c.Type], i), visit)
		}
	case c.Kind == Zero, c.Kind == Undef, c.Kind == Int && c.Int == 0:
	default:
		visit(offset, c)
	}
}

func (m *Module) elemOffset(t *Type, i int) int64 {
	if t.Kind == Struct {
		return t.Offsets[i]
	}
	return int64(i) * m.Types[t.Elem].Size
}

// ConstAt gives the Int or Address that a load of size bytes, at most 8, finds at an offset into an
// initialiser. It fails on padding, on undefined and opaque values, on part of an address, and across
// the members of a struct. An Int that is only part of a constant has the Type NoType.
func (m *Module) ConstAt(init Value, offset, size int64) (Const, bool) {
	if init == NoValue || size <= 0 || size > 8 {
		return Const{}, false
	}
	c := &m.Consts[init]
	for {
		t := &m.Types[c.Type]
		if offset < 0 || offset > t.Size-size {
			return Const{}, false
		}
		if c.Kind != Aggregate {
			return m.leafAt(c, offset, size)
		}
		i := sort.Search(len(c.Elems), func(i int) bool { return m.elemOffset(t, i) > offset }) - 1
		if i < 0 {
			return Const{}, false
		}
		c, offset = &m.Consts[c.Elems[i]], offset-m.elemOffset(t, i)
	}
}

func (m *Module) leafAt(c *Const, offset, size int64) (Const, bool) {
	t := &m.Types[c.Type]
	part := Const{Kind: Int, Type: NoType}
	switch {
	case (c.Kind == Int || c.Kind == Address) && size == t.Size:
		return *c, true
	case c.Kind == Zero, c.Kind == Int && c.Int == 0:
		return part, true
	case c.Kind == Int && int64(t.Bits) == 8*t.Size:
		if m.BigEndian {
			offset = t.Size - size - offset
		}
		part.Int = SignExtend(c.Int>>(8*offset), int32(8*size))
		return part, true
	case c.Kind == Data && offset+size <= int64(len(c.Text)):
		elem := &m.Types[t.Elem]
		whole := size == elem.Size && offset%size == 0
		if elem.Kind != Integer || m.BigEndian && !whole {
			break
		}
		if whole {
			part.Type = t.Elem
		}
		part.Int = SignExtend(littleEndian(c.Text[offset:offset+size]), int32(8*size))
		return part, true
	}
	return Const{}, false
}

// SignExtend gives the low bits of v as an Int constant holds them: sign-extended, but i1 true is 1.
func SignExtend(v int64, bits int32) int64 {
	switch {
	case bits <= 1:
		return v & 1
	case bits >= 64:
		return v
	}
	return v << (64 - bits) >> (64 - bits)
}

func littleEndian(text string) (v int64) {
	for i := range len(text) {
		v |= int64(text[i]) << (8 * i)
	}
	return v
}
