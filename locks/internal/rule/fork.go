package rule

import (
	"fmt"
	"iter"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/process"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

const forkLock = "fork-lock"

// ForkLock proposes each class of locks that the child of a fork may take.
var ForkLock = Rule{ID: forkLock, Propose: proposeForks}

var forkIsCovered = ledger.Proof("fork-is-covered", ledger.Ungated,
	"A pthread_atfork handler takes the lock, or one that is held around it, before each fork; or the child makes it anew.")

// A childLock is one class of locks in the child of one fork.
type childLock struct {
	*process.Process
	fork process.Fork
	id   facts.EventID
}

func proposeForks(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		p := process.Of(pass.Program)
		for _, fork := range p.Forks() {
			var ids []facts.EventID
			for _, site := range fork.Sites {
				ids = append(ids, site.Func.EventsAt(site.Index)...)
			}
			slices.Sort(ids)
			for _, id := range slices.Compact(ids) {
				if e := pass.Events[id]; !takesLock(pass, e) || e.Family == layer.Once {
					continue
				}
				c := childLock{Process: p, fork: fork, id: id}
				if !yield(Candidate{Locks: []string{pass.NameOf(pass.Events[id].Class)}, Sites: fork.Calls[:1], Examine: c.examine}) {
					return
				}
			}
		}
	}
}

func (c childLock) examine(t judge.Trial) *Finding {
	lock := c.Events[c.id].Class
	if handler, ok := c.CoveredBy(lock); ok {
		t.Note(forkIsCovered, handler)
		return nil
	}
	child := c.childPath(t)
	if child == nil {
		return nil
	}
	forks := t.PathsAlong(c.fork.Calls[0].Func, facts.Way(c.fork.Calls, nil))
	holders := t.PathsTo(t.EventsOn(lock, facts.Action.Acquires)...)
	for holder := range holders.Paths {
		if !t.Survives(c.coveredGate(holder), nil) {
			continue
		}
		for forking := range forks.Paths {
			var assumed inquiry.Objections
			// Only in a library are there threads that nothing in sight starts.
			if !holder.Started && !forking.Started && t.HasMain() {
				t.Note(pair.OneThread, forking.Site)
			} else if t.Fit(forking, holder.Having(), judge.Link{}, &assumed) && t.NeedsHold(child, holder, &assumed) {
				return c.tell(child, forking, holder, assumed)
			}
		}
	}
	t.Adopt(holders.Trail...)
	t.Adopt(forks.Trail...)
	return nil
}

// childPath gives a whole path on which the child takes the lock.
func (c childLock) childPath(t judge.Trial) (child *witness.Path) {
	tried := 0
	consider := func(p *witness.Path) bool {
		own := *p
		own.When = p.Func.And(p.When, c.fork.InChild)
		if site, ok := c.fork.Renews(p); ok {
			t.Note(forkIsCovered, site)
		} else if own.When == cond.False {
			t.Note(witness.Contradiction, p.Site)
		} else if p.Func.OriginOf(p.Want.At) == graph.InHeap && !pair.Wanted(p).IsPublished() {
			t.Note(judge.DistinctLocks, p.Site)
		} else {
			child = t.Rooted(&own)
		}
		tried++
		return child == nil && tried < limits.Waiters.Max
	}
	for _, site := range c.fork.Sites {
		for _, route := range site.Func.RoutesAt(site.Index, c.id) {
			way := [][]facts.Route{{route}}
			if route.Callee != nil { // that it never returns is no sign of an error here
				way = append(way, t.Continuations(route))
			}
			if child == nil && tried < limits.Waiters.Max {
				t.DescendAlong(site.Func, way, consider)
			}
		}
	}
	return child
}

func (c childLock) coveredGate(holder *witness.Path) inquiry.Objection {
	for _, gate := range holder.Gates {
		if handler, ok := c.CoveredBy(gate.Class); ok {
			return inquiry.At(forkIsCovered, handler)
		}
	}
	return inquiry.Objection{}
}

func (c childLock) tell(child, forking, holder *witness.Path, assumed inquiry.Objections) *Finding {
	name, fork := c.NameOf(child.Want.Class), c.fork.Calls[0]
	inChild := child
	for level := range child.Levels() {
		if level.Func == fork.Func {
			inChild = level
		}
	}
	waiting := explain.Blocked(inChild, "waits for "+explain.Wanted(child)+", which no thread of the child can release")
	waiting.Steps = slices.Insert(waiting.Steps, 0, report.Step{Kind: report.Start, Text: "goes on as the child of a fork", Location: fork.Location()})
	return &Finding{
		Finding: report.Finding{
			Rule: forkLock, Location: inChild.Location(), Locks: []string{name}, Identity: identity(forkLock, name, fork.Func.Name()),
			Message: fmt.Sprintf("the child of a fork takes %s, which another thread may have held at the fork", explain.Quoted(name)),
			Threads: []report.Thread{waiting, explain.Taking(holder, "acquires "+explain.Wanted(holder)+", and may hold it at the fork")},
		},
		Paths: []*witness.Path{inChild, holder, forking}, Assumed: assumed.With(child.Assumed...),
		Causes: []Cause{{Kind: "the fork", At: fork.Place()}},
	}
}
