package witness

import (
	"container/heap"
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
)

var callersHoldLock = ledger.Assumption("callers-hold-lock", ledger.Ungated,
	"An exported function or a callback that the code itself always calls under one lock is never called without it.")

// What a lead's rank is made of, in calls from where a thread begins.
const (
	rankOfGate  = 40 // paths with few gates are the likelier to close a cycle
	rankOfGuess = 8
	rankOfSetUp = 200 // it runs before there is a second thread
)

// A Search extends paths outwards until they begin where a thread does, best first. It does only as much
// work as the paths asked for need. Its trail holds what it dropped on the way.
//
// Leads that hold the same locks at the same stage of the program tend to fail alike. So each ranks
// behind the one before, and the first that differs from a crowd is tried early, however large the crowd.
type Search struct {
	Seeker
	// admit, if set, is shown each new path, and says whether to go on with it.
	admit func(*Search, *Path) bool

	// Two paths of one thread never overlap, so no thread may crowd out the others.
	mainOnly, others leads
	perThread        map[thread]int // the paths found
	crowds           map[int64]int
	seen             map[*facts.Func][]*Path
	found            []*Path
	stranded         *Path // a thread that was started, by a function whose own callers are not found yet
	budget           limits.Budget
	steps, serial    int
}

// A thread is told by its first functions. The main one has none.
type thread [2]*facts.Func

// A lead is work to do: an instance to find witnesses of, or a path to extend to a caller.
type lead struct {
	rank, serial int
	site         facts.Site
	instance     facts.Instance
	route        *facts.Route // in place of an instance, where nothing need be held
	path         *Path
}

type leads []lead

func (q leads) Len() int      { return len(q) }
func (q leads) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *leads) Push(x any)   { *q = append(*q, x.(lead)) }

func (q leads) Less(i, j int) bool {
	return q[i].rank < q[j].rank || q[i].rank == q[j].rank && q[i].serial < q[j].serial
}

func (q *leads) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// NewSearch begins a search, with an inquiry of its own.
func (f *Finder) NewSearch(budget limits.Budget, admit func(*Search, *Path) bool) *Search {
	return &Search{
		Seeker: f.Seeker(), admit: admit, budget: budget, steps: budget.Max,
		perThread: map[thread]int{}, crowds: map[int64]int{}, seen: map[*facts.Func][]*Path{},
	}
}

// Rooted gives one whole path that ends in the given one, or nil.
func (s Seeker) Rooted(p *Path) *Path {
	search := s.NewSearch(limits.SearchSteps, nil)
	search.Add(p)
	return s.firstOf(search)
}

// RootedInStart is Rooted for a path that must be run by a thread which starts in its function.
func (s Seeker) RootedInStart(p *Path) *Path {
	search := s.NewSearch(limits.SearchSteps, nil)
	for _, start := range p.Func.Callers {
		if start.Is(model.Spawn) {
			search.push(lead{site: start, path: p})
		}
	}
	return s.firstOf(search)
}

func (s Seeker) firstOf(search *Search) *Path {
	whole := search.Path(0)
	if whole == nil {
		s.Adopt(search.Trail...)
	}
	return whole
}

// AddInstance gives the search a site to begin at. Each adds a step to its budget.
func (s *Search) AddInstance(in facts.Instance) {
	l := lead{site: in.Outermost(), instance: in}
	if price, ok := s.LeastPrice(in); ok {
		l.rank = rankOfGuess * s.LikelyPrice(in, price)
		s.push(l)
		s.steps++
	}
}

func (s *Search) push(l lead) {
	f := l.site.Func
	if !f.IsReachable() {
		s.Note(Unreachable, l.site)
		return
	}
	held, situation := l.situation()
	l.rank += f.CallsFromEntry() + rankOfGate*held + s.crowds[situation]
	s.crowds[situation]++
	s.serial++
	l.serial = s.serial
	switch {
	case !f.IsMainOnly() || l.path != nil && (l.path.Started || l.site.Is(model.Spawn)):
		heap.Push(&s.others, l)
	case !f.Concurrent && !f.Spawns:
		l.rank += rankOfSetUp
		fallthrough
	default:
		heap.Push(&s.mainOnly, l)
	}
}

// situation counts the locks that a lead's site is known to run under, and digests them together with the
// threads that its function has started by then.
func (l lead) situation() (held int, digest int64) {
	f := l.site.Func
	add := func(base string) {
		held++
		for _, c := range []byte(base) {
			digest = term.Mix(digest, int64(c))
		}
	}
	for _, section := range f.SectionsAt(l.site.Index) {
		if section.IsSure() {
			add(section.Held.Base())
		}
	}
	for _, base := range f.Program.Preconditions(f) {
		add(base)
	}
	if l.path != nil {
		for _, gate := range l.path.Gates {
			add(gate.Class.Base())
		}
		digest = term.Mix(digest, int64(l.path.Func.Index)) // a crowd is the callers of one function
	} else {
		held = max(held-1, 0) // the section's own
	}
	return held, term.Mix(digest, int64(f.Phase(l.site.Index)))
}

