package bitcode

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// A dataLayout is a target's sizes and alignments. Alignments are in bytes, and keyed by width in bits.
type dataLayout struct {
	bigEndian    bool
	symbolPrefix string
	allocaSpace  uint64
	pointers     map[uint64]pointerLayout // by address space
	integers     map[int64]int64
	floats       map[int64]int64
	vectors      map[int64]int64
	aggregate    int64
}

type pointerLayout struct{ bits, align int64 }

func defaultLayout() dataLayout {
	return dataLayout{
		pointers:  map[uint64]pointerLayout{0: {64, 8}},
		integers:  map[int64]int64{1: 1, 8: 1, 16: 2, 32: 4, 64: 4},
		floats:    map[int64]int64{},
		vectors:   map[int64]int64{},
		aggregate: 1,
	}
}

// parse applies a string such as "e-m:e-p:32:32-i64:64-n8:16:32".
func (l *dataLayout) parse(text string) error {
	const maxLength = 4096
	if len(text) > maxLength {
		return fmt.Errorf("the data layout is longer than %d bytes", maxLength)
	}
	for spec := range strings.SplitSeq(text, "-") {
		switch {
		case spec == "E":
			l.bigEndian = true
		case strings.HasPrefix(spec, "A"):
			var err error
			if l.allocaSpace, err = strconv.ParseUint(spec[1:], 10, 24); err != nil {
				return fmt.Errorf("malformed data layout %.40q", spec)
			}
		case spec == "m:o", spec == "m:x":
			l.symbolPrefix = "_"
		case spec != "" && strings.Contains("pifva", spec[:1]):
			if !l.parseSizes(spec[0], spec[1:]) {
				return fmt.Errorf("malformed data layout %.40q", spec)
			}
		}
	}
	return nil
}

func (l *dataLayout) parseSizes(kind byte, text string) bool {
	var n [3]int64
	fields := strings.Split(strings.TrimLeft(text, "ue"), ":") // letters mark special pointers
	for i, field := range fields[:min(len(fields), len(n))] {
		v, err := strconv.ParseUint(field, 10, 24)
		if err != nil && field != "" {
			return false
		}
		n[i] = int64(v)
	}
	switch align := max(n[1]/8, 1); kind {
	case 'p':
		l.pointers[uint64(n[0])] = pointerLayout{n[1], max(n[2]/8, 1)}
		return n[1] >= 8
	case 'i':
		l.integers[n[0]] = align
	case 'f':
		l.floats[n[0]] = align
	case 'v':
		l.vectors[n[0]] = align
	case 'a':
		l.aggregate = align
	}
	return len(fields) >= 2
}

func (l *dataLayout) pointer(addrSpace uint64) pointerLayout {
	if p, ok := l.pointers[addrSpace]; ok {
		return p
	}
	return l.pointers[0]
}

// integerAlign gives the alignment of the next listed width, or else of the widest.
func (l *dataLayout) integerAlign(width int64) int64 {
	var next, widest int64
	for listed := range l.integers {
		if widest = max(widest, listed); listed >= width && (next == 0 || listed < next) {
			next = listed
		}
	}
	if next == 0 {
		next = widest
	}
	return l.integers[next]
}

// listedOrNatural gives the alignment of a float or a vector.
func listedOrNatural(listed map[int64]int64, width int64) int64 {
	if align, ok := listed[width]; ok {
		return align
	}
	return 1 << bits.Len64(uint64(max(bytesFor(width), 1)-1))
}

func bytesFor(width int64) int64 { return (width + 7) / 8 }

func alignUp(n, align int64) int64 { return (n + align - 1) / align * align }
