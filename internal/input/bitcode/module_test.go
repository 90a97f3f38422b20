package bitcode_test

import (
	"encoding/binary"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
	"deadlint/internal/tooling/testenv"
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func global(t *testing.T, m *ir.Module, name string) *ir.Global {
	t.Helper()
	for _, g := range m.Globals {
		if g.Name == name {
			return g
		}
	}
	t.Fatalf("%s has no %s", m.Name, name)
	return nil
}

func body(t *testing.T, m *ir.Module, name string) *ir.Body {
	t.Helper()
	b, err := m.Decoder.Body(global(t, m, name))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// eachSeed runs a test on the seeds of one language, which every supported LLVM has written.
func eachSeed(t *testing.T, language string, test func(t *testing.T, m *ir.Module)) {
	for _, version := range []int{14, 16, 19, 22} {
		t.Run(fmt.Sprint(version), func(t *testing.T) {
			seeds := seedFiles(t)
			i := slices.IndexFunc(seeds, func(path string) bool { return strings.Contains(path, fmt.Sprintf("%s-%d-", language, version)) })
			m := readModule(t, seeds[i])
			ir.Link([]*ir.Module{m})
			test(t, m)
		})
	}
}

func TestSymbols(t *testing.T) {
	eachSeed(t, "c", func(t *testing.T, m *ir.Module) {
		equal(t, "module", []any{m.Source, m.Triple, m.PtrSize, m.HasDebug}, []any{"sample.c", "x86_64-unknown-linux-gnu", int64(8), true})
		optional, greeting := global(t, m, "optional"), global(t, m, "greeting")
		equal(t, "optional", []any{optional.Linkage, optional.Hidden, optional.Constant}, []any{ir.Weak, true, false})
		equal(t, "greeting", []any{greeting.Linkage, greeting.Hidden, greeting.Constant}, []any{ir.External, false, true})
		equal(t, "thread-local", []bool{global(t, m, "shade").ThreadLocal, greeting.ThreadLocal}, []bool{true, false})
		equal(t, "static", global(t, m, "walk.calls").Linkage, ir.Internal)
		for name, want := range map[string]ir.Attr{
			"lock": 0, "fatal": ir.NoReturn, "pure": ir.ReadNone | ir.ReadOnly, "peek": ir.ReadOnly,
			"fresh": ir.NoAliasResult, "again": ir.ReturnsTwice, "make_big": ir.StructReturn,
		} {
			equal(t, name, global(t, m, name).Attrs&^ir.NoUnwind, want)
		}
	})
}

func TestCalleesResolveThroughAliases(t *testing.T) {
	eachSeed(t, "cpp", func(t *testing.T, m *ir.Module) {
		equal(t, "constructor", global(t, m, "_ZN4bank4HallC1Ev").Def.Name, "_ZN4bank4HallC2Ev")
		b := body(t, m, "_ZN4bank4Hall6cancelEi")
		for block := range int32(len(b.Blocks) - 1) {
			if in := &b.Insts[b.Blocks[block+1]-1]; b.Callee(in) == global(t, m, "_Z9may_throwi") {
				next := b.Successors(block, nil)
				equal(t, "invoke", []any{len(b.CallArgs(in)), len(next), b.Insts[b.Blocks[next[1]]].Op}, []any{1, 2, ir.OpLandingPad})
				return
			}
		}
		t.Error("no invoke of may_throw")
	})
}

func TestInitialisers(t *testing.T) {
	eachSeed(t, "c", func(t *testing.T, m *ir.Module) {
		spell := func(c *ir.Const) string {
			if c.Kind == ir.Address {
				return fmt.Sprint(c.Global.Name, "+", c.Int)
			}
			return fmt.Sprint(c.Int, len(c.Text))
		}
		leaves := map[int64]string{}
		m.Walk(global(t, m, "root").Init, func(offset int64, c *ir.Const) { leaves[offset] = spell(c) })
		equal(t, "leaves", leaves, map[int64]string{0: "-2 0", 8: "root+0", 16: "0 24", 72: "walk+0"})
		for _, load := range []struct {
			name         string
			offset, size int64
			want         string
		}{
			{"root", 0, 1, "-2 0"}, {"root", 4, 4, "0 0"}, {"root", 8, 8, "root+0"}, {"root", 32, 8, "-3 0"},
			{"root", 36, 2, "-1 0"}, {"root", 46, 2, "0 0"}, {"inside", 0, 8, "root+50"}, {"greeting", 1, 1, "105 0"},
			{"root", 8, 4, "none"}, {"root", 80, 1, "none"}, {"root", -1, 1, "none"}, {"root", 0, 8, "none"}, {"lock", 0, 1, "none"},
		} {
			got := "none"
			if c, ok := m.ConstAt(global(t, m, load.name).Init, load.offset, load.size); ok {
				got = spell(&c)
			}
			equal(t, fmt.Sprint(load), got, load.want)
		}
	})
}

func TestOffsetsOfAnElement(t *testing.T) {
	eachSeed(t, "c", func(t *testing.T, m *ir.Module) {
		b := body(t, m, "count")
		var total, offset int64
		var indices []ir.Scaled
		for i := range b.Insts {
			if in := &b.Insts[i]; in.Op == ir.OpGEP {
				offset, indices = b.Offset(in, indices)
				total += offset
			}
		}
		equal(t, "n[2].counts[i]", []int64{total, int64(len(indices)), indices[0].Stride}, []int64{2*80 + 16, 1, 8})
	})
}

const layoutSource = `
typedef int four __attribute__((vector_size(16)));
struct __attribute__((packed)) tight { char a; int b; };
#define FIELDS(X) X(long long, a) X(double, b) X(long double, c) X(void *, d) X(short, e) X(four, f) X(struct tight, g)
#define DECLARE(type, name) char before_##name; type name;
#define OFFSET(type, name) (char *)&all.name - (char *)&all,
#define ADDRESS(type, name) &all.name,
struct all { FIELDS(DECLARE) } all = {.a = 0x0102030405060708};
void *addresses[] = {FIELDS(ADDRESS)};
int offsets[] = {FIELDS(OFFSET) sizeof all};
void *last(struct all *p) { return &p[1].g.b; }
int last_offset = sizeof all + __builtin_offsetof(struct all, g.b);
int first_byte = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 1 : 8;
`

// The compiler's own offsetof and sizeof are the reference.
func TestLayoutOfOtherTargets(t *testing.T) {
	for _, target := range []string{
		"x86_64-linux-gnu", "i386-linux-gnu", "armv7-linux-gnueabihf", "aarch64-linux-gnu", "powerpc64-linux-gnu", "mips-linux-gnu",
		"s390x-linux-gnu", "riscv32", "wasm32", "avr", "i686-windows-msvc", "arm64-apple-macos",
	} {
		t.Run(target, func(t *testing.T) {
			m := readModule(t, testenv.Clang(t).BitcodeOf(t, "layout.c", layoutSource, "--target="+target))
			at := func(name string, i int64) int64 {
				g := global(t, m, name)
				element := m.Types[g.Type]
				if element.Kind == ir.Array {
					element = m.Types[element.Elem]
				}
				c, ok := m.ConstAt(g.Init, i*element.Size, element.Size)
				if !ok {
					t.Fatalf("no constant at %s[%d]", name, i)
				}
				return c.Int
			}
			all := global(t, m, "all")
			described := m.Decoder.Decl(all).Type
			for i := range int64(7) {
				equal(t, "offset", []int64{at("addresses", i), described.Members()[2*i+1].Offset}, []int64{at("offsets", i), at("offsets", i)})
			}
			equal(t, "size", []int64{m.Types[all.Type].Size, described.Size}, []int64{at("offsets", 7), at("offsets", 7)})
			first, _ := m.ConstAt(all.Init, at("offsets", 0), 1)
			equal(t, "first byte", first.Int, at("first_byte", 0))
			b, total := body(t, m, "last"), int64(0)
			for i := range b.Insts {
				if b.Insts[i].Op == ir.OpGEP {
					offset, _ := b.Offset(&b.Insts[i], nil)
					total += offset
				}
			}
			equal(t, "p[1].g.b", total, at("last_offset", 0))
		})
	}
}

func TestVerbatimNamesMatchTheOthers(t *testing.T) {
	const source = `int wait(void) __asm__("_wait"); int f(void) { return wait(); }`
	m := readModule(t, testenv.Clang(t).BitcodeOf(t, "verbatim.c", source, "--target=arm64-apple-macos"))
	equal(t, "name", m.Globals[1].Name, "wait")
}

func TestVariablesWithAttributesOrComdats(t *testing.T) {
	for name, c := range map[string]struct{ source, flag, variable, comdat string }{
		"block.c":    {"void run(void (^)(void)); void f(void) { run(^{}); }", "-fblocks", "__block_literal_global", ""},
		"cfstring.c": {`const void *f(void) { return __builtin___CFStringMakeConstantString("x"); }`, "--target=arm64-apple-macos14", "_unnamed_cfstring_", ""},
		"section.c":  {"#pragma clang section bss=\".mybss\"\nint counter;", "-O0", "counter", ""},
		"inline.cpp": {"inline int a = 1, b = 2; int f() { return a + b; }", "-std=c++17", "b", "b"},
	} {
		m := readModule(t, testenv.Clang(t).BitcodeOf(t, name, c.source, "--target=x86_64-linux-gnu", c.flag))
		equal(t, name, global(t, m, c.variable).Comdat, c.comdat)
	}
}

func TestCopiesDecodeAsTheOriginalAndShareNoGlobal(t *testing.T) {
	text := func(m *ir.Module) string {
		var out strings.Builder
		for _, g := range ir.Link([]*ir.Module{m}).Globals {
			if g.Kind == ir.Function && g.Defined {
				if err := ir.Fprint(&out, body(t, m, g.Name)); err != nil {
					t.Fatal(err)
				}
			}
		}
		return out.String()
	}
	for _, path := range seedFiles(t) {
		copied := bitcode.Copy(readModule(t, path), func(*ir.Global) bool { return true })
		equal(t, path, text(copied), text(readModule(t, path)))
		for _, c := range copied.Consts {
			if c.Global != nil && c.Global.Module != copied {
				t.Fatalf("%s: %s is the original's", path, c.Global.Name)
			}
		}
	}
}

func TestContainers(t *testing.T) {
	clang := testenv.Clang(t)
	const c, cpp = "testdata/seeds/c-14-O2.bc", "testdata/seeds/cpp-14-O0.bc"
	a, b := readFile(t, c), readFile(t, cpp)
	wrapped := []byte("\xde\xc0\x17\x0b\x00\x00\x00\x00\x14\x00\x00\x00")
	wrapped = slices.Concat(binary.LittleEndian.AppendUint32(wrapped, uint32(len(a))), make([]byte, 4), a, make([]byte, 12))
	joined, err := exec.Command(clang.Tool(t, "llvm-cat"), "-b", "-o", "-", c, cpp).Output()
	if err != nil {
		t.Fatal(err)
	}
	for name, test := range map[string]struct {
		data    []byte
		modules int
	}{
		"wrapped":      {wrapped, 1},
		"end to end":   {slices.Concat(a, b, make([]byte, 3), wrapped, a, []byte("\n")), 4},
		"multi-module": {joined, 2},
		"ThinLTO":      {readFile(t, clang.Bitcode(t, "testdata/sample.c", "-flto=thin", "-O2")), 1},
		"split unit":   {readFile(t, clang.Bitcode(t, "testdata/sample.cpp", "--target=x86_64-linux-gnu", "-flto=thin", "-fwhole-program-vtables", "-fsplit-lto-unit")), 2},
	} {
		modules, err := bitcode.Read(name, test.data)
		if !bitcode.Is(test.data) || err != nil || len(modules) != test.modules {
			t.Fatalf("%s: %d modules, error %v", name, len(modules), err)
		}
		if failed := exercise(t, modules); failed != nil {
			t.Error(failed)
		}
	}
}

func TestPrint(t *testing.T) {
	var text strings.Builder
	if err := ir.Fprint(&text, body(t, readModule(t, "testdata/seeds/c-19-O2.bc"), "count")); err != nil {
		t.Fatal(err)
	}
	equal(t, "text", text.String(), `func @count(ptr %0, i64 %1) i64
  ; %0 is n: node *
  ; %1 is i: long
b0:
  %3 ptr = getelementptr i8, %0, 176  ; sample.c:50:55
  %4 ptr = getelementptr [3 x i64], %3, 0, %1  ; sample.c:50:50
  %5 i64 = load volatile %4  ; sample.c:50:50
  ret %5  ; sample.c:50:43
`)
}

func TestDecodersAreSafeForConcurrentUseAndLeaveTheInputAlone(t *testing.T) {
	data := slices.Concat(readFile(t, "testdata/seeds/c-22-O0.bc"), readFile(t, "testdata/seeds/cpp-22-O2.bc"))
	before := slices.Clone(data)
	modules, err := bitcode.Read("both", data)
	if err != nil {
		t.Fatal(err)
	}
	ir.Link(modules)
	var group sync.WaitGroup
	roots := make([]*ir.SourceType, 4)
	root := global(t, modules[0], "root")
	for i := range roots {
		group.Go(func() {
			roots[i] = modules[0].Decoder.Decl(root).Type
			for _, m := range modules {
				if err := exerciseModule(t, m); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	if len(slices.Compact(roots)) != 1 || !slices.Equal(data, before) {
		t.Error("one type was made twice, or the input changed")
	}
}
