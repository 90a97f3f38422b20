package bitcode_test

import (
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/input/bitstream/bitwriter"
	"deadlint/internal/program/ir"
)

// exercise links modules and calls every accessor on all they hold. It gives the last error of a body.
func exercise(t *testing.T, modules []*ir.Module) (failed error) {
	ir.Link(modules)
	for _, m := range modules {
		if err := exerciseModule(t, m); err != nil {
			failed = err
		}
	}
	return failed
}

func exerciseModule(t *testing.T, m *ir.Module) (failed error) {
	var types []*ir.SourceType
	for id := range m.Types {
		types = append(types, m.Decoder.StructType(ir.TypeID(id)))
	}
	for _, g := range m.Globals {
		g.SourceName()
		if decl := m.Decoder.Decl(g); decl != nil {
			types = append(append(types, decl.Type), decl.Params...)
		}
		m.Walk(g.Init, func(offset int64, _ *ir.Const) { m.ConstAt(g.Init, offset, 4) })
		if g.Kind != ir.Function || !g.Defined {
			continue
		}
		b, err := m.Decoder.Body(g)
		if err != nil {
			failed = err
			continue
		}
		types = append(types, exerciseBody(t, b)...)
	}
	for seen := map[*ir.SourceType]bool{nil: true}; len(types) > 0; types = types[1:] {
		if u := types[0]; !seen[u] {
			seen[u], types = true, append(types, u.Elem())
			for _, member := range u.Members() {
				types = append(types, member.Type)
			}
		}
	}
	return failed
}

func exerciseBody(t *testing.T, b *ir.Body) (types []*ir.SourceType) {
	if err := b.Check(); err != nil {
		t.Errorf("%s: %v", b.Func.Name, err)
		return nil
	}
	if err := ir.Fprint(io.Discard, b); err != nil {
		t.Error(err)
	}
	decoder := b.Func.Module.Decoder
	decoder.InlinedSymbols(b)
	for i := range b.Insts {
		in := &b.Insts[i]
		b.Callee(in)
		if b.CallArgs(in); in.Op == ir.OpGEP {
			b.Offset(in, nil)
		}
	}
	for block := range len(b.Blocks) - 1 {
		b.Successors(int32(block), nil)
	}
	for _, binding := range b.Bindings {
		_, variable := decoder.Variable(b, binding)
		types = append(types, variable)
	}
	return types
}

// readAll gives the error of reading data and all its bodies, which must be one line that names the file.
func readAll(t *testing.T, data []byte) error {
	modules, err := bitcode.Read("input.bc", data)
	if err == nil {
		err = exercise(t, modules)
	}
	if err != nil && (!strings.HasPrefix(err.Error(), "input.bc: ") || strings.Contains(err.Error(), "\n")) {
		t.Errorf("badly formed error %q", err)
	}
	return err
}

func FuzzRead(f *testing.F) {
	for _, path := range seedFiles(f) {
		f.Add(readFile(f, path))
	}
	f.Add(crafted{}.bytes())
	f.Fuzz(func(t *testing.T, data []byte) { _ = readAll(t, data) })
}

func TestFlippedBitsGiveErrorsOrSoundBodies(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	for _, path := range seedFiles(t) {
		data, refused := readFile(t, path), 0
		const flips = 300
		for range flips {
			damaged := slices.Clone(data)
			damaged[r.IntN(len(data))] ^= 1 << r.IntN(8)
			if readAll(t, damaged) != nil {
				refused++
			}
		}
		if refused == 0 || refused == flips {
			t.Errorf("%s: %d of %d were refused", path, refused, flips)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	data := readFile(t, "testdata/seeds/c-19-O2.bc")
	for n := 4; n < len(data); n++ {
		if _, err := bitcode.Read("cut.bc", data[:n:n]); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Fatalf("%d bytes: error %v", n, err)
		}
	}
}

type records [][]uint64

// A crafted is a module with one function, f. Its types are 0: void, 1: i32, 2: ptr, 3: void (), then
// those given. Value 0 is f, and the given constants follow. The function's code is `ret void` by default.
type crafted struct {
	types, constants, metadata, code records
	// If set, these write the contents of the module's block of constants, and what precedes the function.
	moduleConstants, beforeCode func(w *bitwriter.Writer)
}

func (c crafted) bytes() []byte {
	var w bitwriter.Writer
	block := func(id uint64, list records) {
		w.Block(id, func() {
			for _, record := range list {
				w.Record(record[0], record[1:]...)
			}
		})
	}
	if c.code == nil {
		c.code = records{{10}}
	}
	w.Fixed(0xdec04342, 32)
	w.Block(8, func() {
		w.Record(1, 2)
		block(17, append(records{{2}, {7, 32}, {25, 0}, {21, 0, 0}}, c.types...))
		w.Record(8, 0, 1, 3, 0, 0, 0)
		if c.moduleConstants != nil {
			w.Block(11, func() { c.moduleConstants(&w) })
		} else {
			block(11, c.constants)
		}
		block(15, c.metadata)
		if c.beforeCode != nil {
			c.beforeCode(&w)
		}
		block(12, append(records{{1, 1}}, c.code...))
	})
	w.Block(23, func() {
		w.Abbrev(bitwriter.Field{Value: 1}, bitwriter.Field{Encoding: bitwriter.Blob})
		w.Fixed(4, bitwriter.Width)
		w.Blob("f")
	})
	return w.Data
}

func chain(n uint64, link func(i uint64) records) (list records) {
	for i := range n {
		list = append(list, link(i)...)
	}
	return list
}

// Zig writes its own bitcode, and uses freedoms of the format that LLVM's writer does not.
func TestBlockInfoAppliesOnlyToLaterBlocks(t *testing.T) {
	const constantsBlock, integer = 11, 4
	literal := func(v uint64) bitwriter.Field { return bitwriter.Field{Value: v} }
	data := crafted{beforeCode: func(w *bitwriter.Writer) {
		w.Block(0, func() {
			w.Record(1, constantsBlock)
			w.Abbrev(literal(integer), literal(2*9))
		})
	}, moduleConstants: func(w *bitwriter.Writer) {
		w.Abbrev(literal(integer), literal(2*7))
		w.Fixed(4, bitwriter.Width) // with no type set, which means i32
	}}.bytes()
	modules, err := bitcode.Read("zig.bc", data)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "constant", modules[0].Consts[1], ir.Const{Kind: ir.Int, Type: 1, Int: 7})
}

