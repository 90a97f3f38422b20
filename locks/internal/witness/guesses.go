package witness

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/layer"
)

// A guess is a function of the user's, inlined or not, that comes to a site only for some contents of
// memory, or some results of calls. Tests of arguments are none, nor are tests that only lead to an abort.

// prices has what is known before any search: what each site costs, by function and site, and the cubes of routes.
type prices struct {
	sites [][]sitePrice
	cubes
}

type sitePrice struct {
	guesses        int8 // until exact is set, 0 or 1
	exact          bool
	lastReferences int8
	inner          int8 // a lower bound on its price, in a function that is called under the hold
}

func findPrices(p *facts.Program) *prices {
	all := &prices{sites: make([][]sitePrice, len(p.Funcs))}
	for _, f := range p.Funcs {
		all.sites[f.Index] = make([]sitePrice, len(f.Sites))
	}
	p.Each(func(f *facts.Func) { findSitePrices(f, all.sites[f.Index]) })
	return all
}

func findSitePrices(f *facts.Func, list []sitePrice) {
	last, guarded := cond.True, false
	counters := &counters{Func: f}
	for i := range list {
		site, price := f.Site(int32(i)), &list[i]
		if when := site.At().When; when != last {
			last, guarded = when, isGuardedByData(f, when)
		}
		if guarded && !followsLink(site) && !isSpin(site) {
			price.guesses, price.lastReferences = 1, int8(counters.mustReachZero(site.At().When))
		}
		if dropsLastOwner(site) {
			price.lastReferences = 1
		}
		price.inner = price.guesses + price.lastReferences*priceOfLastReference
		if len(f.Called(site.Index)) > 0 && choosesTarget(site) {
			if common := f.Summaries.PointsTo.Common(site.Instruction()); common > 1 {
				price.inner += int8(priceOfTargets(site))
			}
		}
	}
}

// dropsLastOwner reports whether a call runs only for the last shared pointer to an object.
func dropsLastOwner(site facts.Site) bool {
	callees := site.Func.Called(site.Index)
	return len(callees) > 0 && cxx.RunsForLastOwner(callees[0].Summary.Global.Name)
}

func needsData(site facts.Site) bool {
	return isGuardedByData(site.Func, site.At().When) && !followsLink(site)
}

func isGuardedByData(f *facts.Func, when cond.Cond) bool {
	leaving := f.ReturnsOrThrows()
	if f.InPlatform() || leaving != cond.False && f.Implies(leaving, when) || !f.TestsData(when) {
		return false
	}
	if !f.TestsArguments(when) {
		return true
	}
	// The paths through the later round of a loop may end there, and so are not among those that leave.
	if f.Disjoint(when, leaving) {
		leaving = f.Or(leaving, when)
	}
	return f.TestsData(f.Given(when, leaving))
}

// followsLink reports whether a direct call needs nothing but that the pointer which it passes on is not null.
func followsLink(site facts.Site) bool {
	f, at := site.Func, site.At()
	if !site.IsCall() || !site.IsDirect() || len(at.Args) != 1 {
		return false
	}
	link, leaving := at.Args[0], f.ReturnsOrThrows()
	return f.LoadedFrom(link) != term.None && f.IsTested(link) && leaving != cond.False && f.Implies(f.Minus(leaving, f.In(link, 0, 0)), at.When)
}

// isSpin reports whether a site takes a spinlock, whose retries are no guess.
func isSpin(site facts.Site) bool {
	return site.Is(model.Acquire) && site.Func.FamilyOf(site.Func.CellChangedAt(site.Index)) == layer.Atomic
}

func (p *prices) of(site facts.Site) *sitePrice { return &p.sites[site.Func.Index][site.Index] }

func (p *prices) innerPrice(site facts.Site) int { return int(p.of(site).inner) }

func (p *prices) leastGuesses(site facts.Site) int { return min(int(p.of(site).guesses), 1) }

func (p *prices) lastReferences(site facts.Site) int { return int(p.of(site).lastReferences) }

// NeedsLastReference reports whether a site runs only if some count of references reaches zero.
func (p *prices) NeedsLastReference(site facts.Site) bool { return p.lastReferences(site) > 0 }

func (p *prices) guesses(site facts.Site) int {
	known := p.of(site)
	if known.guesses > 0 && !known.exact {
		known.guesses, known.exact = int8(max(1, decidingFrames(site))), true
	}
	return int(known.guesses)
}

// decidingFrames counts the functions inlined around a site that have a test of data on its way.
func decidingFrames(site facts.Site) int {
	f, at := site.Func, site.At()
	frames := f.Summary.Frames(at.Loc)
	if len(frames) == 0 { // without debug info, inlined functions cannot be told apart
		const testsPerGuess, most = 4, 3
		return max(decidingTests(site, 0), min(len(f.Support(nil, at.When))/testsPerGuess, most))
	}
	var deciding []string
	for _, arm := range f.Branches {
		if arm.Sites > site.Index || len(frames) == 1 || len(deciding) == MaxPrice {
			break
		}
		if !f.Implies(at.When, arm.When) || !f.TestsData(arm.Test) {
			continue
		}
		for _, test := range f.Frames(arm.From) {
			if slices.ContainsFunc(frames, func(frame ir.Frame) bool { return frame.Function == test.Function }) {
				if !slices.Contains(deciding, test.Function) && !f.IsPlatformFile(test.File) {
					deciding = append(deciding, test.Function)
				}
				break
			}
		}
	}
	return len(deciding)
}

// decidingTests counts the tests of data, from an earlier site on, that some path which returns does not pass.
func decidingTests(site facts.Site, from int32) (count int) {
	f := site.Func
	for _, arm := range f.Branches {
		onTheWay := arm.Sites >= from && arm.Sites <= site.Index && f.Implies(site.At().When, arm.When)
		if count <= MaxPrice && onTheWay && f.TestsData(arm.Test) && !f.Implies(f.Returns(), arm.When) {
			count++
		}
	}
	return count
}
