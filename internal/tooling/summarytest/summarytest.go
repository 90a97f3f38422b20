// Package summarytest summarises small programs for the tests of afg and summary, with a client that
// does no more than push on an acquisition and pop on a release.
package summarytest

import (
	"strings"
	"testing"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/input/load"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/tooling/testenv"
	"deadlint/summary"
)

// Client keeps one stack for each lock.
type Client struct{}

// Edit implements [summary.Client].
func (Client) Edit(b *afg.Builder, op summary.Operation) term.Term {
	b.Site.Effect, b.Site.Object = op.Effect, op.Object
	switch op.Op {
	case model.Acquire:
		return acquire(b, op)
	case model.AcquireAll:
		for _, lock := range b.Site.Args {
			b.Change(b.GhostOf(0, lock), b.AddSite(), term.Shape{Pushes: 1}, b.Guard())
		}
	case model.Release:
		b.Change(b.GhostOf(0, op.Object), b.AddSite(), term.Shape{Pops: 1}, cond.False)
		return b.Int(0)
	case model.Wait, model.Join:
		b.Waited()
	case model.Spawn, model.Once:
		op.Run()
	}
	return term.None
}

func acquire(b *afg.Builder, op summary.Operation) term.Term {
	site, tried := b.AddSite(), b.Guard()
	result, won := term.None, cond.True
	if len(op.Success) > 0 && op.Blocking == model.Forever {
		result = b.Int(op.Success[0].Lo)
	} else if len(op.Success) > 0 {
		result = b.Fresh()
		won = summary.Within(b, result, op.Success)
	}
	b.Only(won, func() { b.Change(b.GhostOf(0, op.Object), site, term.Shape{Pushes: 1}, tried) })
	return result
}

// MayEdit implements [summary.Client].
func (Client) MayEdit(*ir.Body, *ir.Inst) bool { return false }

// Atomic implements [summary.Client].
func (Client) Atomic(_ *afg.Builder, _, _, _ term.Term, _ bool) term.Term { return term.None }

// Stored implements [summary.Client].
func (Client) Stored(*afg.Builder, *summary.Function, term.Term, int64, uint8) {}

// Finish implements [summary.Client].
func (Client) Finish(*afg.Builder) {}

// Source summarises a C program, compiled with the given flags.
func Source(t testing.TB, text string, config summary.Config, flags ...string) *summary.Program {
	t.Helper()
	return File(t, testenv.Clang(t).BitcodeOf(t, "test.c", text, flags...), config)
}

// File summarises a bitcode file. Any function that cannot be analysed fails the test.
func File(t testing.TB, path string, config summary.Config) *summary.Program {
	t.Helper()
	set, err := load.Inputs(t.Context(), []string{path}, load.Options{})
	if err != nil {
		t.Fatal(err)
	}
	modules := set.Programs[0].Modules()
	config.Models, config.Client, config.Jobs = model.Builtin().For(modules[0].Triple), Client{}, max(config.Jobs, 1)
	p, err := summary.Survey(t.Context(), modules, nil, config)
	if err == nil {
		err = p.Analyze(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	for i := range p.Functions {
		if f := &p.Functions[i]; f.Failure != nil {
			t.Errorf("%s: %v", f.Global.Name, f.Failure)
		}
	}
	return p
}

// Interface gives the lines that describe a function's interface.
func Interface(t testing.TB, p *summary.Program, name string) string {
	t.Helper()
	for i := range p.Functions {
		if f := &p.Functions[i]; f.Global.Name == name && f.Interface != nil {
			var text strings.Builder
			if err := f.Interface.Print(&text, p.Linked); err != nil {
				t.Fatal(err)
			}
			_, lines, _ := strings.Cut(text.String(), "\n")
			return lines
		}
	}
	t.Fatalf("%s has no interface", name)
	return ""
}
