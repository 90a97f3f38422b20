package wire

import "encoding/binary"

// A Writer fills one section. The zero value is ready for use.
type Writer struct {
	columns [columns][]byte
	texts   map[string]int
}

// Uint writes a number that is not negative.
func (w *Writer) Uint(c Column, v int) { w.columns[c] = binary.AppendUvarint(w.columns[c], uint64(v)) }

// Int writes any number.
func (w *Writer) Int(c Column, v int64) { w.columns[c] = binary.AppendVarint(w.columns[c], v) }

// Count writes the length of a list. Each of its items must write something.
func (w *Writer) Count(n int) { w.Uint(Count, n) }

// Bits writes a few truth values as one number.
func (w *Writer) Bits(c Column, values ...bool) {
	bits := 0
	for i, set := range values {
		if set {
			bits |= 1 << i
		}
	}
	w.Uint(c, bits)
}

// Blob writes bytes that are unlikely to repeat.
func (w *Writer) Blob(data []byte) {
	w.Count(len(data))
	w.columns[Bytes] = append(w.columns[Bytes], data...)
}

// Text writes a string, or a reference to where the section has it already.
func (w *Writer) Text(s string) {
	if index, ok := w.texts[s]; ok {
		w.Uint(Text, 2*index+1)
		return
	}
	if w.texts == nil {
		w.texts = map[string]int{}
	}
	w.texts[s] = len(w.texts)
	w.Uint(Text, 2*len(s))
	w.columns[Bytes] = append(w.columns[Bytes], s...)
}

// maxHalf bounds the halves of an identity that is written as two numbers.
const maxHalf = 1 << 20

// Identity writes a number that is either a hash or made of two small halves.
func (w *Writer) Identity(v int64) {
	high, low := v>>32, int64(int32(v))
	if max(high, -high, low, -low) >= maxHalf {
		w.Int(Identity, maxHalf)
		w.columns[Hash] = binary.LittleEndian.AppendUint64(w.columns[Hash], uint64(v))
		return
	}
	w.Int(Identity, high)
	w.Int(Identity, low)
}
