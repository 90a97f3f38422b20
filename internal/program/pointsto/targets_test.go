package pointsto_test

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/tooling/testenv"
)

// reached gives the NAME of each saw_NAME that some calls lead to, each in its context.
func (p *program) reached(g *pointsto.Graph, calls []pointsto.Site) []string {
	names := map[string]bool{}
	var follow func(site pointsto.Site, callers []pointsto.Site)
	follow = func(site pointsto.Site, callers []pointsto.Site) {
		if i := slices.Index(callers, site); i >= 0 && slices.Contains(callers[i+1:], site) { // a wrapper may nest once
			return
		}
		body := p.bodies[site.Func]
		targets := g.TargetsVia(site, callers)
		if direct := body.Callee(&body.Insts[site.Inst]); direct != nil {
			targets = append(targets, direct)
		}
		callers = append([]pointsto.Site{site}, callers...)
		for _, callee := range targets {
			if name, ok := strings.CutPrefix(callee.Name, "saw_"); ok {
				names[name] = true
			}
			if p.bodies[callee.ID] == nil {
				continue
			}
			for i, in := range p.bodies[callee.ID].Insts {
				if in.Op == ir.OpCall || in.Op == ir.OpInvoke {
					follow(pointsto.Site{Func: callee.ID, Inst: int32(i)}, callers)
				}
			}
		}
	}
	for _, site := range calls {
		follow(site, nil)
	}
	return slices.Sorted(maps.Keys(names))
}

// checkReaches demands that the calls on each line with "// reaches:" lead to exactly what it lists.
func (p *program) checkReaches(t *testing.T, g *pointsto.Graph, source string) {
	t.Helper()
	wanted := notes(t, source, "reaches")
	for _, line := range slices.Sorted(maps.Keys(wanted)) {
		got := p.reached(g, p.at(filepath.Base(source), line, ir.OpCall, ir.OpInvoke))
		if !slices.Equal(got, wanted[line]) {
			t.Errorf("%s:%d reaches %v, want %v", source, line, got, wanted[line])
		}
	}
}

func checkCalls(t *testing.T, clang testenv.Compiler, pattern string, flags ...string) {
	for _, source := range must(filepath.Glob("testdata/calls/" + pattern))(t) {
		for _, level := range []string{"-O0", "-O2"} {
			t.Run(filepath.Base(source)+level, func(t *testing.T) {
				t.Parallel()
				p := link(t, modulesOf(t, clang.Bitcode(t, source, append([]string{level}, flags...)...)))
				p.checkReaches(t, p.solve(p.builder()), source)
			})
		}
	}
}

func TestTargets(t *testing.T) { checkCalls(t, testenv.Clang(t), "*.c*") }

func TestAssumed(t *testing.T) {
	p := link(t, modulesOf(t, testenv.Clang(t).BitcodeOf(t, "sources.cpp", `
		struct Source { virtual void read() = 0; };
		struct File : Source { void read() override; };
		struct Mixer : Source { void read() override; };
		void File::read() {}
		void Mixer::read() {}
		void play(Source &any) { any.read(); }
		void preview() { File file; play(file); }`)))
	g, got := p.solve(p.builder()), map[string]bool{}
	for id, body := range p.bodies {
		for i := 0; body != nil && i < len(body.Insts); i++ {
			site := pointsto.Site{Func: int32(id), Inst: int32(i)}
			for _, f := range g.Targets(site) {
				got[f.SourceName()] = g.Assumed(site, f)
			}
		}
	}
	if want := map[string]bool{"File::read": false, "Mixer::read": true}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestThreadStartedThroughPointer(t *testing.T) {
	p := link(t, modulesOf(t, testenv.Clang(t).BitcodeOf(t, "start.c", `
		#include <pthread.h>
		struct job { void *(*run)(void *); void (*step)(void); pthread_t id; };
		static void step(void) {}
		static void *work(void *job) { return ((struct job *)job)->step(), job; }
		static __typeof__(pthread_create) *start = pthread_create;
		static void launch(struct job *job) { start(&job->id, 0, job->run, job); }
		int main(void) { struct job job = {work, step}; launch(&job); }`)))
	g, got := p.solve(p.builder()), []string{}
	for id, body := range p.bodies {
		for i := 0; body != nil && i < len(body.Insts); i++ {
			site := pointsto.Site{Func: int32(id), Inst: int32(i)}
			for _, f := range g.Targets(site) {
				got = append(got, body.Func.Name+" calls "+f.Name)
			}
			for _, f := range g.Callbacks(site) {
				got = append(got, body.Func.Name+" starts "+f.Name)
			}
		}
	}
	if want := []string{"launch calls pthread_create", "launch starts work", "work calls step"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
