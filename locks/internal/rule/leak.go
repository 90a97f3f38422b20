package rule

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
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

const lockLeak = "lock-leak"

// LockLeak proposes each exit that keeps a lock, if the thread ends there or another path releases it.
var LockLeak = Rule{ID: lockLeak, Propose: proposeLeaks}

func proposeLeaks(pass *Pass) iter.Seq[Candidate] {
	releasedAtJump := slices.ContainsFunc(pass.Funcs, func(f *facts.Func) bool {
		return slices.ContainsFunc(f.Sites, func(s afg.Site) bool { return s.Effect != nil && s.Effect.Op == model.ReleaseAll })
	})
	return func(yield func(Candidate) bool) {
		for _, keep := range pass.Balance.CausesFirst() {
			onlyThrows := keep.Exit.Kind == afg.Throw && keep.Returns() == cond.False
			if !keep.EndsThread() && !onlyThrows && keep.Releases == cond.False {
				continue // as a lock's wrapper does, it keeps the lock whenever it has taken it
			}
			taken := keep.Site(keep.Changes()[0].Site)
			examine := func(t judge.Trial) *Finding {
				return examineLeak(t, judge.Leak{Keep: keep, Table: t.Balance, ReleasedAtJump: releasedAtJump})
			}
			if !yield(Candidate{Locks: []string{pass.NameOf(keep.Lock().Class)}, Sites: []facts.Site{taken}, Examine: examine}) {
				return
			}
		}
	}
}

func examineLeak(t judge.Trial, kept judge.Leak) *Finding {
	f := kept.Func
	for when, stack := range f.Alts(f.Final(kept.Cell, 0, kept.When)) {
		l := kept
		site, taken := f.TakenAt(stack)
		if l.When = f.And(when, kept.When); !taken || l.When == cond.False {
			continue
		}
		if l.Exit.Kind != afg.Return && l.Exit.Site == site { // the callee itself leaves with the lock
			t.Note(leavesFromCallee, f.Site(site))
			continue
		}
		l.Acquisition = f.Site(site).Acquisition(l.Cell)
		for way := range waysOut(l) {
			if found := examineWayOut(t, way); found != nil {
				return found
			}
		}
	}
	return nil
}

// waysOut parts a leak's paths: those with no exception under the hold, and then those of each throw.
func waysOut(l judge.Leak) iter.Seq[judge.Leak] {
	return func(yield func(judge.Leak) bool) {
		plain := l
		var unwinds []afg.Unwind
		for _, u := range l.Unwinds {
			if u.Sites > l.Acquisition[0].Index && !l.Disjoint(u.When, l.When) {
				plain.When, unwinds = l.Minus(plain.When, u.When), append(unwinds, u)
			}
		}
		hasPlain := plain.When != cond.False && (l.Exit.Kind != afg.Throw || len(unwinds) == 0)
		if hasPlain && !yield(plain) {
			return
		}
		seen, unseen := filtered(unwinds, func(u afg.Unwind) bool { return !u.Unseen }), filtered(unwinds, func(u afg.Unwind) bool { return u.Unseen })
		for _, u := range append(seen, unseen...) {
			for _, throw := range l.Throws(u) {
				way := l
				if way.When, way.Throw = l.And(l.When, u.When), &throw; !yield(way) {
					return
				}
			}
		}
	}
}

func examineWayOut(t judge.Trial, l judge.Leak) *Finding {
	taken := l.Acquisition[0].Site
	if l.IsApproximate(l.When) {
		t.Note(witness.Approximate, taken)
		return nil
	}
	if l.Throw != nil && l.Throw.Inst == taken.At().Inst {
		t.Note(leavesFromCallee, taken)
		return nil
	}
	var assumed inquiry.Objections
	if !t.Leaks(l, &assumed) {
		return nil
	}
	root := t.Rooted
	if l.Exit.Kind == afg.Return && l.IsThreadBody() { // only a thread ends there, so only its arguments count
		root = t.RootedInStart
	}
	whole := root(&witness.Path{Site: taken, When: l.When, Want: l.Lock()})
	if whole == nil {
		return nil
	}
	found := tellLeak(l, whole)
	found.Follows = leakFollows(t, l)
	found.Assumed = assumed
	return found
}

var leavesFromCallee = ledger.Proof("leaves-from-callee", ledger.Mistaken,
	"The call that takes the lock is also the one that throws or jumps, so a leak would be the callee's, which is examined by itself.")

func howItLeaves(k balance.Keep) string {
	switch name := explain.Quoted(k.Name()); {
	case k.EndsThread():
		return "the thread ends"
	case k.Exit.Kind == afg.Throw:
		return "an exception leaves " + name
	case k.Exit.Kind == afg.Jump:
		return "a long jump leaves " + name
	default:
		return name + " returns"
	}
}

