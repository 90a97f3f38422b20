package trace

import (
	"slices"
	"strings"

	"deadlint/report"
)

// toRead is how a step says that it takes a lock for reading.
const toRead = " to read"

// A Story is a finding, reduced to the lines by which the stacks of a run can be recognised.
// It needs no bitcode, so it serves while the program runs.
type Story struct {
	Roles []Role // one for each thread; none if the finding has no lock or wait with a line
	// NeedsWriter says that a reader waits for another, as it does only behind a writer.
	NeedsWriter bool
	elsewhere   []route // further places at which a second lock is taken
}

// A Role is what one thread of a Story does: it takes a first lock, or waits, or both.
// The calls that lead to both are left out of the routes, since the run may come from other callers.
type Role struct {
	first, second []route
	whole         []route // from the thread's entry
}

// A Cue says which steps of a Role a stack may be.
type Cue uint8

// The steps of a Role.
const (
	First     Cue = 1 << iota // takes the lock that it holds
	Second                    // waits
	Elsewhere                 // waits, at another place with the same cause
)

// NewStory reduces a finding. System headers differ between compilers, so their lines are left out.
func NewStory(f report.Finding, isSystem func(file string) bool) *Story {
	s := &Story{}
	var holdsToRead, waitsToRead bool
	if f.Rule == "double-lock" { // a second thread is only an example of the writer that it needs
		f.Threads = f.Threads[:min(len(f.Threads), 1)]
	}
	for i, thread := range f.Threads {
		var role Role
		for _, e := range edgesToEnd(thread, heldLock(f, i)) {
			e = edge{e.held.withLines().outside(isSystem), e.taken.withLines().outside(isSystem)}
			role.add(e, waits(thread))
		}
		if len(role.first)+len(role.second) == 0 {
			return &Story{}
		}
		s.Roles = append(s.Roles, role)
		for _, step := range thread.Steps {
			reads := strings.Contains(step.Text, "`"+toRead)
			holdsToRead = holdsToRead || reads && step.Kind == report.Acquire
			waitsToRead = waitsToRead || reads && step.Kind == report.Block
		}
	}
	s.NeedsWriter = holdsToRead && waitsToRead
	for _, step := range f.Related {
		if at := (route{step.Location}).withLines(); len(at) > 0 && f.Rule != "lock-leak" {
			s.elsewhere = append(s.elsewhere, at)
		}
	}
	return s
}

func waits(thread report.Thread) bool {
	return slices.ContainsFunc(thread.Steps, func(step report.Step) bool { return step.Kind == report.Block })
}

// edgesToEnd is edgesOf for any story: a thread may hold nothing, or leave instead of waiting.
func edgesToEnd(thread report.Thread, lock string) []edge {
	steps := slices.Clone(thread.Steps)
	if last := len(steps) - 1; last >= 0 && steps[last].Kind == report.Exit {
		steps[last].Kind = report.Block
	}
	if edges := edgesOf(report.Thread{Steps: steps}, lock); edges != nil {
		return edges
	}
	return edgesOf(report.Thread{Steps: slices.Insert(steps, 0, report.Step{Kind: report.Acquire})}, lock)
}

func (r *Role) add(e edge, waits bool) {
	inner := e.inner()
	if len(inner.held) > 0 {
		r.first = append(r.first, inner.held)
	}
	if len(inner.taken) > 0 && waits {
		r.second = append(r.second, inner.taken)
	}
	r.whole = append(r.whole, e.held, e.taken)
}

// HasFirst reports whether the role takes a lock before it waits.
func (r Role) HasFirst() bool { return len(r.first) > 0 }

// Start gives the line at which the role begins.
func (r Role) Start() report.Location { return slices.Concat(r.first, r.second)[0][0] }

func (r route) withLines() route {
	return slices.DeleteFunc(slices.Clone(r), func(at report.Location) bool { return at.File == "" || at.Line <= 0 })
}

// outside drops the places in system headers, unless there are no others.
func (r route) outside(isSystem func(file string) bool) route {
	if own := slices.DeleteFunc(slices.Clone(r), func(at report.Location) bool { return isSystem(at.File) }); len(own) > 0 {
		return own
	}
	return r
}

// isAt ignores folders and columns, which a report and a debug section spell differently.
// A program without debug info has only its functions to go by.
func (f frame) isAt(at report.Location) bool {
	if f.File == "" {
		return f.Symbol != "" && sourceName(f.Symbol) == at.Function
	}
	return f.Line == at.Line && baseName(f.File) == baseName(at.File)
}

// passed counts the places of a route that frames pass, in order.
func (r route) passed(frames []frame) (count int) {
	for _, at := range r {
		if i := slices.IndexFunc(frames, func(f frame) bool { return f.isAt(at) }); i >= 0 {
			count, frames = count+1, frames[i+1:]
		}
	}
	return count
}

