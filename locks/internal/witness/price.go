package witness

import (
	"math"
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
)

// The assumptions about the way from a hold to a wait.
var (
	noFatalErrors = ledger.Assumption("no-fatal-errors", ledger.Reachable,
		"A function that is declared to end the process, such as the handler of a failed assertion, is not called.")
	objectsFormTree = ledger.Assumption("objects-form-tree", ledger.Feasible,
		"Objects that call their own interface on another object, as decorators do, form a tree, with each kind at its own level.")
)

// The highest prices of a story that is reported.
const (
	MaxPrice     = 5 // of one thread
	MaxPairPrice = 5 // of two neighbours in a cycle
	MaxRingPrice = 6 // of all its threads
)

// What a path pays, beyond one guess for each function that it crosses on a test of data.
const (
	priceOfEntry         = 1 // a loop over callbacks must have this one among them
	priceOfTarget        = 2 // a call through a pointer must reach one of several functions
	priceOfFirstCall     = 2 // a find-or-create function must be creating
	priceOfUnfilled      = 2 // a pointer must be found in new memory that nothing is seen to fill
	priceOfLastReference = 3 // a count of references must reach zero
	priceOfUnknownObject = 1 // no path names the object whose lock is waited for
	priceOfLongHold      = 2 // for each further function that does other work, and returns with the hold
)

// PriceOfAssumption ranks a possible story for each assumption against it.
const PriceOfAssumption = 3

func (f *Finder) highestPrice() int {
	if f.mode.Enforces(ledger.FewGuesses) {
		return MaxPrice
	}
	return math.MaxUint8
}

func (s Seeker) withinPrice(p *Path) bool {
	return s.Survives(inquiry.If(p.Price > MaxPrice, ledger.FewGuesses, p.Site), &p.Assumed)
}

// priceOfStep gives what a path must guess to go on at a site, to a callee or to the site's own operation.
// The callers are those on its way there, innermost first.
func (f *Finder) priceOfStep(site facts.Site, callee *facts.Func, callers []pointsto.Site) (int, inquiry.Objection) {
	price := f.guesses(site)
	if price > 0 && site.Creates() {
		price += priceOfFirstCall
	}
	if callee == nil {
		return price, inquiry.Objection{}
	}
	if price > 0 && readsUnfilled(site) {
		price += priceOfUnfilled
	}
	if callee.Aborts() || !choosesTarget(site) {
		return price, inquiry.If(isFatal(callee), noFatalErrors, site)
	}
	targets := f.targetsVia(site, callers)
	if len(targets) <= 1 || !slices.Contains(targets, callee.Summary.Global) {
		return price, inquiry.Objection{}
	}
	return price + priceOfTargets(site), inquiry.If(!site.Func.InPlatform() && delegates(site, callers, targets), objectsFormTree, site)
}

func isFatal(f *facts.Func) bool { return f.Aborts() && !onlyExits(f, nil) }

// onlyExits reports whether all that a fatal function does with locks is done by the handlers of exit. Unlike a
// failed assertion, exit is meant to be called.
func onlyExits(f *facts.Func, callers []*facts.Func) bool {
	for site := range int32(len(f.Sites)) {
		called := f.Called(site)
		if len(called) != 1 {
			return false
		}
		passesOn := called[0].Aborts() && !slices.Contains(callers, f) && onlyExits(called[0], append(callers, f))
		if !passesOn && !f.Summaries.RunsAtExit(called[0].Summary.Global.ID) {
			return false
		}
	}
	return true
}

// priceOfTargets gives what it costs to pick one of several targets. A loop that calls through the entries of
// a table or a list comes to each of them, however many there are, so there it is only a guess that the entry is in it.
func priceOfTargets(site facts.Site) int {
	if site.Repeats() {
		return priceOfEntry
	}
	return priceOfTarget
}

// readsUnfilled reports whether a call needs to find a pointer in memory that its function has allocated, and is
// not seen to fill. A constructor's clean-up runs over many such places, and most are still null.
func readsUnfilled(site facts.Site) bool {
	f := site.Func
	return slices.ContainsFunc(site.At().Args, func(arg term.Term) bool {
		inNewMemory := f.LoadedFrom(arg) != term.None && f.OriginOf(f.Root(arg)) == graph.InHeap
		return inNewMemory && f.IsTested(arg) && f.Disjoint(site.At().When, f.In(arg, 0, 0))
	})
}

// choosesTarget reports whether memory decides what a site calls. A shared pointer's type tells its deleter.
func choosesTarget(site facts.Site) bool {
	return site.Func.Node(site.At().Target).Traits&(term.HasInitial|term.HasUnknown) != 0 && !dropsLastOwner(site)
}

// delegates reports whether an implementation of an interface calls that interface on another object.
func delegates(site facts.Site, callers []pointsto.Site, targets []*ir.Global) bool {
	f, at := site.Func, site.At()
	cameThrough := slices.ContainsFunc(callers, func(call pointsto.Site) bool {
		caller := f.Program.FuncOf(call.Func)
		return !caller.InPlatform() && slices.Contains(targets, caller.Summary.Global)
	})
	if len(at.Args) > 0 && f.OriginOf(at.Args[0]) == graph.InArgument && (f.Holder(at.Args[0]) == f.Root(at.Target) || f.IsChoice(at.Target)) {
		return cameThrough // the object is the function's own
	}
	if cameThrough || slices.Contains(targets, f.Summary.Global) {
		return true
	}
	onMember := f.CXX().IsMethod && len(at.Args) > 0 && f.IsThis(f.Root(at.Args[0])) && isVirtualCall(site)
	return onMember && slices.ContainsFunc(targets, func(g *ir.Global) bool {
		return slices.Equal(graph.CXXOf(&f.Summaries.Functions[g.ID]).Scope, f.CXX().Scope)
	})
}

// isVirtualCall reports whether a target is read from a table that is itself read from an object.
func isVirtualCall(site facts.Site) bool {
	f := site.Func
	for _, target := range f.Alts(site.At().Target) {
		if slot := f.LoadedFrom(target); slot != term.None && f.OriginOf(slot) == graph.InLoaded {
			return true
		}
	}
	return false
}

// priceOfHold gives what a path must guess for its hold to be there, beyond the way down from its site.
func (f *Finder) priceOfHold(p *Path, acquisition facts.Chain) int {
	price := max(0, f.lastReferences(p.Site)-f.lastReferences(p.Taken)) * priceOfLastReference
	if p.At().Loc == 0 {
		price += max(0, decidingTests(p.Site, p.Taken.Index+1)-1)
	}
	if p.Func.OriginOf(p.Want.At) == graph.InUnknown {
		price += priceOfUnknownObject
	}
	// A hold that outlasts functions which do other work is program state, whose release is seldom in sight.
	const free = 2
	workers := 0
	for i, change := range acquisition[:len(acquisition)-1] {
		if change.OnBareLock() {
			break
		}
		step, objection := f.priceOfStep(change.Site, acquisition[i+1].Func, nil)
		if price += step; i == 0 {
			price -= f.guesses(change.Site)
		}
		if objection.Reason != nil {
			price += MaxPrice + 1
		}
		if !change.Func.InPlatform() && len(change.Func.Sites) > 1 {
			workers++
		}
	}
	return price + priceOfLongHold*max(0, workers-free)
}
