package pointsto_test

import (
	"slices"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/tooling/testenv"
)

func (p *program) global(t *testing.T, name string) *ir.Global {
	t.Helper()
	i := slices.IndexFunc(p.Globals, func(g *ir.Global) bool { return g.Name == name })
	if i < 0 {
		t.Fatalf("no symbol %s", name)
	}
	return p.Globals[i]
}

func TestOrigins(t *testing.T) {
	for _, level := range []string{"-O0", "-O2"} {
		p := link(t, modulesOf(t, testenv.Clang(t).Bitcode(t, "testdata/roles.c", level)))
		origins := must(p.solve(p.builder()).OriginsWithUses(t.Context(), 2))(t)
		sets := map[string]pointsto.Objects{}
		for _, name := range []string{"first", "second"} {
			sets[name] = origins.OfGlobal(p.global(t, name), 0)
		}
		town := p.Modules[0].FindStruct("town")
		for _, m := range town.Members() {
			sets[m.Name] = origins.OfField(town, m.Offset)
		}
		body := p.bodies[p.global(t, "count_voters").ID]
		call := slices.IndexFunc(body.Insts, func(in ir.Inst) bool { return body.Callee(&in) == p.global(t, "size") })
		sets["argument"] = origins.OfValue(body.Func.ID, body.CallArgs(&body.Insts[call])[0])

		for name, set := range sets {
			if want := name != "guests" && name != "unused"; set.Known() != want && name != "current" { // optimised, that is set by an index
				t.Errorf("%s: %s is known: %v", level, name, set.Known())
			}
		}
		for pair, want := range map[[2]string]bool{
			{"voters", "members"}: true, {"first", "second"}: true, {"first", "voters"}: true, {"argument", "members"}: true,
			{"left", "right"}:     true,
			{"voters", "current"}: false, {"members", "current"}: false, {"voters", "guests"}: false, {"argument", "voters"}: false,
		} {
			if got := sets[pair[0]].Disjoint(sets[pair[1]]); got != want {
				t.Errorf("%s: %v are disjoint: %v", level, pair, got)
			}
		}
	}
}
