// Package explain tells a path as the steps of a thread, and says where a finding stands.
package explain

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// A Teller writes down one thread's steps.
type Teller struct {
	Thread report.Thread

	depth   int
	held    *mention
	named   *witness.Path // the level below which only wrappers follow
	wrapped bool          // what is told now is inside a lock wrapper
}

// Blocked tells a whole path, which ends in a wait with some text.
func (s Story) Blocked(p *witness.Path, text string) report.Thread {
	leaf, t := p.Leaf(), &Teller{held: s.held[p], named: blamed(p)}
	t.follow(p, leaf)
	t.lead(leaf)
	t.Step(report.Block, leaf.Func, leaf.At().Loc, text)
	return t.Thread
}

// Waiting tells a whole path that ends in the wait for a lock other than the one that it holds.
func (s Story) Waiting(p *witness.Path) report.Thread {
	text := "waits for " + s.Wanted(p)
	if held, wanted := s.held[p], s.wanted[p]; held != nil && held.name == wanted.name && wanted.object == 0 {
		text += " (another object)"
	}
	return s.Blocked(p, text)
}

// Blocked is [Story.Blocked] for a path that is told by itself.
func Blocked(p *witness.Path, text string) report.Thread { return NewStory(p).Blocked(p, text) }

// Waiting is [Story.Waiting] for a path that is told by itself.
func Waiting(p *witness.Path) report.Thread { return NewStory(p).Waiting(p) }

// Into tells a whole path from where its thread begins, down to the call of its last function.
func Into(p *witness.Path) *Teller {
	t := &Teller{}
	t.follow(p, p.Leaf())
	return t
}

func (t *Teller) follow(p, end *witness.Path) {
	if p.Started {
		t.Thread.Steps = []report.Step{{Kind: report.Start, Text: "is started", Location: starter(p).Location()}}
		if p = p.Body(); p.IsTrampoline() && p != end {
			p = p.Inner
		}
	}
	remaining := 0
	for level := range p.Levels() {
		if remaining++; t.Thread.Entry == "" && !level.Func.InPlatform() {
			t.Thread.Entry = level.Func.Name()
		}
	}
	for told := 0; p != end; p, told, remaining = p.Inner, told+1, remaining-1 {
		if min(told, remaining) < limits.ToldCalls/2 || p.TakesHold() {
			t.lead(p)
			t.call(p.Site, p.Inner.Func)
			t.wrapped = t.wrapped || p == t.named
		}
	}
}

// lead tells what a level does before its site: it takes the hold, and decides to go on.
func (t *Teller) lead(p *witness.Path) {
	switch {
	case p.TakesHold():
		t.Descend(p.Acquisition(), report.Acquire, "acquires "+t.held.String())
		t.Branches(p.Func, p.When, p.Taken.Index+1, p.Index)
	case !p.HasHold():
		t.Branches(p.Func, p.When, 0, p.Index)
	}
}

// Acquire tells the calls that take a lock.
func (t *Teller) Acquire(chain facts.Chain, name string) {
	text := "acquires " + Quoted(name)
	if effect := chain.Operation().At().Effect; effect != nil && effect.Mode == model.Shared {
		text += " to read"
	}
	t.Descend(chain, report.Acquire, text)
}

// Descend tells a chain of calls that ends in an operation, and returns from it.
func (t *Teller) Descend(chain facts.Chain, kind report.StepKind, text string) {
	depth, wrapped, last := t.depth, t.wrapped, chain.Operation()
	named := len(chain) - 1
	for named > 0 && isWrapper(chain[named]) {
		named--
	}
	for i, change := range chain[:len(chain)-1] {
		t.call(change.Site, chain[i+1].Func)
		t.wrapped = wrapped || i >= named
	}
	t.Step(kind, last.Func, last.At().Loc, text)
	t.depth, t.wrapped = depth, wrapped
}

func (t *Teller) call(site facts.Site, callee *facts.Func) {
	t.Step(report.Call, site.Func, site.At().Loc, "calls "+Quoted(callee.Name()))
	t.depth = t.Thread.Steps[len(t.Thread.Steps)-1].Depth + 1
}

// Step adds a step, after a call for each function that was inlined on the way. It gives the step's
// innermost place in the user's code.
func (t *Teller) Step(kind report.StepKind, f *facts.Func, loc ir.Loc, text string) report.Location {
	return t.stepIn(kind, f.Func.Func, loc, text)
}

func (t *Teller) stepIn(kind report.StepKind, f *graph.Func, loc ir.Loc, text string) (place report.Location) {
	frames, wrapped := f.Frames(loc), t.wrapped
	for i, frame := range slices.Backward(frames) {
		wrapped = wrapped || i < len(frames)-1 && f.Summaries.Models.WrapsLock(frame.Function)
		step := report.Step{Kind: kind, Text: text, Location: f.LocationOf(frame), Depth: t.depth + len(frames) - 1 - i, Wrapped: wrapped}
		if i > 0 {
			step.Kind, step.Text = report.Call, "calls "+Quoted(frames[i-1].Function)
		}
		if t.Thread.Steps = append(t.Thread.Steps, step); i == len(frames)-1 || frame.Line > 0 && !f.IsPlatformFile(frame.File) {
			place = step.Location
		}
	}
	return place
}

// Taking tells a whole path that ends in an acquisition, which succeeds.
func Taking(p *witness.Path, text string) report.Thread {
	thread := Blocked(p, text)
	thread.Steps[len(thread.Steps)-1].Kind = report.Acquire
	return thread
}