func TestBadInput(t *testing.T) {
	ret, setPointer := []uint64{10}, []uint64{1, 2}
	doubling := append(records{{11, 2, 1}}, chain(39, func(i uint64) records { return records{{11, 2, 4 + i}} })...)
	for want, data := range map[string][]byte{
		"the file is empty":             nil,
		"not LLVM bitcode":              []byte("\x7fELF\x02\x01\x01"),
		"malformed block header":        []byte("BC\xc0\xde\xff\xff\xff\xff\xff\xff\xff\xff"),
		"wrapper holds no bitcode":      append([]byte("\xde\xc0\x17\x0b"), make([]byte, 16)...),
		"unknown type record 99":        crafted{types: records{{99}}}.bytes(),
		"undefined type":                crafted{types: records{{11, 2, 77}}}.bytes(),
		"a type contains itself":        crafted{types: records{{20, 0, 5}, {11, 1, 4}}}.bytes(),
		"types nest more than":          crafted{types: append(chain(100_000, func(i uint64) records { return records{{11, 1, 5 + i}} }), []uint64{7, 8})}.bytes(),
		"unknown constant record 99":    crafted{constants: records{setPointer, {99}}}.bytes(),
		"a constant contains itself":    crafted{constants: records{setPointer, {11, 11, 2, 1}}}.bytes(),
		"constants nest more than":      crafted{constants: slices.Concat(records{setPointer}, chain(100_000, func(i uint64) records { return records{{11, 11, 2, 2 + i}} }), records{{2}})}.bytes(),
		"a constant has more than":      crafted{types: doubling, constants: append(records{{1, 1}, {4, 2}}, chain(40, func(i uint64) records { return records{{1, 4 + i}, {7, 1 + i, 1 + i}} })...)}.bytes(),
		"malformed constant":            crafted{types: records{{11, 3, 1}}, constants: records{{1, 4}, {7, 0}}}.bytes(),
		`"f": bad bitcode: unknown ins`: crafted{code: records{{99}, ret}}.bytes(),
		"too few operands":              crafted{code: records{{20, 1}, ret}}.bytes(),
		"undefined value":               crafted{code: records{{10, 1<<32 - 5, 1}}}.bytes(),
		"undefined block":               crafted{code: records{{11, 1}}}.bytes(),
		"no terminator":                 crafted{code: records{{36, 0, 0}}}.bytes(),
		"as many blocks as it declares": crafted{code: records{ret, ret}}.bytes(),
		"selects nothing":               crafted{code: records{{43, 0, 1, 1, 1, 1}, ret}}.bytes(),
		"does not match its function":   crafted{code: records{{34, 0, 1 << 15, 1, 1}, ret}}.bytes(),
	} {
		if err := readAll(t, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestCyclicAndUnknownDebugNodes(t *testing.T) {
	name := []uint64{4}
	for _, c := range "llvm.dbg.cu" {
		name = append(name, uint64(c))
	}
	modules, err := bitcode.Read("cycles.bc", crafted{
		metadata: records{
			{99, 1, 2, 3},                // 1: unknown, yet it takes a number
			{22, 0, 2},                   // 2: a block inside itself
			{7, 0, 12, 5, 1, 3},          // 3: a location inlined at itself
			{17, 0, 0x16, 0, 0, 0, 4, 4}, // 4: a typedef of itself
			{18, 0, 0x13, 0, 0, 0, 5, 0, 32, 0, 0, 0, 6}, // 5: a struct in its own scope...
			{3, 7},                       // 6: whose only member...
			{17, 0, 0x0d, 0, 0, 0, 5, 5}, // 7: is of that struct
			{28, 0, 2, 0, 0, 0, 4}, {28, 0, 2, 0, 0, 0, 5}, {29, 6}, name,
		},
		code: records{{10}, {35, 11, 4, 2, 3}, {64, 2, 7, 9, 1}, {64, 2, 8, 9, 1}},
	}.bytes())
	if err != nil {
		t.Fatal(err)
	}
	b, decoder := body(t, modules[0], "f"), modules[0].Decoder
	frames := decoder.Frames(b, b.Insts[0].Loc)
	_, typedef := decoder.Variable(b, b.Bindings[0])
	_, record := decoder.Variable(b, b.Bindings[1])
	equal(t, "lines", []int32{frames[0].Line, frames[1].Line}, []int32{11, 12})
	equal(t, "types", []any{typedef == nil, record.Size, len(record.Members())}, []any{true, int64(4), 0})
	if err := exercise(t, modules); err != nil {
		t.Error(err)
	}
}
