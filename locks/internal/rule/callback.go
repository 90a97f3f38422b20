package rule

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/witness"
	"deadlint/report"
	"deadlint/summary"
)

// ClientCallback proposes each hold under which a library calls its client, if its own exported functions take that lock.
var ClientCallback = Rule{ID: doubleLock, Propose: proposeCallbacks}

var clientStaysOut = ledger.Assumption("client-stays-out", ledger.Reachable,
	"A client's callback, which a library calls with a lock held, calls no function of the library that takes that lock.")

// A callback is a call of the client's code under a hold.
type callback struct {
	taken facts.Change
	calls []graph.CallOut
	ids   []facts.EventID // the acquisitions of the lock
}

func proposeCallbacks(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		callsOut := func(f summary.Function) bool { return f.Unresolved > 0 }
		if pass.HasMain() || !slices.ContainsFunc(pass.Summaries.Functions, callsOut) {
			return
		}
		outs := graph.CallOuts{Program: pass.Summaries}
		exported := exportedEvents(pass.Program)
		for _, f := range pass.Funcs {
			for _, change := range firstHolds(f) {
				lock := f.LockOf(change.Cell)
				c := callback{taken: facts.Change{Site: f.Site(change.Site), Cell: change.Cell}, ids: pass.EventsOn(lock.Class, facts.Action.Acquires)}
				if !slices.ContainsFunc(c.ids, exported.Test) || lock.Class.Bare || pass.KindsOfClass(lock.Class).May(model.Recursive) {
					continue
				}
				if c.calls = outs.Under(f.Func.Func, change); c.calls == nil {
					continue
				}
				if !yield(Candidate{Locks: []string{pass.NameOf(lock.Class)}, Sites: []facts.Site{c.taken.Site}, Examine: c.examine}) {
					return
				}
			}
		}
	}
}

// exportedEvents gives the classes of events that some exported function may cause.
func exportedEvents(p *facts.Program) *bitset.BitSet {
	events := &bitset.BitSet{}
	for _, f := range p.Roots() {
		if f.Entry == facts.Exported {
			f.AddEventsTo(events)
		}
	}
	return events
}

// entries lists the exported functions that take the lock.
func (c callback) entries(p *facts.Program) (entries []*facts.Func) {
	for _, id := range c.ids {
		takes := func(o facts.Occurrence) bool { return o.ID == id && !o.Initialises() }
		for _, f := range p.Roots() {
			if f.Entry == facts.Exported && (f.MayCause(id) || slices.ContainsFunc(f.Occurrences, takes)) {
				entries = append(entries, f)
			}
		}
	}
	return entries
}

// firstHolds lists the mutexes that a function of the user's takes and releases, once for each instruction that takes one.
func firstHolds(f *facts.Func) (holds []afg.Change) {
	for _, change := range f.Changes {
		isSeen := slices.ContainsFunc(holds, func(old afg.Change) bool { return f.Sites[old.Site].Inst == f.Sites[change.Site].Inst })
		isOwn := f.IsReachable() && !f.InPlatform() && f.FamilyOf(change.Cell) == layer.Mutex && f.Releases(change.Cell)
		if !change.Pop && !isSeen && isOwn && !layer.PartOfWait(f.Sites[change.Site].Effect) {
			holds = append(holds, change)
		}
	}
	return holds
}

func (c callback) examine(t judge.Trial) *Finding {
	var assumed inquiry.Objections
	if !t.Survives(inquiry.At(clientStaysOut, c.taken.Site), &assumed) {
		return nil
	}
	var holder *witness.Path
	var calls []facts.Site
	for _, change := range c.taken.Acquisition(c.taken.Cell) {
		calls = append(calls, change.Site)
	}
	t.DescendAlong(c.taken.Func, facts.Way(calls, nil), func(p *witness.Path) bool {
		holder = p
		return false
	})
	if holder == nil {
		return nil
	}
	var retakes []*witness.Path
	for _, entry := range c.entries(t.Program) {
		if p := c.retakeIn(t, entry, holder); p != nil && !slices.ContainsFunc(retakes, func(old *witness.Path) bool { return old.Func == entry }) {
			retakes = append(retakes, p)
		}
	}
	if len(retakes) == 0 {
		return nil
	}
	slices.SortStableFunc(retakes, func(a, b *witness.Path) int { return a.Rank() - b.Rank() })
	found := c.tell(holder, retakes)
	found.Assumed = assumed
	return found
}

func (c callback) retakeIn(t judge.Trial, entry *facts.Func, holder *witness.Path) (retake *witness.Path) {
	for _, route := range entry.RoutesTo(c.ids...) {
		if price, ok := t.PriceOfRoute(route); retake != nil || !ok || price > 1 {
			continue
		}
		t.Descend(entry, route, cond.True, func(p *witness.Path) bool {
			var assumed inquiry.Objections
			if p.Kinds().May(model.Recursive) {
				t.Note(judge.Recursive, p.Naming().Site)
			} else if t.NeedsHold(p, holder, &assumed) && len(assumed) == 0 {
				retake = p
			}
			return false
		})
	}
	return retake
}

func (c callback) tell(holder *witness.Path, retakes []*witness.Path) *Finding {
	f := c.taken.Func
	name, thread := f.Program.NameOf(holder.Want.Class), explain.Taking(holder, "acquires "+explain.Wanted(holder))
	var place report.Location
	for depth, call := range c.calls {
		step := report.Step{Kind: report.Call, Text: "calls the client's function", Depth: depth}
		if depth+1 < len(c.calls) {
			step.Text = "calls " + explain.Quoted(c.calls[depth+1].In.Name())
		}
		var isUsers bool
		if step.Location, isUsers = call.Location(f.Summaries); isUsers || depth == 0 {
			place = step.Location
		}
		thread.Steps = append(thread.Steps, step)
	}
	for _, step := range explain.Blocked(retakes[0], "waits for "+explain.Wanted(retakes[0])+", if the client's function has called "+explain.Quoted(retakes[0].Func.Name())).Steps {
		step.Depth += len(c.calls)
		thread.Steps = append(thread.Steps, step)
	}
	var names []string
	for _, p := range retakes[:min(len(retakes), limits.RingNames)] {
		names = append(names, explain.Quoted(p.Func.Name()))
	}
	if more := len(retakes) - len(names); more > 0 {
		names = append(names, fmt.Sprint("or ", more, " more"))
	}
	return &Finding{
		Finding: report.Finding{
			Rule: doubleLock, Location: place, Locks: []string{name}, Threads: []report.Thread{thread}, Identity: identity(doubleLock, name, f.Name(), "callback"),
			Message: fmt.Sprintf("the client's function is called with %s held, so it must not call %s", explain.Quoted(name), strings.Join(names, ", ")),
		},
		Paths:  []*witness.Path{holder},
		Causes: []Cause{{Kind: "the call of a client", Lock: fmt.Sprint(holder.Want.Class.Base(), place)}},
	}
}