// pop gives the next lead, from the main thread if that has had less than its share of the paths.
func (s *Search) pop() (lead, bool) {
	onMain := s.perThread[thread{}]
	switch mainIsFull := onMain >= limits.PathsOnMain.Max; {
	case len(s.mainOnly) > 0 && !mainIsFull && (len(s.others) == 0 || 3*onMain < len(s.found)):
		return heap.Pop(&s.mainOnly).(lead), true
	case len(s.others) > 0:
		return heap.Pop(&s.others).(lead), true
	case len(s.mainOnly) > 0:
		s.Note(limits.PathsOnMain.Reason, s.mainOnly[0].site)
	}
	return lead{}, false
}

func (p *Path) thread() thread {
	if !p.Started {
		return thread{}
	}
	// A trampoline or the platform's code may come first, so the next function counts too.
	body := p.Body()
	if body.Inner != nil {
		return thread{body.Func, body.Inner.Func}
	}
	return thread{body.Func}
}

// Add gives the search a path to extend.
func (s *Search) Add(p *Path) {
	f, earlier := p.Func, s.seen[p.Func]
	if s.admit != nil && !s.admit(s, p) || slices.ContainsFunc(earlier, p.subsumedBy) {
		return
	}
	isNoBetter := slices.ContainsFunc(earlier, func(old *Path) bool { return len(old.Gates) <= len(p.Gates) })
	if len(earlier) >= limits.PathsPerFunction.Max && isNoBetter && len(f.Callers) > 0 {
		s.Note(limits.PathsPerFunction.Reason, p.Site)
		return
	}
	s.seen[f] = append(earlier, p)
	if p.Started && s.stranded == nil {
		s.stranded = p
	}
	// Any thread may call an entry with anything, so its callers add nothing, unless they bind its locks.
	if isWhole := s.offer(p); isWhole && f.Entry.AnyThread() && len(p.Dropped) == 0 && !p.SameClass() && !p.Want.Class.Weak() {
		return
	}
	if !f.IsReachable() {
		s.Note(Unreachable, p.Site)
	}
	for _, caller := range f.Callers {
		s.push(lead{rank: rankOfGuess*p.Rank() + len(earlier), site: caller, path: p})
	}
}

// offer keeps a path if a thread may begin where it does.
func (s *Search) offer(p *Path) bool {
	if p.Func.Entry == facts.Inner && p.Func.Presumed == facts.Inner {
		return false
	}
	whole := *p
	presumed := inquiry.If(p.Func.Entry == facts.Inner, callersHoldLock, p.Site)
	if !inquiry.Passes(s.Inquiry, s.refuters.Entry, &whole, &whole.Assumed) || !s.Survives(presumed, &whole.Assumed) {
		return p.Func.Entry.AnyThread()
	}
	if s.found = append(s.found, &whole); p.Started || p.Func.Entry == facts.Main {
		s.perThread[p.thread()]++
	}
	return true
}

// Path gives the whole path with a number, or nil if there are no more.
func (s *Search) Path(number int) *Path {
	for number >= len(s.found) && s.step() {
	}
	if s.steps <= 0 && len(s.found) == 0 && s.stranded != nil {
		s.found = append(s.found, s.stranded)
	}
	if number < len(s.found) {
		return s.found[number]
	}
	return nil
}

// Probe reports whether a whole path turns up with little work. The search can go on from where it stops.
func (s *Search) Probe() bool {
	for limit := s.work + limits.ProbeSteps; len(s.found) == 0 && s.work < limit && s.step(); {
	}
	return len(s.found) > 0
}

// step follows the best lead, if there is one.
func (s *Search) step() bool {
	if s.Context.Err() != nil {
		return false
	}
	l, ok := s.pop()
	if ok && !s.follow(l) {
		s.mainOnly, s.others = nil, nil
	}
	return ok
}

// follow does the work of a lead, and reports whether the budgets allow more.
func (s *Search) follow(l lead) bool {
	var next []*Path
	switch {
	case len(s.found) >= limits.Paths.Max:
		s.Note(limits.Paths.Reason, l.site)
		return false
	case s.steps <= 0:
		s.Note(s.budget.Reason, l.site)
		return false
	case l.route != nil:
		next = s.firstPaths(l.site.Func, *l.route)
		s.steps--
	case l.path == nil:
		next = s.Witnesses(l.instance)
		s.steps--
	case l.path.Started && s.perThread[l.path.thread()] >= limits.PathsPerThread.Max:
		s.Note(limits.PathsPerThread.Reason, l.site)
	default:
		next = s.extend(l.path, l.site, l.site.Reaches(l.path.Func))
		if len(l.path.Func.Callers) > 1 {
			s.steps--
		}
	}
	for _, p := range next {
		s.Add(p)
	}
	return true
}

// Paths lists the whole paths, and finds each when it is asked for.
func (s *Search) Paths(yield func(*Path) bool) {
	for i := 0; s.Path(i) != nil && yield(s.found[i]); i++ {
	}
}

// Finish follows every lead, for a search whose admit function does the work.
func (s *Search) Finish() { s.Path(limits.Paths.Max) }
