package wire

import (
	"encoding/binary"
	"math"
)

// A Reader reads one section, in the order in which a [Writer] filled it.
type Reader struct {
	columns [columns][]byte
	texts   []string
	items   int // bounds the lists still to come, since every item takes a byte
	failed  bool
}

// Require records a fault unless ok is true.
func (r *Reader) Require(ok bool) {
	if !ok && !r.failed {
		*r = Reader{failed: true}
	}
}

// Failed reports whether there has been a fault. What was read must then not be used as an index.
func (r *Reader) Failed() bool { return r.failed }

// Close gives [ErrDamaged] if there has been a fault, or if something is left unread.
func (r *Reader) Close() error {
	for _, column := range r.columns {
		r.Require(len(column) == 0)
	}
	if r.failed {
		return ErrDamaged
	}
	return nil
}

func (r *Reader) next(c Column) uint64 {
	column := r.columns[c]
	if len(column) > 0 && column[0] < 0x80 {
		r.columns[c] = column[1:]
		return uint64(column[0])
	}
	v, n := binary.Uvarint(column)
	if n <= 0 {
		r.Require(false)
		return 0
	}
	r.columns[c] = column[n:]
	return v
}

// Uint reads a number that must be below a limit.
func (r *Reader) Uint(c Column, limit int) int {
	v := r.next(c)
	if limit <= 0 || v >= uint64(limit) {
		r.Require(false)
		return 0
	}
	return int(v)
}

// Int reads any number.
func (r *Reader) Int(c Column) int64 {
	v := r.next(c)
	return int64(v>>1) ^ -int64(v&1)
}

// Step reads what Int wrote as a difference from a base, and gives the sum, from 0 to below a limit.
func (r *Reader) Step(c Column, base, limit int) int {
	v := int64(base) + r.Int(c)
	if v < 0 || v >= int64(limit) {
		r.Require(false)
		return 0
	}
	return int(v)
}

// Count reads the length of a list. All lists together are no longer than the section.
func (r *Reader) Count() int {
	n := r.Uint(Count, r.items+1)
	r.items -= n
	return n
}

// Bits reads truth values.
func (r *Reader) Bits(c Column, values ...*bool) {
	bits := r.Uint(c, 1<<len(values))
	for i, value := range values {
		*value = bits>>i&1 != 0
	}
}

func (r *Reader) take(c Column, n int) []byte {
	if r.Require(n <= len(r.columns[c])); r.failed {
		return nil
	}
	data := r.columns[c][:n:n]
	r.columns[c] = r.columns[c][n:]
	return data
}

// Blob reads bytes, which the caller must not change.
func (r *Reader) Blob() []byte { return r.take(Bytes, r.Count()) }

// Text reads a string.
func (r *Reader) Text() string {
	code := r.Uint(Text, math.MaxInt32)
	if code%2 == 0 {
		s := string(r.take(Bytes, code/2))
		r.texts = append(r.texts, s)
		return s
	}
	if r.Require(code/2 < len(r.texts)); r.failed {
		return ""
	}
	return r.texts[code/2]
}

// Identity reads what [Writer.Identity] wrote.
func (r *Reader) Identity() int64 {
	if high := r.Int(Identity); high != maxHalf {
		return high<<32 | int64(uint32(r.Int(Identity)))
	}
	if data := r.take(Hash, 8); data != nil {
		return int64(binary.LittleEndian.Uint64(data))
	}
	return 0
}

// List reads the length of a list, and then each item. It gives nil for an empty list.
func List[T any](r *Reader, item func() T) []T {
	n := r.Count()
	if n == 0 {
		return nil
	}
	list := make([]T, n)
	for i := 0; i < n && !r.failed; i++ {
		list[i] = item()
	}
	return list
}
