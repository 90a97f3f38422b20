package pointsto_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/tooling/testenv"
)

const splitSource = "testdata/split.cpp"

// A split is a client linked with a stand-in for a library, whose symbols have no bodies.
type split struct {
	*program
	exported []byte
	globals  []*ir.Global
}

func splitProgram(t *testing.T, level string) split {
	half := func(name string) []*ir.Module {
		return modulesOf(t, testenv.Clang(t).Bitcode(t, splitSource, level, "-D"+name))
	}
	library := link(t, half("LIBRARY"))
	exported := library.solve(library.builder()).Export()
	standIn := half("LIBRARY")[0]
	standIn.Decoder = nil
	s := split{program: link(t, append(half("CLIENT"), standIn)), exported: exported}
	for _, g := range library.Globals {
		s.globals = append(s.globals, standIn.Globals[g.Index])
	}
	return s
}

func TestClientWithAnImportedLibrary(t *testing.T) {
	for _, level := range []string{"-O0", "-O2"} {
		s := splitProgram(t, level)
		b := s.builder()
		if err := b.Import(s.exported, s.globals); err != nil {
			t.Fatal(err)
		}
		g := s.solve(b)
		// Only now does the test look into the library, to follow its calls by their own numbers.
		bodies := link(t, modulesOf(t, testenv.Clang(t).Bitcode(t, splitSource, level, "-DLIBRARY"))).bodies
		for i, body := range bodies {
			if def := s.globals[i]; body != nil && def.Def == def {
				for _, own := range body.Func.Module.Globals {
					own.Def = def.Module.Globals[own.Index].Def
				}
				s.bodies[def.ID] = body
			}
		}
		s.checkReaches(t, g, splitSource)
	}
}

func TestDamagedExports(t *testing.T) {
	s, random := splitProgram(t, "-O0"), rand.New(rand.NewPCG(1, 2))
	if s.builder().Import(s.exported[:len(s.exported)-1], s.globals) == nil {
		t.Error("a cut export is accepted")
	}
	refused := 0
	for range 500 {
		damaged, b := slices.Clone(s.exported), s.builder()
		damaged[random.IntN(len(damaged))] ^= 1 << random.IntN(8)
		if b.Import(damaged, s.globals) != nil {
			refused++
		} else {
			s.solve(b) // it must end, whatever it finds
		}
	}
	if refused == 0 {
		t.Error("no damage is noticed")
	}
}

func TestOrderOfBodiesDoesNotMatter(t *testing.T) {
	p := link(t, modulesOf(t, testenv.Clang(t).Bitcode(t, "testdata/calls/functions.cpp", "-O0")))
	forwards, b := p.solve(p.builder()), p.builder()
	for _, body := range slices.Backward(p.bodies) {
		if body != nil {
			b.Add(body)
		}
	}
	backwards := b.Solve(2)
	if !bytes.Equal(forwards.Export(), backwards.Export()) {
		t.Error("the exports differ")
	}
	for id, body := range p.bodies {
		for i := 0; body != nil && i < len(body.Insts); i++ {
			if site := (pointsto.Site{Func: int32(id), Inst: int32(i)}); !slices.Equal(forwards.Targets(site), backwards.Targets(site)) {
				t.Errorf("the targets of %v differ", site)
			}
		}
	}
}

func TestEscapes(t *testing.T) {
	p := link(t, modulesOf(t, testenv.Clang(t).BitcodeOf(t, "escapes.c", `
		#include <stdlib.h>
		struct hooks { void (*run)(void); };
		void outside(void (*)(void)), install(struct hooks *);
		static void passed(void) {} static void inside_struct(void) {} static void at_exit(void) {}
		static void returned(void) {} static void private(void) {}
		static void (*kept)(void);
		void (*get(void))(void) { return returned; }
		void start(void) {
			struct hooks hooks = {inside_struct};
			outside(passed), install(&hooks), atexit(at_exit);
			kept = private, kept();
		}`)))
	g := p.solve(p.builder())
	var got []string
	for _, f := range p.Globals {
		if g.Escapes(f) {
			got = append(got, f.Name)
		}
	}
	slices.Sort(got)
	if want := []string{"at_exit", "inside_struct", "passed", "returned"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
