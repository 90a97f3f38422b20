// Package bitwriter writes bitstreams, well-formed or not, for the tests of their readers.
package bitwriter

import "encoding/binary"

// Width is the width of abbreviation IDs inside every block.
const Width = 4

// A Writer appends to a stream. The zero Writer is at the top level.
type Writer struct {
	Data  []byte
	bits  int
	depth int
}

// Fixed writes the low bits of v.
func (w *Writer) Fixed(v uint64, width int) {
	for i := range width {
		if w.bits%8 == 0 {
			w.Data = append(w.Data, 0)
		}
		w.Data[w.bits/8] |= byte(v>>i&1) << (w.bits % 8)
		w.bits++
	}
}

// VBR writes v in chunks whose top bit says that another follows.
func (w *Writer) VBR(v uint64, width int) {
	more := uint64(1) << (width - 1)
	for ; v >= more; v >>= width - 1 {
		w.Fixed(v|more, width)
	}
	w.Fixed(v, width)
}

func (w *Writer) align() { w.Fixed(0, -w.bits&31) }

// Block writes a block around what contents writes.
func (w *Writer) Block(id uint64, contents func()) {
	if w.depth == 0 {
		w.Fixed(1, 2)
	} else {
		w.Fixed(1, Width)
	}
	w.VBR(id, 8)
	w.VBR(Width, 4)
	w.align()
	w.Fixed(0, 32)
	start := len(w.Data)
	w.depth++
	contents()
	w.depth--
	w.Fixed(0, Width)
	w.align()
	binary.LittleEndian.PutUint32(w.Data[start-4:], uint32(len(w.Data)-start)/4)
}

// Record writes an unabbreviated record.
func (w *Writer) Record(code uint64, ops ...uint64) {
	w.Fixed(3, Width)
	w.VBR(code, 6)
	w.VBR(uint64(len(ops)), 6)
	for _, op := range ops {
		w.VBR(op, 6)
	}
}

// A Field is part of an abbreviation.
type Field struct {
	Encoding int
	Value    uint64 // of a Literal, or the width of a Fixed or VBR
}

// The encodings of a Field.
const (
	Literal = iota
	Fixed
	VBR
	Array
	Char6
	Blob
)

// Abbrev defines an abbreviation. The first of a block has the ID 4.
func (w *Writer) Abbrev(fields ...Field) {
	w.Fixed(2, Width)
	w.VBR(uint64(len(fields)), 5)
	for _, f := range fields {
		if f.Encoding == Literal {
			w.Fixed(1, 1)
			w.VBR(f.Value, 8)
			continue
		}
		w.Fixed(uint64(f.Encoding)<<1, 4)
		if f.Encoding == Fixed || f.Encoding == VBR {
			w.VBR(f.Value, 5)
		}
	}
}

// Blob writes the value of a Blob field.
func (w *Writer) Blob(data string) {
	w.VBR(uint64(len(data)), 6)
	w.align()
	for i := range len(data) {
		w.Fixed(uint64(data[i]), 8)
	}
	w.align()
}
