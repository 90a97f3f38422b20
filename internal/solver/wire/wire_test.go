package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestValuesSurvive(t *testing.T) {
	numbers := []int64{0, 1, -1, 127, 128, maxHalf, -maxHalf, maxHalf << 32, 3<<32 | 7, ^(3<<32 | 7), math.MaxInt64, math.MinInt64}
	texts := []string{"lock", "", "lock", "\xff\x00", ""}
	var w Writer
	for _, v := range numbers {
		w.Int(Number, v)
		w.Identity(v)
	}
	w.Count(len(texts))
	for _, s := range texts {
		w.Text(s)
	}
	w.Bits(Flags, false, true)
	blob := make([]byte, 1<<20) // it compresses by more than a reader allows, and so is padded
	w.Blob(blob)

	sections, _, err := Split(Join([]Section{w.Section()}))
	if err != nil || len(sections) != 1 {
		t.Fatalf("got %d sections and %v", len(sections), err)
	}
	r := sections[0].Open()
	for _, want := range numbers {
		if number, identity := r.Int(Number), r.Identity(); number != want || identity != want {
			t.Errorf("%d came back as the number %d and the identity %d", want, number, identity)
		}
	}
	if got := List(r, r.Text); !slices.Equal(got, texts) {
		t.Errorf("got %q, want %q", got, texts)
	}
	var first, second bool
	if r.Bits(Flags, &first, &second); first || !second {
		t.Errorf("got the bits %v and %v", first, second)
	}
	if !bytes.Equal(r.Blob(), blob) {
		t.Error("the blob changed")
	}
	if err := r.Close(); err != nil {
		t.Error(err)
	}
}

func TestReaderRefuses(t *testing.T) {
	for name, c := range map[string]struct {
		write func(*Writer)
		read  func(*Reader)
	}{
		"a number at its limit":     {func(w *Writer) { w.Uint(Size, 5) }, func(r *Reader) { r.Uint(Size, 5) }},
		"a step below zero":         {func(w *Writer) { w.Int(Size, -3) }, func(r *Reader) { r.Step(Size, 2, 9) }},
		"a list longer than all":    {func(w *Writer) { w.Count(1 << 30) }, func(r *Reader) { r.Count() }},
		"a text that is not there":  {func(w *Writer) { w.Uint(Text, 8) }, func(r *Reader) { r.Text() }},
		"a repeat of no text":       {func(w *Writer) { w.Uint(Text, 1) }, func(r *Reader) { r.Text() }},
		"reading past the end":      {func(*Writer) {}, func(r *Reader) { r.Int(Number) }},
		"something that is left on": {func(w *Writer) { w.Int(Number, 1) }, func(*Reader) {}},
	} {
		var w Writer
		c.write(&w)
		r := w.Section().Open()
		if c.read(r); !errors.Is(r.Close(), ErrDamaged) {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestColumnCannotExpandWithoutBound(t *testing.T) {
	const size = 1 << 20
	packed := compressor().EncodeAll(make([]byte, size), nil)
	for _, claimed := range []int{size, maxRatio * len(packed)} {
		section := append(appendSized(binary.AppendUvarint(nil, uint64(claimed)), packed), make([]byte, columns-1)...)
		if !Section(section).Open().Failed() {
			t.Errorf("%d bytes that claim to be %d were expanded", len(packed), claimed)
		}
	}
}

func TestEveryDamageIsNoticed(t *testing.T) {
	var w Writer
	w.Text(strings.Repeat("mutex ", 40))
	file := Join([]Section{w.Section()})
	for i := range file {
		flipped := slices.Clone(file)
		flipped[i] ^= 0x10
		for _, damaged := range [][]byte{flipped, file[:i]} {
			if _, _, err := Split(damaged); err == nil {
				t.Errorf("damage at byte %d was accepted", i)
			}
		}
	}
}
