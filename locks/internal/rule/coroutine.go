package rule

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// SuspendedHold proposes each lock that a coroutine has when it suspends. The hold stays with the thread, which goes
// on to other work: to its caller's next calls, to other coroutines, and to whatever resumes this one.
//
// The compiler has split a coroutine into the function that is called, and one named NAME.resume. Each suspends by returning.
var SuspendedHold = Rule{ID: doubleLock, Propose: proposeSuspensions}

var nothingMeanwhile = ledger.Unknown("no-taker-while-suspended", ledger.Reachable,
	"The coroutine suspends with the lock, but neither its caller, another coroutine nor a function that resumes one is seen to take it.")

// coroutines maps the parts of each coroutine to its symbol.
type coroutines map[*facts.Func]string

func findCoroutines(p *facts.Program) coroutines {
	symbols, parts := map[string]bool{}, coroutines{}
	for _, g := range p.Summaries.Linked.Globals {
		if symbol, _, ok := strings.Cut(g.Name, facts.ResumeSuffix); ok {
			symbols[symbol] = true
		}
	}
	for _, f := range p.Funcs {
		if symbol, _, _ := strings.Cut(f.Summary.Global.Name, facts.ResumeSuffix); symbols[symbol] {
			parts[f] = symbol
		}
	}
	return parts
}

func proposeSuspensions(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		parts := findCoroutines(pass.Program)
		for _, keep := range pass.Balance.Keeps {
			if parts[keep.Func] == "" || keep.Exit.Kind != afg.Return || keep.FamilyOf(keep.Cell) != layer.Mutex || keep.Lock().Class.Bare {
				continue
			}
			examine := func(t judge.Trial) *Finding { return parts.examine(t, keep) }
			taken := keep.Site(keep.Changes()[0].Site)
			if !yield(Candidate{Locks: []string{pass.NameOf(keep.Lock().Class)}, Sites: []facts.Site{taken}, Examine: examine}) {
				return
			}
		}
	}
}

func (parts coroutines) examine(t judge.Trial, keep balance.Keep) *Finding {
	f := keep.Func
	for when, stack := range f.Alts(f.Final(keep.Cell, 0, keep.When)) {
		site, isTaken := f.TakenAt(stack)
		if when = f.And(when, keep.When); !isTaken || when == cond.False {
			continue
		}
		if f.IsApproximate(when) {
			t.Note(witness.Approximate, f.Site(site))
			continue
		}
		hold := &witness.Path{Site: f.Site(site), When: when, Want: keep.Lock()}
		hold.Want.Mode = model.Mode(f.Shape(stack).Label)
		if takers := parts.takersMeanwhile(t, hold); len(takers) > 0 {
			return tellSuspension(keep, hold, takers)
		}
		t.Note(nothingMeanwhile, hold.Site)
	}
	return nil
}

// takersMeanwhile gives the paths on which the thread of a suspended coroutine may come to its lock, likeliest first.
func (parts coroutines) takersMeanwhile(t judge.Trial, hold *witness.Path) (takers []*witness.Path) {
	ids, own := t.EventsOn(hold.Want.Class, facts.Action.Acquires), parts[hold.Func]
	seek := func(f *facts.Func, from, end int32) {
		for site := from; site < end && len(takers) < limits.Waiters.Max; site++ {
			for _, route := range f.RoutesAt(site, ids...) {
				t.Descend(f, route, cond.True, func(p *witness.Path) bool {
					excludes := hold.Want.Mode == model.Exclusive || p.Want.Mode == model.Exclusive
					isNew := !slices.ContainsFunc(takers, func(old *witness.Path) bool { return explain.Blame(old) == explain.Blame(p) })
					if excludes && isNew && !p.Kinds().May(model.Recursive) {
						takers = append(takers, p)
					}
					return false
				})
			}
		}
	}
	for _, f := range t.Funcs { // a function that takes the lock before it resumes a coroutine
		for site := int32(len(f.Sites)) - 1; site >= 0 && parts[f] == ""; site-- {
			if !f.InPlatform() && parts.resumes(f.Site(site)) {
				seek(f, 0, site)
				break
			}
		}
	}
	for _, f := range t.Funcs { // the coroutine's callers, once it has returned to them
		for site := range int32(len(f.Sites)) {
			if slices.ContainsFunc(f.Called(site), func(callee *facts.Func) bool { return parts[callee] == own && !callee.IsResumed() }) {
				seek(f, site+1, int32(len(f.Sites)))
				break
			}
		}
	}
	for _, f := range t.Funcs {
		if parts[f] != "" && (parts[f] != own || isCalledAgain(t.Program, parts, own)) {
			seek(f, 0, int32(len(f.Sites)))
		}
	}
	return takers
}

// resumes reports whether a site resumes a coroutine, itself or through the library's handle.
func (parts coroutines) resumes(site facts.Site) bool {
	return slices.ContainsFunc(site.Func.Called(site.Index), func(callee *facts.Func) bool {
		if parts[callee] != "" {
			return callee.IsResumed()
		}
		for inner := range int32(len(callee.Sites)) {
			if callee.InPlatform() && strings.Contains(callee.Name(), "coroutine_handle") && parts.resumes(callee.Site(inner)) {
				return true
			}
		}
		return false
	})
}

// isCalledAgain reports whether there may be two coroutines with one symbol at a time.
func isCalledAgain(p *facts.Program, parts coroutines, symbol string) bool {
	for _, f := range p.Funcs {
		if parts[f] == symbol && !f.IsResumed() {
			return f.Entry != facts.Inner || len(f.Callers) > 1 || slices.ContainsFunc(f.Callers, func(call facts.Site) bool { return call.Func.Entry != facts.Main })
		}
	}
	return true
}

func tellSuspension(keep balance.Keep, hold *witness.Path, takers []*witness.Path) *Finding {
	f, taker := keep.Func, takers[0]
	name := f.Program.NameOf(hold.Want.Class)
	teller := explain.Into(hold)
	teller.Acquire(hold.Site.Acquisition(keep.Cell), f.Spell(hold.Want.At, name))
	teller.Branches(f, hold.When, hold.Index+1, int32(len(f.Sites)))
	teller.Step(report.Exit, f, keep.Exit.Loc, "suspends with "+explain.Quoted(name)+" held, and its thread goes on")
	thread := teller.Thread
	thread.Steps = append(thread.Steps, explain.Blocked(taker, "waits for "+explain.Wanted(taker)+", which it holds").Steps...)
	found := &Finding{
		Finding: report.Finding{
			Rule:     doubleLock,
			Message:  fmt.Sprintf("%s is taken again while a coroutine of the same thread is suspended with it", explain.Quoted(name)),
			Location: explain.Blame(taker), Locks: []string{name}, Threads: []report.Thread{thread},
			Identity: identity(doubleLock, name, f.Name()),
		},
		Paths: []*witness.Path{taker},
		// Both parts of the coroutine may have the same acquisition.
		Causes: []Cause{{Kind: stuckHold, At: hold.Place(), Lock: hold.Want.Class.Base()}, {Kind: "the suspension", Lock: fmt.Sprint(hold.Location())}},
	}
	for _, other := range takers[1:] {
		found.Related = append(found.Related, report.Step{Kind: report.Block, Text: "also takes " + explain.Quoted(name), Location: explain.Blame(other)})
	}
	return found
}
