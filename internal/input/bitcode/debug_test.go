package bitcode_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/tooling/testenv"
)

func spellMembers(t *ir.SourceType) (members []string) {
	for _, m := range t.Members() {
		name := m.Name
		if m.Base {
			name = "base"
		}
		members = append(members, fmt.Sprintf("%d %s: %s/%d", m.Offset, name, m.Type.Name, m.Type.Size))
	}
	return members
}

func TestCTypes(t *testing.T) {
	eachSeed(t, "c", func(t *testing.T, m *ir.Module) {
		root := m.Decoder.Decl(global(t, m, "root"))
		equal(t, "root", []any{root.Name, root.File, root.Line, root.Type.Name}, []any{"root", "/src/sample.c", int32(29), "node"})
		equal(t, "members", spellMembers(root.Type), []string{
			"0 tag: char/1", "4 lock: mutex_t/4", "8 next: node */8", "16 counts: long long[]/24",
			"40 : node::(unnamed at sample.c:10)/4", "44 from: node::(unnamed at sample.c:11)/4", "48 to: node::(unnamed at sample.c:11 #2)/4",
			"56 secret: hidden */8", "64 low: unsigned int/4", "64 high: unsigned int/4", "72 visit: function */8",
		})
		members, walk := root.Type.Members(), m.Decoder.Decl(global(t, m, "walk"))
		if members[2].Type.Elem() != root.Type || walk.Params[0].Elem() != root.Type {
			t.Error("struct node is not one type")
		}
		equal(t, "kinds", []ir.SourceKind{members[3].Type.Kind, members[4].Type.Kind, members[10].Type.Elem().Kind}, []ir.SourceKind{ir.SourceArray, ir.SourceUnion, ir.SourceFunc})
		equal(t, "declared only", members[7].Type.Elem().Size, 0)
		equal(t, "static local", global(t, m, "walk.calls").SourceName(), "calls")
		equal(t, "variadic", len(m.Decoder.Decl(global(t, m, "floats")).Params), 3)
	})
}

func TestCppNames(t *testing.T) {
	eachSeed(t, "cpp", func(t *testing.T, m *ir.Module) {
		for symbol, want := range map[string]string{
			"_ZN4bank4Hall6cancelEi": "bank::Hall::cancel", "_ZN4bank4Hall4openE": "bank::Hall::open",
			"_ZN4bank12_GLOBAL__N_16ledgerE": "bank::ledger", "_ZN4bank5Mutex4lockEv": "bank::Mutex::lock",
		} {
			equal(t, symbol, global(t, m, symbol).SourceName(), want)
		}
		hall := m.Decoder.Decl(global(t, m, "_ZN4bank4Hall6cancelEi")).Params[0].Elem()
		equal(t, hall.Name, spellMembers(hall), []string{"0 base: bank::Named/16", "16 base: bank::Counted/4", "20 best: bank::Hall::Seat/4", "24 mu: bank::Mutex/4"})
		var lambdas []string
		for _, g := range m.Globals {
			if strings.HasPrefix(g.Name, "_Z3run") {
				lambdas = append(lambdas, m.Decoder.Decl(g).Params[0].Elem().Name)
			}
		}
		slices.Sort(lambdas)
		equal(t, "lambdas", lambdas, []string{"lambdas::(lambda at sample.cpp:42 #2)", "lambdas::(lambda at sample.cpp:42)"})
	})
}

func TestInlinedFrames(t *testing.T) {
	eachSeed(t, "c", func(t *testing.T, m *ir.Module) {
		b := body(t, m, "walk")
		call := slices.IndexFunc(b.Insts, func(in ir.Inst) bool { return b.Callee(&in) == global(t, m, "lock") })
		equal(t, "frames", m.Decoder.Frames(&ir.Body{Func: b.Func}, b.Insts[call].Loc), []ir.Frame{
			{File: "/src/sample.c", Line: 36, Column: 12, Function: "take", Symbol: "take"},
			{File: "/src/sample.c", Line: 43, Column: 13, Function: "walk", Symbol: "walk"},
		})
		equal(t, "inlined", m.Decoder.InlinedSymbols(b), []string{"take"})
		equal(t, "none inlined", m.Decoder.InlinedSymbols(body(t, m, "count")), nil)
	})
}

func TestADeclaredStructResolvesToAnotherModule(t *testing.T) {
	compile := func(name, source string) *ir.Module {
		return readModule(t, testenv.Clang(t).BitcodeOf(t, name, source))
	}
	user := compile("user.c", "struct shared *a; struct local *b; struct missing *c;")
	ir.Link([]*ir.Module{
		user,
		compile("first.c", "struct shared { int first; } s; struct local { int only; }; int f(void) { struct local l; return l.only; }"),
		compile("second.c", "struct shared { int second; } t;"),
	})
	for name, want := range map[string][]string{"a": {"0 first: int/4"}, "b": {"0 only: int/4"}, "c": nil} {
		equal(t, name, spellMembers(user.Decoder.Decl(global(t, user, name)).Type.Elem()), want)
	}
}

func TestStructType(t *testing.T) {
	const source = `
		namespace n { struct Plain { int a; char b; }; template <class T> struct Box { T held; }; }
		namespace { typedef struct { int c; } Hidden; }
		n::Plain plain; n::Box<char> small; n::Box<int> signed_box; n::Box<unsigned> unsigned_box; Hidden hidden __asm__("hidden");
		int use() { return hidden.c; }`
	for flag, want := range map[string]map[string]string{
		"-g": {
			"plain": "n::Plain [0 a: int/4 4 b: char/1]", "small": "n::Box<char> [0 held: char/1]",
			"signed_box": "n::Box [0 field0: i32/4]", "hidden": "Hidden [0 c: int/4]",
		},
		"-g0": {"plain": "n::Plain [0 field0: i32/4 4 field1: i8/1]"},
	} {
		m := readModule(t, testenv.Clang(t).BitcodeOf(t, "structs.cpp", source, flag))
		equal(t, "debug info", m.Decoder.Decl(global(t, m, "plain")) != nil, flag == "-g")
		for name, spelled := range want {
			described := m.Decoder.StructType(global(t, m, name).Type)
			equal(t, flag+" "+name, fmt.Sprint(described.Name, " ", spellMembers(described)), spelled)
		}
		if m.Decoder.StructType(global(t, m, "_Z3usev").Type) != nil {
			t.Error("a function type is described as a struct")
		}
	}
}
