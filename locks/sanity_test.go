package locks_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/witness"
	"deadlint/summary"
)

func TestFactsAndPathsKeepTheirInvariants(t *testing.T) {
	names, err := filepath.Glob(filepath.Join("testdata", "proofs", "*.go"))
	if err != nil {
		t.Fatal(err)
	}
	paths := 0
	for _, name := range names {
		for _, fixed := range []bool{true, false} {
			paths += checkInvariants(t, summarizeProof(t, strings.TrimSuffix(filepath.Base(name), ".go"), fixed))
		}
	}
	if paths < len(names) {
		t.Errorf("only %d paths were checked", paths)
	}
}

// checkInvariants holds a program's facts, and the paths of its edges, to what the rules rely on. It counts the paths.
func checkInvariants(t *testing.T, program *summary.Program) (paths int) {
	t.Helper()
	p := facts.Link(t.Context(), program, facts.Config{})
	if err := p.Settle(); err != nil || len(p.Failures) > 0 {
		t.Fatal(err, p.Failures)
	}
	for _, f := range p.Funcs {
		c := checker{t, f}
		c.checkCalls()
		c.checkEvents()
		c.checkSections()
	}
	j := judge.New(p)
	for _, e := range p.Edges {
		if e.First().Section == nil {
			t.Fatalf("%s: no site makes the edge from %s to %s", program.Linked.Modules[0].Source, p.NameOf(e.From), p.NameOf(e.Class))
		}
		for path := range j.PathsOf(e).Paths {
			checkPath(t, path)
			paths++
		}
	}
	return paths
}

type checker struct {
	t *testing.T
	f *facts.Func
}

func (c checker) require(holds bool, fault string) {
	c.t.Helper()
	if !holds {
		c.t.Errorf("%s, %s: %s", c.f.Summary.Global.Module.Source, c.f.Name(), fault)
	}
}

func (c checker) checkCalls() {
	for site, callees := range c.f.Callees {
		for _, callee := range callees {
			c.require(slices.Contains(callee.Callers, c.f.Site(int32(site))), "a callee does not know of a call")
			c.require(callee.IsReachable() || !c.f.IsReachable(), "it is reachable, and its callee is not")
		}
	}
	for _, caller := range c.f.Callers {
		c.require(slices.Contains(caller.Func.Callees[caller.Index], c.f), "a caller does not call it")
	}
}

func (c checker) checkEvents() {
	bySite := func(a, b facts.Occurrence) int { return int(a.Site - b.Site) }
	c.require(slices.IsSortedFunc(c.f.Occurrences, bySite), "its events are out of order")
	for _, o := range c.f.Occurrences {
		c.require(o.Initialises() || c.f.Program.Events[o.ID] == o.EventClass, "an event has the number of another class")
		c.require(o.Callee == nil || slices.Contains(c.f.Called(o.Site), o.Callee), "an event comes from a function that its site does not call")
	}
	for site := range int32(len(c.f.Sites)) {
		for _, callee := range c.f.Called(site) {
			for id := range callee.ClosedEvents() {
				c.require(c.f.MayCause(id), "it lacks an event of its callee")
			}
		}
	}
}

func (c checker) checkSections() {
	bySite := func(a, b *facts.Section) int { return int(a.Index - b.Index) }
	c.require(slices.IsSortedFunc(c.f.Sections, bySite), "its sections are out of order")
	for _, s := range c.f.Sections {
		c.require(s.Func == c.f && slices.Contains(c.f.Cells, s.Cell), "a section is of no lock of its own")
		c.require(c.f.HeldAt(s.Index, s.Cell) != cond.False, "the lock of a section is never held there")
	}
}

func checkPath(t *testing.T, path *witness.Path) {
	t.Helper()
	holders := 0
	for level := range path.Levels() {
		c := checker{t, level.Func}
		c.require(level.When != cond.False && !c.f.Disjoint(level.When, level.At().When), "a path cannot come to its site")
		c.require(level.Want.Class != nil, "a path waits for nothing")
		if level.TakesHold() {
			holders++
		}
		c.require(level.HasHold() == (holders == 0 || level.TakesHold()), "only the levels down to its acquisition may know of a hold")
		if inner := level.Inner; inner == nil {
			c.require(level.At().Effect != nil, "a path ends in no operation")
		} else {
			c.require(slices.Contains(c.f.Callees[level.Index], inner.Func), "a path goes on in a function that its site does not call")
			c.require(level.Started == (inner.Started || level.Is(model.Spawn)), "a path is wrong about the start of its thread")
			c.require(level.Price >= inner.Price, "a path costs less than a part of it")
		}
	}
	checker{t, path.Func}.require(holders == 1, "a path does not take its hold just once")
}