// isTakenBy asks for a route's two ends, since a thunk between them leaves no frame.
// In optimised code neither does a tail call, so there the outer end is enough.
func (r route) isTakenBy(frames []frame) bool {
	start := slices.IndexFunc(frames, func(f frame) bool { return f.isAt(r[0]) })
	if start < 0 || len(r) == 1 {
		return start >= 0
	}
	return slices.ContainsFunc(frames[start+1:], func(f frame) bool { return f.isAt(r[len(r)-1]) }) ||
		slices.ContainsFunc(frames[start:], func(f frame) bool { return f.place.Optimized })
}

// Cues says, for each role, which of its steps a stack may be.
func (s *Story) Cues(stack []*Place) []Cue {
	frames := flatten(stack...)
	when := func(routes []route, cue Cue) Cue {
		if slices.ContainsFunc(routes, func(r route) bool { return r.isTakenBy(frames) }) {
			return cue
		}
		return 0
	}
	cues := make([]Cue, len(s.Roles))
	for i, role := range s.Roles {
		cues[i] = when(role.first, First) | when(role.second, Second) | when(s.elsewhere, Elsewhere)
	}
	return cues
}

// CanCast reports whether each role can be given a thread of its own that fits it.
func (s *Story) CanCast(threads int, fits func(role, thread int) bool) bool {
	roleOf := map[int]int{}
	var cast func(role int, asked []bool) bool // finds an augmenting path
	cast = func(role int, asked []bool) bool {
		for thread := range threads {
			if asked[thread] || !fits(role, thread) {
				continue
			}
			asked[thread] = true
			if other, taken := roleOf[thread]; !taken || cast(other, asked) {
				roleOf[thread] = role
				return true
			}
		}
		return false
	}
	for role := range s.Roles {
		if !cast(role, make([]bool, threads)) {
			return false
		}
	}
	return len(s.Roles) > 0
}

// Confirms gives the indices of the stories that a deadlock has played. Where several share
// their inner lines, the callers decide. A leak explains only what no other story does.
func (d Deadlock) Confirms(stories []*Story) []int {
	var cycles, leaks []int
	for i, s := range stories {
		switch {
		case len(s.Roles) == 1 && len(s.Roles[0].second) == 0:
			if slices.ContainsFunc(d.Threads, func(t StuckThread) bool { return d.hasLeaked(s.Roles[0], t) }) {
				leaks = append(leaks, i)
			}
		case s.CanCast(len(d.Threads), func(role, thread int) bool { return d.plays(s, role, d.Threads[thread]) }):
			cycles = append(cycles, i)
		}
	}
	if cycles == nil {
		cycles = leaks
	}
	return best(cycles, func(i int) int { return d.likeness(stories[i]) })
}

func (d Deadlock) plays(s *Story, role int, thread StuckThread) bool {
	if thread.Waits == nil {
		return false
	}
	wait := s.Cues(thread.Waits.Places)[role]
	if !s.Roles[role].HasFirst() {
		// It is stuck on a lock of another role, however it came there.
		return wait != 0 || !thread.Waits.Kind.IsEvent() && slices.ContainsFunc(s.Roles, Role.HasFirst)
	}
	holdsFirst := slices.ContainsFunc(thread.Holds, func(c Claim) bool { return s.Cues(c.Places)[role]&First != 0 })
	sameShape := len(thread.Holds) > 0 && len(d.Threads) == len(s.Roles)
	isRelock := sameShape && len(d.Threads) == 1 // the wait is the mistake, wherever the hold began
	return wait&Second != 0 && (holdsFirst || isRelock) || wait&Elsewhere != 0 && sameShape
}

// hasLeaked reports whether a thread took the role's lock, and is past the function that should have released it.
func (d Deadlock) hasLeaked(role Role, thread StuckThread) bool {
	return anyPair(thread.Holds, role.first, func(hold Claim, first route) bool {
		frames := flatten(hold.Places...)
		if !first.isTakenBy(frames) {
			return false
		}
		leaker := frames[slices.IndexFunc(frames, func(f frame) bool { return f.isAt(first[0]) })].Symbol
		return thread.Waits == nil || len(d.Threads) == 1 ||
			!slices.ContainsFunc(flatten(thread.Waits.Places...), func(f frame) bool { return f.Symbol == leaker })
	})
}

// likeness is the share, in thousandths, of a story's lines that the deadlock's stacks pass.
func (d Deadlock) likeness(s *Story) int {
	var passed, all int
	for _, role := range s.Roles {
		for _, r := range role.whole {
			most := 0
			for _, claim := range d.claims() {
				most = max(most, r.passed(flatten(claim.Places...)))
			}
			passed, all = passed+most, all+len(r)
		}
	}
	return 1000 * passed / all
}