func tellLeak(l judge.Leak, p *witness.Path) *Finding {
	f, taken, name, how := l.Func, l.Acquisition[0], explain.Named(p), howItLeaves(l.Keep)
	t := explain.Into(p)
	t.Acquire(l.Acquisition, name)
	for _, change := range f.Changes { // a release of some other lock may have been meant for this one
		other := balance.Use{Func: f, Cell: change.Cell}
		isStray := change.Pop && change.Site > taken.Index && f.FamilyOf(change.Cell) == layer.Mutex && !other.IsTakenFirst()
		if isStray && f.Implies(l.When, change.When) {
			t.Step(report.Release, f, f.Sites[change.Site].Loc, "releases "+explain.Quoted(f.Spell(other.Lock().At, f.Program.NameOf(other.Lock().Class))))
		}
	}
	message, from := fmt.Sprintf("%s with %s still held", how, explain.Quoted(name)), taken.Index+1
	if l.Throw != nil {
		t.Branches(f, l.When, from, l.Throw.Sites-1)
		t.Throw(f, *l.Throw, l.When)
		from = math.MaxInt32 // what follows only cleans up, and picks the handler
	} else if lapses := l.Lapses(taken.Index, l.When); len(lapses) > 0 {
		t.Branches(f, l.When, from, lapses[0].Call.Index)
		t.Lapses(lapses, explain.Quoted(name))
		message += fmt.Sprintf(", as %s does not release it", explain.Quoted(lapses[len(lapses)-1].Name()))
		from = lapses[0].Call.Index + 1
	}
	t.Branches(f, l.When, from, math.MaxInt32)
	exit := t.Step(report.Exit, f, l.Exit.Loc, fmt.Sprintf("%s with %s held", how, explain.Quoted(name)))
	return &Finding{
		Finding: report.Finding{
			Rule: lockLeak, Message: message, Location: exit, Locks: []string{name}, Related: besideLeak(l, name),
			Threads: []report.Thread{t.Thread}, Identity: identity(lockLeak, explain.Spelled(p), f.Name()),
		},
		Paths: []*witness.Path{p},
		Causes: []Cause{
			{Kind: leakedHold, At: taken.Place()},
			{Kind: "the same lines, as in an unrolled loop", At: facts.Place{Func: f.Index}, Lock: fmt.Sprint(taken.Location(), exit)},
		},
	}
}

// besideLeak lists the places that show why a leak is a mistake, where its own path does not.
func besideLeak(l judge.Leak, name string) (steps []report.Step) {
	if call := l.Ignored; call.Func != nil {
		steps = append(steps, report.Step{Kind: report.Call, Text: "the caller goes on alike, with or without the lock", Location: call.Location()})
	}
	for _, change := range l.Changes() {
		if site := l.Site(change.Site); change.Pop && site.At().Alone && l.Acquisition[0].At().Alone {
			return append(steps, report.Step{Kind: report.Release, Text: explain.Quoted(name) + " is released here, under another test", Location: site.Location()})
		}
	}
	return steps
}

const leakedHold = "the hold that is leaked"

// leakFollows lists the mistakes that a leak would be a mere consequence of: a callee's own leak or double
// lock, and a double lock that its paths cannot get past.
func leakFollows(t judge.Trial, l judge.Leak) (causes []Cause) {
	for _, below := range l.Acquisition[1:] {
		lock := below.Func.LockOf(below.Cell).Class.Base()
		causes = append(causes, Cause{Kind: leakedHold, At: below.Place()}, Cause{Kind: stuckHold, At: below.Place(), Lock: lock})
	}
	last := l.Acquisition.Operation()
	for _, again := range last.Func.Called(last.Index) { // the chain stops at a recursive call
		for _, kept := range again.Kept {
			causes = append(causes, Cause{Kind: leakedHold, At: again.Site(kept.Site).Place()})
		}
	}
	taken := l.Acquisition[0]
	for _, section := range l.Sections {
		// A loop that forgets the release both takes the lock again and, in its last round, leaks it.
		if section.Cell == l.Cell && (section.Place() == taken.Place() || cannotPass(t, l, section.Site) || section.Repeats() && !l.Disjoint(l.When, section.At().When)) {
			causes = append(causes, Cause{Kind: retakeAt, At: section.Place()})
		}
	}
	return causes
}

// cannotPass reports whether all of a leak's paths come to a site that takes the lock again, with at most one guess on the way.
func cannotPass(t judge.Trial, l judge.Leak, site facts.Site) bool {
	isSure := func(route facts.Route) bool {
		price, ok := t.PriceOfRoute(route)
		return ok && price <= 1
	}
	takes := t.EventsOn(l.Lock().Class, func(a facts.Action) bool { return a == facts.Takes || a == facts.Reads })
	return l.Implies(l.When, site.At().When) && (!site.IsCall() || slices.ContainsFunc(l.RoutesAt(site.Index, takes...), isSure))
}
