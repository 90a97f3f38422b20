package trace_test

import (
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/runs/trace"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func wantEqual(t *testing.T, want, got any) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func link(t testing.TB, paths ...string) *ir.Program {
	t.Helper()
	var modules []*ir.Module
	for _, path := range paths {
		modules = append(modules, must(bitcode.Read(path, must(os.ReadFile(path))(t)))(t)...)
	}
	return ir.Link(modules)
}

func read(t testing.TB, path string) *trace.Trace {
	t.Helper()
	run, warnings, err := trace.Read(path)
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	return run
}

// directOnly is an analysis that follows direct calls, and finds each order that needs no other.
type directOnly struct{ prog *ir.Program }

func (d directOnly) callee(site pointsto.Site) *ir.Global {
	caller := d.prog.Globals[site.Func]
	body, err := caller.Module.Decoder.Body(caller)
	if err != nil {
		return nil
	}
	return body.Callee(&body.Insts[site.Inst])
}

func (d directOnly) Calls(site pointsto.Site, callee *ir.Global) bool {
	return d.callee(site) == callee
}

func (directOnly) Models(*ir.Global) bool { return false }

func (d directOnly) Orders(held, taken []pointsto.Site) bool { return d.whole(held) && d.whole(taken) }

func (d directOnly) whole(stack []pointsto.Site) bool {
	for depth := 1; depth < len(stack); depth++ {
		if !d.Calls(stack[depth-1], d.prog.Globals[stack[depth].Func]) {
			return false
		}
	}
	last := d.callee(stack[len(stack)-1])
	return last != nil && !last.Defined
}

func solve(t testing.TB, prog *ir.Program, models func(*ir.Global) *model.Function) *pointsto.Graph {
	builder := pointsto.NewBuilder(prog, models)
	for _, global := range prog.Globals {
		if global.Kind == ir.Function && global.Defined {
			builder.Add(must(global.Module.Decoder.Body(global))(t))
		}
	}
	return builder.Solve(1)
}

// callGraph is an analysis that has the graph's call targets. It claims every lock order.
type callGraph struct{ *pointsto.Graph }

func (g callGraph) Calls(site pointsto.Site, callee *ir.Global) bool {
	return slices.Contains(g.Targets(site), callee)
}

func (callGraph) Models(*ir.Global) bool { return false }

func (callGraph) Orders(_, _ []pointsto.Site) bool { return true }
