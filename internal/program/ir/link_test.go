package ir

import (
	"slices"
	"testing"
)

// standIn makes a module without a Decoder. Value i is the address of global i.
func standIn(globals ...Global) *Module {
	m := new(Module)
	for i := range globals {
		g := &globals[i]
		g.Module, g.Index = m, int32(i)
		m.Globals, m.Consts = append(m.Globals, g), append(m.Consts, Const{Kind: Address, Global: g})
	}
	return m
}

func TestTheStrongestSymbolWinsAndTheFirstAmongEquals(t *testing.T) {
	rising := []Global{
		{Linkage: ExternWeak}, {}, {Linkage: AvailableExternally, Defined: true},
		{Linkage: LinkOnce, Defined: true}, {Linkage: Weak, Defined: true}, {Defined: true},
	}
	for n := range 6 * 6 * 6 {
		picks := []int{n % 6, n / 6 % 6, n / 36}
		var modules []*Module
		for _, pick := range picks {
			g := rising[pick]
			g.Name = "f"
			modules = append(modules, standIn(g))
		}
		p := Link(modules)
		want := modules[slices.Index(picks, slices.Max(picks))].Globals[0]
		for _, m := range modules {
			if g := m.Globals[0]; g.Def != want || g.ID != 0 || !slices.Equal(p.Globals, []*Global{want}) {
				t.Fatalf("strengths %v: the wrong one wins", picks)
			}
		}
	}
}

func TestLocalSymbolsStayApart(t *testing.T) {
	module := func(linkage Linkage) *Module {
		return standIn(Global{Name: "f", Linkage: linkage, Defined: true}, Global{Name: "llvm.global_ctors", Linkage: Appending, Defined: true})
	}
	p := Link([]*Module{module(Internal), module(External), module(Internal)})
	if len(p.Globals) != 6 {
		t.Fatalf("%d symbols, want 6", len(p.Globals))
	}
	for i, g := range p.Globals {
		if g.Def != g || g.ID != int32(i) {
			t.Errorf("symbol %d has ID %d", i, g.ID)
		}
	}
}

func TestAComdatComesWholeFromItsFirstModule(t *testing.T) {
	first := standIn(Global{Name: "f", Linkage: LinkOnce, Defined: true, Comdat: "f"})
	second := standIn(Global{Name: "f", Linkage: Weak, Defined: true, Comdat: "f"}, Global{Name: "extra", Linkage: Weak, Defined: true, Comdat: "f"})
	Link([]*Module{first, second})
	if second.Globals[0].Def != first.Globals[0] || second.Globals[1].Def != second.Globals[1] {
		t.Error("the second copy won, or the only definition of a symbol was lost")
	}
}

func TestAliases(t *testing.T) {
	alias := func(name string, target Value) Global {
		return Global{Name: name, Kind: Alias, Defined: true, Init: target}
	}
	user := standIn(Global{Name: "outer"})
	m := standIn(alias("outer", 1), alias("inner", 2), Global{Name: "f", Linkage: Internal, Defined: true},
		alias("ping", 4), alias("pong", 3), alias("middle", 6))
	m.Consts = append(m.Consts, Const{Kind: Address, Global: m.Globals[2], Int: 8})
	p := Link([]*Module{user, m})
	f, ping, middle := m.Globals[2], m.Globals[3], m.Globals[5]
	var got []*Global
	for _, g := range slices.Concat(user.Globals, m.Globals) {
		got = append(got, p.Globals[g.ID])
	}
	if want := []*Global{f, f, f, f, ping, ping, middle}; !slices.Equal(got, want) || len(p.Globals) != 3 {
		t.Errorf("resolved to %v, want %v", got, want)
	}
}

func TestSourceNameWithoutDebugInfo(t *testing.T) {
	for symbol, want := range map[string]string{
		"main": "main", "_ZN4bank4Hall6cancelEi": "bank::Hall::cancel", "_Z3runIiEvRT_": "run<int>", "_Znonsense": "_Znonsense",
	} {
		if got := standIn(Global{Name: symbol}).Globals[0].SourceName(); got != want {
			t.Errorf("%s: %q, want %q", symbol, got, want)
		}
	}
}

func TestOwnGlobalsAreNumberedByName(t *testing.T) {
	own := standIn(Global{Name: "run2"}, Global{Name: "run.12"}, Global{Name: "run.3"}, Global{Name: "main"})
	own.Decoder = struct{ Decoder }{}
	var names []string
	for _, g := range Link([]*Module{own, standIn(Global{Name: "b"}, Global{Name: "a"})}).Globals {
		names = append(names, g.Name)
	}
	if want := []string{"main", "run.12", "run.3", "run2", "b", "a"}; !slices.Equal(names, want) {
		t.Errorf("got %s, want %s", names, want)
	}
}
