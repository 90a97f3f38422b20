package bitstream

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
)

// MaxOperands limits the numbers in one record; text read by ReadBytes has no limit.
const MaxOperands = 1 << 25

// The abbreviation IDs that every block has.
const (
	endBlock = iota
	enterSubBlock
	defineAbbrev
	unabbreviated
	firstAbbrev
)

// An Entry is what Next found.
type Entry uint8

// The entries of a block.
const (
	End      Entry = iota // or an error
	SubBlock              // in Cursor.Sub; the cursor is already past it
	Record                // of Cursor.Code; call Read, ReadBytes or Skip before the next Next
)

// A Cursor reads one block. A copy is an independent cursor, as long as it meets no new abbreviation.
type Cursor struct {
	Code  uint64 // of the current record
	Start uint64 // the position of the current record, for Jump
	Sub   Block  // the last sub-block
	Blob  []byte // the last blob; part of the input

	data     []byte
	pos, end uint64 // in bits from the start of the block
	width    uint8
	abbrevs  []abbrev
	layout   *abbrev // of the current record, or nil if it is unabbreviated
	err      error
}

// Open gives a cursor at the start of the block. info may be nil.
func (b Block) Open(info *BlockInfo) Cursor {
	c := Cursor{data: b.data, end: b.Bits(), width: b.width}
	if info != nil && b.ID < uint32(len(info.abbrevs)) {
		c.abbrevs = slices.Clip(info.abbrevs[b.ID])
	}
	return c
}

// Err gives the first error that the cursor met.
func (c *Cursor) Err() error { return c.err }

// Pos gives the position in bits from the start of the block.
func (c *Cursor) Pos() uint64 { return c.pos }

// Jump moves to the start of an entry. The abbreviations met so far stay defined.
func (c *Cursor) Jump(pos uint64) {
	c.abbrevs = slices.Clip(c.abbrevs) // they may be shared with the cursor that c is a copy of
	if c.pos = pos; pos > c.end {
		c.fail(errOverrun)
	}
}

// Next advances to the next record or sub-block.
func (c *Cursor) Next() Entry {
	for c.err == nil {
		if c.pos >= c.end {
			c.fail(errOverrun)
			break
		}
		c.Start = c.pos
		switch id := c.fixed(uint64(c.width)); {
		case id == unabbreviated:
			c.layout, c.Code = nil, c.vbr(6)
			return Record
		case id >= firstAbbrev:
			if id-firstAbbrev >= uint64(len(c.abbrevs)) {
				c.fail(errNoAbbrev)
				break
			}
			if c.layout = &c.abbrevs[id-firstAbbrev]; c.layout.malformed {
				c.fail(errAbbrev)
				break
			}
			if c.Code = c.layout.code.value; c.layout.code.encoding != literal {
				c.Code = c.scalar(c.layout.code)
			}
			return Record
		case id == endBlock:
			if c.align(); c.pos != c.end {
				c.fail(errLength)
			}
			return End
		case id == enterSubBlock:
			if c.subBlock(); c.err == nil {
				return SubBlock
			}
		default:
			c.abbrevs = c.appendAbbrev(c.abbrevs)
		}
	}
	return End
}

// Read gives the operands of the current record, in buf if they fit. A blob goes to c.Blob.
func (c *Cursor) Read(buf []uint64) []uint64 {
	a := c.layout
	if a == nil {
		return c.readVBR6(buf[:0], c.operandCount(6))
	}
	ops := buf[:0]
	for _, f := range a.scalars {
		switch f.encoding {
		case fixed:
			ops = append(ops, c.fixed(f.value))
		case vbr:
			ops = append(ops, c.vbr(f.value))
		default:
			ops = append(ops, c.scalar(f))
		}
	}
	switch a.tail {
	case array:
		n := c.operandCount(a.element.value)
		if a.element == (field{vbr, 6}) {
			return c.readVBR6(ops, n)
		}
		ops = slices.Grow(ops, n)
		for range n {
			ops = append(ops, c.scalar(a.element))
		}
	case blob:
		c.readBlob()
	}
	return ops
}

// ReadBytes gives the low byte of each operand of the current record, in buf if they fit.
func (c *Cursor) ReadBytes(buf []byte) []byte {
	text, element := buf[:0], field{vbr, 6}
	if a := c.layout; a != nil {
		for _, f := range a.scalars {
			text = append(text, byte(c.scalar(f)))
		}
		switch element = a.element; a.tail {
		case blob:
			c.readBlob()
			return append(text, c.Blob...)
		case literal:
			return text
		}
	}
	n := c.count(element.value)
	text = slices.Grow(text, n)
	if element.encoding == fixed {
		for range n {
			text = append(text, byte(c.fixed(element.value)))
		}
		return text
	}
	for range n {
		text = append(text, byte(c.scalar(element)))
	}
	return text
}

