package bitstream

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"deadlint/internal/input/bitstream/bitwriter"
)

type spec = bitwriter.Field

func written(t *testing.T, contents func(w *bitwriter.Writer)) Block {
	t.Helper()
	var w bitwriter.Writer
	w.Block(9, func() { contents(&w) })
	b, rest, err := TopLevel(w.Data)
	if err != nil || len(rest) != 0 || b.ID != 9 {
		t.Fatalf("block %d, %d bytes left, error %v", b.ID, len(rest), err)
	}
	return b
}

func randomScalar(r *rand.Rand) spec {
	return []spec{
		{Encoding: bitwriter.Fixed, Value: 1 + r.Uint64N(32)}, {Encoding: bitwriter.VBR, Value: 2 + r.Uint64N(31)},
		{Encoding: bitwriter.VBR, Value: 6}, {Encoding: bitwriter.Char6},
	}[r.IntN(4)]
}

func writeScalar(w *bitwriter.Writer, r *rand.Rand, f spec) uint64 {
	v := r.Uint64() >> r.IntN(64)
	switch f.Encoding {
	case bitwriter.Fixed:
		v &= 1<<f.Value - 1
		w.Fixed(v, int(f.Value))
	case bitwriter.VBR:
		w.VBR(v, int(f.Value))
	case bitwriter.Char6:
		w.Fixed(v, 6)
		return uint64(char6Alphabet[v%64])
	default:
		return f.Value
	}
	return v
}

// writeRandomRecord gives the code, then the operands. An id of 3 makes it unabbreviated.
func writeRandomRecord(w *bitwriter.Writer, r *rand.Rand, id uint64) (record []uint64) {
	if id == unabbreviated {
		for range 1 + r.IntN(40) {
			record = append(record, r.Uint64()>>r.IntN(64))
		}
		w.Record(record[0], record[1:]...)
		return record
	}
	var scalars, tail []spec
	for range 1 + r.IntN(6) {
		scalars = append(scalars, []spec{randomScalar(r), {Value: r.Uint64N(999)}}[r.IntN(2)])
	}
	if r.IntN(2) == 0 {
		tail = []spec{{Encoding: bitwriter.Array}, randomScalar(r)}
	}
	w.Abbrev(slices.Concat(scalars, tail)...)
	w.Fixed(id, bitwriter.Width)
	for _, f := range scalars {
		record = append(record, writeScalar(w, r, f))
	}
	if tail != nil {
		n := r.Uint64N(40)
		w.VBR(n, 6)
		for range n {
			record = append(record, writeScalar(w, r, tail[1]))
		}
	}
	return record
}

func TestEveryWayOfReadingGivesWhatWasWritten(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 1))
		var records [][]uint64
		c := written(t, func(w *bitwriter.Writer) {
			for id := uint64(firstAbbrev); id < 1<<bitwriter.Width; id++ {
				records = append(records, writeRandomRecord(w, r, id), writeRandomRecord(w, r, unabbreviated))
			}
		}).Open(nil)
		for _, want := range records {
			if c.Next() != Record {
				t.Fatalf("seed %d: no record: %v", seed, c.Err())
			}
			skipper, texter := c, c
			if got := append([]uint64{c.Code}, c.Read(nil)...); !slices.Equal(got, want) {
				t.Fatalf("seed %d: read %v, want %v", seed, got, want)
			}
			skipper.Skip()
			text := texter.ReadBytes(nil)
			if skipper.Pos() != c.Pos() || texter.Pos() != c.Pos() || !slices.EqualFunc(text, want[1:], func(b byte, v uint64) bool { return b == byte(v) }) {
				t.Fatalf("seed %d: Skip or ReadBytes disagrees on %v", seed, want)
			}
			again, head := c, make([]uint64, r.IntN(12))
			again.Jump(c.Start)
			again.Next()
			if got := head[:again.Head(head)]; !slices.Equal(got, want[1:min(len(want), 1+len(head))]) {
				t.Fatalf("seed %d: head %v of %v", seed, got, want)
			}
		}
		if c.Next() != End || c.Err() != nil {
			t.Fatalf("seed %d: no clean end: %v", seed, c.Err())
		}
	}
}

func TestBlockInfoAbbreviatesNestedBlocks(t *testing.T) {
	c := written(t, func(w *bitwriter.Writer) {
		w.Block(BlockInfoID, func() {
			w.Record(1, 12)
			w.Abbrev(spec{Value: 7}, spec{Encoding: bitwriter.Blob})
		})
		w.Block(12, func() {
			w.Fixed(firstAbbrev, bitwriter.Width)
			w.Blob("hello")
		})
	}).Open(nil)
	c.Next()
	info, err := ReadBlockInfo(c.Sub)
	if err != nil || c.Next() != SubBlock {
		t.Fatal(err, c.Err())
	}
	inner := c.Sub.Open(info)
	inner.Next()
	if inner.Read(nil); inner.Code != 7 || string(inner.Blob) != "hello" || inner.Next() != End || inner.Err() != nil {
		t.Errorf("code %d, blob %q, error %v", inner.Code, inner.Blob, inner.Err())
	}
}

func TestMalformedStreams(t *testing.T) {
	code, list := spec{Value: 1}, spec{Encoding: bitwriter.Array}
	header := func(w *bitwriter.Writer, count uint64) {
		w.Fixed(unabbreviated, bitwriter.Width)
		w.VBR(1, 6)
		w.VBR(count, 6)
	}
	use := func(fields ...spec) func(w *bitwriter.Writer) {
		return func(w *bitwriter.Writer) { w.Abbrev(fields...); w.Fixed(firstAbbrev, bitwriter.Width) }
	}
	for name, test := range map[string]struct {
		write func(w *bitwriter.Writer)
		want  error
	}{
		"undefined abbreviation": {func(w *bitwriter.Writer) { w.Fixed(9, bitwriter.Width) }, errNoAbbrev},
		"huge count":             {func(w *bitwriter.Writer) { header(w, 1<<62) }, errOverrun},
		"endless number":         {func(w *bitwriter.Writer) { header(w, 1); w.Fixed(1<<64-1, 64); w.Fixed(1<<64-1, 64) }, errNumber},
		"early end":              {func(w *bitwriter.Writer) { w.Fixed(0, 64) }, errLength},
		"array of nothing":       {use(code, list, spec{Encoding: bitwriter.Fixed}), errAbbrev},
		"the same, never used":   {func(w *bitwriter.Writer) { w.Abbrev(code, list, spec{Encoding: bitwriter.Fixed}) }, nil},
		"array without element":  {use(code, list), errAbbrev},
		"one-bit chunks":         {func(w *bitwriter.Writer) { w.Abbrev(code, spec{Encoding: bitwriter.VBR, Value: 1}) }, errAbbrev},
		"wide field":             {func(w *bitwriter.Writer) { w.Abbrev(code, spec{Encoding: bitwriter.Fixed, Value: 65}) }, errAbbrev},
		"huge blob": {func(w *bitwriter.Writer) {
			w.Abbrev(code, spec{Encoding: bitwriter.Blob})
			w.Fixed(firstAbbrev, bitwriter.Width)
			w.VBR(1<<30, 6)
		}, errOverrun},
	} {
		c := written(t, test.write).Open(nil)
		for c.Next() == Record {
			c.Read(nil)
		}
		if !errors.Is(c.Err(), test.want) {
			t.Errorf("%s: error %v, want %v", name, c.Err(), test.want)
		}
	}
}
