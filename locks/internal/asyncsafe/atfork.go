package asyncsafe

import (
	"slices"

	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/process"
	"deadlint/locks/internal/witness"
)

var setsUpOnly = ledger.Unknown("set-up-lock", ledger.Parallel,
	"The lock is taken only while the library is first set up, or behind tests that may keep it from use.")

// An Unprepared is a class of locks that the child of any fork may need, and that no handler takes before it. So the fork
// need not be in sight.
type Unprepared struct {
	inquest
	Install facts.Site // the call of pthread_atfork
	// InChild is the handler that takes the lock. If it is nil, the client does, by calling a library which takes
	// other locks before each fork, and so means to work in the child.
	InChild *facts.Func
}

// UnpreparedLocks lists the locks that handlers take in the child, and those of a library that prepares for forks.
func UnpreparedLocks(p *process.Process) (list []Unprepared) {
	if p.HasMain() && !p.MayFork() {
		return nil
	}
	for _, h := range p.ForkHandlers(model.InChild) {
		for _, id := range locksAmong(p, h.AllEvents()) {
			list = append(list, Unprepared{inquest: inquest{p, id}, Install: h.Installs[0].Calls[0], InChild: h.Func})
		}
	}
	prepares := func(h *process.Handler) bool { return len(locksAmong(p, h.AllEvents())) > 0 }
	handlers := p.ForkHandlers(model.BeforeFork)
	first := slices.IndexFunc(handlers, prepares)
	if first < 0 || p.HasMain() {
		return list
	}
	var ids []facts.EventID
	for _, f := range p.Roots() {
		if f.Entry == facts.Exported {
			ids = append(ids, f.AllEvents()...)
		}
	}
	for _, id := range locksAmong(p, ids) {
		// The lock of an object is its owner's to look after.
		if p.Events[id].Class.Global != 0 {
			list = append(list, Unprepared{inquest: inquest{p, id}, Install: handlers[first].Installs[0].Calls[0]})
		}
	}
	return list
}

// Examine gives the story of the child and of a thread that has the lock, if there is one.
func (u Unprepared) Examine(t judge.Trial) *Story {
	if handler, ok := u.CoveredBy(u.Lock()); ok {
		t.Note(forkIsCovered, handler)
		return nil
	}
	var takers []*witness.Path
	if u.InChild != nil {
		takers = u.pathsIn(t, u.InChild)
	}
	holders := u.holders(t)
	for holder := range holders.Paths {
		switch {
		case holder.Func == u.InChild || !t.Survives(u.coveredGate(holder), nil):
		case t.HasMain() && !holder.Started:
			t.Note(pair.OneThread, holder.Site)
		case len(holder.FirstCalls) > 0 || u.InChild == nil && (!isInUse(t, holder) || u.installsHandlers(holder.Naming().Func)):
			t.Note(setsUpOnly, holder.Naming().Site)
		case u.InChild == nil:
			return &Story{Origin: u.Install, Taker: holder, Holder: holder}
		default:
			for _, taker := range takers {
				var assumed inquiry.Objections
				if t.NeedsHold(taker, holder, &assumed) {
					return &Story{Origin: u.Install, Taker: taker, Holder: holder, Assumed: assumed}
				}
			}
		}
	}
	t.Adopt(holders.Trail...)
	return nil
}

// installsHandlers reports whether a function leads to the call of pthread_atfork, and so sets the library up.
func (u Unprepared) installsHandlers(f *facts.Func) bool {
	seen := map[*facts.Func]bool{u.Install.Func: true}
	for queue := []*facts.Func{u.Install.Func}; len(queue) > 0 && !seen[f]; queue = queue[1:] {
		for _, caller := range queue[0].Callers {
			if !seen[caller.Func] {
				seen[caller.Func], queue = true, append(queue, caller.Func)
			}
		}
	}
	return seen[f]
}

// isInUse reports whether a client's call comes to a lock with no more guesses than any story may have.
func isInUse(t judge.Trial, p *witness.Path) bool {
	return !p.Started && p.Func.Entry == facts.Exported && !p.Func.Summary.Global.Hidden && t.PriceOfWhole(p) <= witness.MaxPrice
}