// Head fills dst with the first operands of the current record, and says how many there were room for.
// It leaves the cursor inside the record, so Jump must follow.
func (c *Cursor) Head(dst []uint64) int {
	n, element := 0, field{vbr, 6}
	if a := c.layout; a != nil {
		for ; n < min(len(dst), len(a.scalars)); n++ {
			dst[n] = c.scalar(a.scalars[n])
		}
		if element = a.element; a.tail != array || n == len(dst) {
			return n
		}
	}
	more := min(c.count(element.value), len(dst)-n)
	if element == (field{vbr, 6}) {
		return len(c.readVBR6(dst[:n], more))
	}
	for i := range more {
		dst[n+i] = c.scalar(element)
	}
	return n + more
}

// Skip steps over the operands of the current record.
func (c *Cursor) Skip() {
	a := c.layout
	if a == nil {
		c.skipVBR6(c.count(6))
		return
	}
	for _, f := range a.scalars {
		switch f.encoding {
		case fixed, char6:
			c.pos += f.value
		case vbr:
			c.vbr(f.value)
		}
	}
	switch a.tail {
	case array:
		n := c.count(a.element.value)
		if a.element.encoding != vbr {
			c.pos += uint64(n) * a.element.value
			return
		}
		for range n {
			c.vbr(a.element.value)
		}
	case blob:
		c.readBlob()
	}
}

// VBR6s decodes n numbers that a blob packs in chunks of 6 bits.
func VBR6s(packed []byte, n uint64) ([]uint64, error) {
	c := Block{data: append(slices.Clip(packed), make([]byte, slack)...)}.Open(nil)
	if n > c.end/6 {
		return nil, errOverrun
	}
	numbers := c.readVBR6(nil, int(n))
	c.checkOverrun()
	return numbers, c.err
}

func (c *Cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *Cursor) checkOverrun() {
	if c.pos > c.end {
		c.fail(errOverrun)
	}
}

// window gives at least 57 bits from pos on. Past the slack they are zeros, which end any number.
func window(data []byte, pos uint64) uint64 {
	if i := pos / 8; i+8 <= uint64(len(data)) {
		return binary.LittleEndian.Uint64(data[i:i+8]) >> (pos % 8)
	}
	return 0
}

func (c *Cursor) align() { c.pos = (c.pos + 31) &^ 31 }

func (c *Cursor) fixed(width uint64) uint64 {
	w := window(c.data, c.pos)
	c.pos += width
	return w & (1<<(width&63) - 1)
}

func (c *Cursor) vbr(width uint64) uint64 {
	more := uint64(1) << ((width - 1) & 63)
	chunk := c.fixed(width)
	v := chunk &^ more
	for shift := width - 1; chunk >= more; shift += width - 1 {
		if shift >= 64 {
			c.fail(errNumber)
			return 0
		}
		chunk = c.fixed(width)
		v |= chunk &^ more << (shift & 63)
	}
	return v
}

// count reads the length of a list whose elements take at least width bits, and checks that they can fit.
func (c *Cursor) count(width uint64) int {
	n := c.vbr(6)
	if n >= 1<<31 || c.pos+n*width > c.end {
		c.fail(errOverrun)
		return 0
	}
	return int(n)
}

func (c *Cursor) operandCount(width uint64) int {
	n := c.count(width)
	if n > MaxOperands {
		c.fail(fmt.Errorf("a record has more than %d operands", MaxOperands))
		return 0
	}
	return n
}

func (c *Cursor) readBlob() {
	n := uint64(c.count(8))
	if c.align(); c.pos+n*8 > c.end {
		c.fail(errOverrun)
		c.Blob = nil
		return
	}
	c.Blob = c.data[c.pos/8:][:n:n]
	c.pos += n * 8
	c.align()
}

// Unabbreviated records, which are most of a file, are all 6-bit chunks. A window holds nine of them,
// and the top bit of each says that its number goes on.
const (
	windowChunks = 9
	chunkTops    = 0o404040404040404040
)

func (c *Cursor) readVBR6(ops []uint64, n int) []uint64 {
	ops = slices.Grow(ops, n)
	out := ops[len(ops) : len(ops)+n]
	data, pos := c.data, c.pos
	for i := range out {
		w := window(data, pos)
		// Numbers of up to four chunks need no branch on their length.
		length := uint64(bits.TrailingZeros64(^w&chunkTops)) + 1
		if length > 24 {
			c.pos = pos
			out[i] = c.vbr(6)
			pos = c.pos
			continue
		}
		w &= 1<<(length&63) - 1
		out[i] = w&31 | w>>1&(31<<5) | w>>2&(31<<10) | w>>3&(31<<15)
		pos += length
	}
	c.pos = pos
	return ops[:len(ops)+n]
}

func (c *Cursor) skipVBR6(n int) {
	pos := c.pos
	for n > 0 {
		ends := ^window(c.data, pos) & chunkTops
		if found := bits.OnesCount64(ends); found < n {
			n -= found
			pos += windowChunks * 6
			continue
		}
		for ; n > 1; n-- {
			ends &= ends - 1
		}
		pos += uint64(bits.TrailingZeros64(ends)) + 1
		break
	}
	c.pos = pos
}
