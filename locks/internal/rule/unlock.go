package rule

import (
	"fmt"
	"iter"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

const badUnlock = "bad-unlock"

// BadUnlock proposes each release that finds no hold of its function's own, where something shows that
// the caller has none either.
var BadUnlock = Rule{ID: badUnlock, Propose: proposeUnlocks}

var doubtfulRelease = ledger.Unknown("doubtful-release", ledger.Feasible,
	"The release lies in a callee that is at fault itself, or that may be giving up a hold of its own.")

var lostTie = ledger.Unknown("lost-tie", ledger.Feasible,
	"Between two releases stands a test of a value that was given up, and that may tell whether the first has happened.")

// A release is a pop that may find no hold of its function's own.
type release struct {
	balance.Use
	afg.Change
	index int       // in the use's changes
	empty cond.Cond // it finds none
	chain facts.Chain
}

func proposeUnlocks(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		distrusted := map[balance.Use]bool{} // callees first, so that callers build on no doubtful release
		for _, f := range pass.BottomUp {
			for _, cell := range f.Cells {
				var candidates []Candidate
				pass.Contain(f, func() { candidates = unlocksOf(pass, balance.Use{Func: f, Cell: cell}, distrusted) })
				for _, c := range candidates {
					if !yield(c) {
						return
					}
				}
			}
		}
	}
}

// canBeWrong reports whether a release of a lock can be a mistake. Anyone may post a semaphore, or zero an
// atomic that the function does not itself use as a lock.
func canBeWrong(u balance.Use) bool {
	family := u.FamilyOf(u.Cell)
	return family == layer.Mutex || family == layer.Atomic && u.IsTakenFirst() && u.Program.IsLock(u.Lock().Class, family)
}

func unlocksOf(pass *Pass, u balance.Use, distrusted map[balance.Use]bool) (candidates []Candidate) {
	if u.IsTidy(u.Cell) || !canBeWrong(u) {
		return nil
	}
	locks := []string{pass.NameOf(u.Lock().Class)}
	for i, change := range u.Changes() {
		r := release{Use: u, Change: change, index: i}
		if !change.Pop || !r.findEmpty() {
			continue
		}
		site := u.Site(change.Site)
		r.chain = site.Release(u.Cell)
		unknown := judge.UnknownHold(u, site)
		if at := slices.IndexFunc(r.chain[1:], func(c facts.Change) bool { return distrusted[balance.UseOf(c)] }); at >= 0 {
			unknown = inquiry.At(doubtfulRelease, r.chain[1+at].Site)
		}
		evidence, ok := r.evidence(pass)
		ok = ok && site.IsUsers()
		if unknown.Reason == nil && u.HangsOnLostGuard(change) {
			unknown = inquiry.At(balance.LostGuard, site)
		}
		if unknown.Reason == nil && evidence.untied {
			unknown = inquiry.At(lostTie, site)
		}
		if unknown.Reason == nil && evidence.why == notOnPath && r.Implies(evidence.when, r.Coincidences(r.When)) {
			unknown = inquiry.At(balance.Coincidence, site)
		}
		switch {
		case unknown.Reason != nil && ok:
			candidates = append(candidates, decided(locks, unknown.Reason, site))
		case ok:
			examine := func(t judge.Trial) *Finding { return r.examine(t, evidence) }
			candidates = append(candidates, Candidate{Locks: locks, Sites: []facts.Site{site}, Examine: examine})
		}
		if unknown.Reason != nil || ok && !evidence.optional || r.isOwnHoldLost() {
			distrusted[u] = true
			break
		}
	}
	return candidates
}

func (r *release) findEmpty() bool {
	for when, stack := range r.Alts(r.Found(r.Change)) {
		if shape := r.Shape(stack); shape.Pushes == 0 && !shape.Lost {
			r.empty = r.Or(r.empty, when)
		}
	}
	r.empty = r.And(r.And(r.empty, r.When), r.Possible())
	return r.Certain(r.empty) != cond.False
}

// isOwnHoldLost reports whether the function takes the lock itself on other paths to the release. It is then
// not releasing its caller's; some tie between its tests was lost.
func (r *release) isOwnHoldLost() bool {
	return slices.ContainsFunc(r.Changes()[:r.index], func(before afg.Change) bool {
		return !before.Pop && !r.IsOfWait(before) && !r.Disjoint(before.When, r.When) && r.Disjoint(before.When, r.empty)
	})
}

func (r *release) examine(t judge.Trial, e evidence) *Finding {
	f, site := r.Func, r.chain[0].Site
	root := t.Rooted
	if e.why == neverTaken && f.IsThreadBody() {
		root = t.RootedInStart
	}
	whole := root(&witness.Path{Site: site, When: e.when, Want: r.Lock()})
	var assumed inquiry.Objections
	if whole == nil || !t.IsBadUnlock(judge.Unlock{Use: r.Use, Release: r.chain, Path: whole, Optional: e.optional}, &assumed) {
		return nil
	}
	name, teller, from := explain.Named(whole), explain.Into(whole), int32(0)
	if e.earlier != nil {
		if from = e.earlier.Site + 1; e.earlier.Pop {
			teller.Descend(f.Site(e.earlier.Site).Release(r.Use.Cell), report.Release, "releases "+explain.Quoted(name))
		} else {
			teller.Step(report.Call, f, f.Sites[e.earlier.Site].Loc, "fails to take "+explain.Quoted(name))
		}
	} else if e.made.Func != nil {
		from = e.made.Index + 1
		teller.Step(report.Call, f, e.made.At().Loc, "initialises "+explain.Quoted(name))
	}
	teller.Branches(f, e.when, from, site.Index)
	teller.Descend(r.chain, report.Release, "releases "+explain.Quoted(name)+", which it does not hold")
	return &Finding{
		Finding: report.Finding{
			Rule: badUnlock, Message: fmt.Sprintf("%s is released %s", explain.Quoted(name), e.why), Location: site.Location(),
			Locks: []string{name}, Threads: []report.Thread{teller.Thread}, Identity: identity(badUnlock, explain.Spelled(whole), f.Name()),
			Related: r.skippedTake(e, name),
		},
		Paths: []*witness.Path{whole}, Assumed: assumed, Causes: r.causes(e),
	}
}

// skippedTake gives the acquisition that stands alone under a test, and that the path has passed by.
func (r *release) skippedTake(e evidence, name string) []report.Step {
	for _, change := range r.Changes()[:r.index] {
		if site := r.Use.Site(change.Site); e.why == notOnPath && !change.Pop && site.At().Alone {
			return []report.Step{{Kind: report.Acquire, Text: explain.Quoted(name) + " is taken here, on other paths", Location: site.Location()}}
		}
	}
	return nil
}

// causes gives the release and, if a callee has made an earlier one on only some of its paths, that one too:
// each of that callee's callers then has the same mistake.
func (r *release) causes(e evidence) []Cause {
	causes := []Cause{{Kind: "the release", At: r.chain[0].Place()}}
	if e.earlier == nil || !e.earlier.Pop {
		return causes
	}
	if chain := r.Use.Site(e.earlier.Site).Release(r.Use.Cell); len(chain) > 1 && !chain[1].OnBareLock() && !chain[1].Always() && !chain[1].At().Alone {
		causes = append(causes, Cause{Kind: "the callee's release", At: chain[1].Place()})
	}
	return causes
}
