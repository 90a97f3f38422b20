package pointsto_test

import (
	"slices"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/tooling/testenv"
)

func TestMayAlias(t *testing.T) {
	const source = "testdata/objects.c"
	for _, level := range []string{"-O0", "-O2"} {
		p := link(t, modulesOf(t, testenv.Clang(t).Bitcode(t, source, level, "-fno-unroll-loops")))
		aliases := must(p.solve(p.builder()).Aliases(t.Context(), 2))(t)
		lastStore := func(line int) pointsto.Pointer {
			sites := p.at("objects.c", line, ir.OpStore)
			body := p.bodies[sites[0].Func]
			return pointsto.Accessed(body, &body.Insts[sites[len(sites)-1].Inst])
		}
		wanted := notes(t, source, "writes")
		for a := range wanted {
			for b := range wanted {
				want := slices.ContainsFunc(wanted[a], func(word string) bool { return slices.Contains(wanted[b], word) })
				if got := aliases.MayAlias(lastStore(a), lastStore(b)); got != want {
					t.Errorf("%s: lines %d and %d: MayAlias is %v", level, a, b, got)
				}
			}
		}
	}
}
