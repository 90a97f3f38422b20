package trace

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"deadlint/report"
)

// A Deadlock says that some threads of the run could not go on.
type Deadlock struct {
	ID      int           `json:"id"`
	Threads []StuckThread `json:"threads"`
	// Ring says that each thread waits for the next, and the last for the first.
	// Otherwise every thread of their process waited, and these show why.
	Ring bool `json:"ring,omitempty"`
	// Refused says that a thread went for a lock that it held, and got an error instead of a wait.
	Refused bool `json:"refused,omitempty"`
}

// A StuckThread is one thread's part in a Deadlock.
type StuckThread struct {
	Holds []Claim `json:"holds,omitempty"` // what the others wait for
	Waits *Claim  `json:"waits,omitempty"` // nil if it has ended
}

// A Claim is a call that takes something, or waits for it.
type Claim struct {
	Stack  int       `json:"stack"`
	Kind   ClaimKind `json:"kind"`
	Lock   string    `json:"lock,omitempty"` // the global that the object lies in
	Places []*Place  `json:"-"`              // those of Stack
}

// A ClaimKind is what a Claim is for.
type ClaimKind string

// The kinds of claim.
const (
	Mutex     ClaimKind = "mutex"
	ReadLock  ClaimKind = "read"
	WriteLock ClaimKind = "write"
	Spinlock  ClaimKind = "spin"
	Semaphore ClaimKind = "semaphore"
	Once      ClaimKind = "once"
	Guard     ClaimKind = "guard"     // of a local static in C++
	Condition ClaimKind = "condition" // in a ring, the wait is for the condition's mutex
	Join      ClaimKind = "join"
	Barrier   ClaimKind = "barrier"
	Futex     ClaimKind = "futex" // as under a future or a latch
)

// IsEvent reports whether a claim is for something that no thread holds.
func (k ClaimKind) IsEvent() bool { return k == Condition || k == Join || k == Barrier || k == Futex }

// claims lists those of every thread.
func (d Deadlock) claims() []*Claim {
	var all []*Claim
	for _, thread := range d.Threads {
		for i := range thread.Holds {
			all = append(all, &thread.Holds[i])
		}
		if thread.Waits != nil {
			all = append(all, thread.Waits)
		}
	}
	return all
}

// MayBeMeant reports whether an error-checking mutex refused its holder, which programs may count on.
func (d Deadlock) MayBeMeant() bool {
	return d.Refused && !slices.ContainsFunc(d.claims(), func(c *Claim) bool { return c.Kind != Mutex })
}

// Confirm marks the findings that the run ran into, and adds one for each deadlock that none tells.
func (t *Trace) Confirm(findings []report.Finding, isSystem func(file string) bool) []report.Finding {
	if len(t.Deadlocks) == 0 {
		return findings
	}
	var stories []*Story
	var toldBy [][]*report.Finding // for each story, its instance and the finding that holds it
	for i := range findings {
		f := &findings[i]
		if len(f.Instances) == 0 {
			stories, toldBy = append(stories, NewStory(*f, isSystem)), append(toldBy, []*report.Finding{f})
		}
		for j := range f.Instances {
			stories, toldBy = append(stories, NewStory(f.Instances[j], isSystem)), append(toldBy, []*report.Finding{f, &f.Instances[j]})
		}
	}
	var unforeseen []report.Finding
	for _, d := range t.Deadlocks {
		confirmed := d.Confirms(stories)
		for _, story := range confirmed {
			for _, f := range toldBy[story] {
				confirm(f)
			}
		}
		found := d.Finding(isSystem)
		isSame := func(f report.Finding) bool { return f.Identity == found.Identity && f.Location == found.Location }
		if len(confirmed) == 0 && !slices.ContainsFunc(unforeseen, isSame) {
			unforeseen = append(unforeseen, found)
		}
	}
	return append(findings, unforeseen...)
}

// confirm also raises a possible story to a finding: the run has shown its assumptions wrong.
func confirm(f *report.Finding) {
	f.Confirmed, f.Note, f.Possible, f.Assumptions = true, false, false, nil
}

// Finding tells a deadlock by the stacks of its threads.
func (d Deadlock) Finding(isSystem func(file string) bool) report.Finding {
	f := report.Finding{Note: d.MayBeMeant(), Confirmed: !d.MayBeMeant()}
	var functions []string
	for _, thread := range d.Threads {
		f.Threads = append(f.Threads, d.tell(thread))
		for _, hold := range thread.Holds {
			if hold.Lock != "" {
				f.Locks = append(f.Locks, variableName(hold.Lock))
			}
		}
	}
	for _, claim := range d.claims() {
		functions = append(functions, claim.blame(isSystem).Function)
	}
	f.Rule, f.Message = d.describe()
	if first := d.Threads[0]; first.Waits != nil {
		f.Location = first.Waits.blame(isSystem)
	} else {
		f.Location = first.Holds[0].blame(isSystem)
	}
	slices.Sort(functions)
	f.Identity = strings.Join(append([]string{f.Rule, "run"}, slices.Compact(functions)...), " ")
	return f
}

func (d Deadlock) describe() (rule, message string) {
	hasEnded := func(t StuckThread) bool { return t.Waits == nil }
	joins := func(t StuckThread) bool { return t.Waits != nil && t.Waits.Kind == Join }
	var locks []string
	for _, thread := range d.Threads {
		for _, hold := range thread.Holds {
			locks = append(locks, hold.name())
		}
	}
	names := strings.Join(slices.Compact(slices.Sorted(slices.Values(locks))), ", ")
	switch {
	case d.Refused:
		return "double-lock", names + " refused the thread that holds it"
	case d.Ring && len(d.Threads) == 1 && len(locks) > 0:
		return "double-lock", "a thread waits for " + names + ", which it holds"
	case d.Ring && !slices.ContainsFunc(d.Threads, joins):
		return "lock-order", fmt.Sprintf("%d threads wait for each other's locks", len(d.Threads))
	case d.Ring:
		return "wait-cycle", "a thread waits for the end of another, which waits for it"
	case slices.ContainsFunc(d.Threads, hasEnded):
		return "lock-leak", "a thread has ended holding " + names + ", which another waits for"
	case len(locks) > 0:
		return "wait-cycle", "every thread waits, and one of them holds " + names + ", which another needs"
	}
	return "wait-cycle", "every thread waits, so none is left to wake another"
}

// tell gives the calls that lead to each of a thread's claims. Those that they share come once.
func (d Deadlock) tell(stuck StuckThread) report.Thread {
	var thread report.Thread
	var before []report.Location
	add := func(c Claim, kind report.StepKind, text string) {
		calls := c.locations()
		thread.Entry = cmp.Or(thread.Entry, calls[0].Function)
		last, shared := len(calls)-1, 0
		for shared < min(last, len(before)-1) && calls[shared] == before[shared] {
			shared++
		}
		for depth := shared; depth < last; depth++ {
			text := "calls `" + calls[depth+1].Function + "`"
			thread.Steps = append(thread.Steps, report.Step{Kind: report.Call, Text: text, Location: calls[depth], Depth: depth})
		}
		thread.Steps = append(thread.Steps, report.Step{Kind: kind, Text: text, Location: calls[last], Depth: last})
		before = calls
	}
	for _, hold := range stuck.Holds {
		add(hold, report.Acquire, "acquires "+hold.object())
	}
	if stuck.Waits != nil {
		add(*stuck.Waits, report.Block, d.waitText(*stuck.Waits))
	}
	return thread
}

func (d Deadlock) waitText(c Claim) string {
	switch {
	case d.Refused:
		return "goes for " + c.object() + " again"
	case c.Kind == Join:
		return "waits for a thread to end"
	case c.Kind == Condition && d.Ring:
		return "waits on a condition, and cannot take " + c.object() + " back"
	case c.Kind == Condition:
		return "waits on a condition"
	}
	return "waits for " + c.object()
}

var nameless = map[ClaimKind]string{
	Semaphore: "a semaphore", Once: "a once flag", Guard: "the guard of a local static", Barrier: "a barrier", Futex: "a futex",
}

func (c Claim) name() string {
	if c.Lock != "" {
		return "`" + variableName(c.Lock) + "`"
	}
	return cmp.Or(nameless[c.Kind], "a lock")
}

// object names what is claimed, and how, as the stories of the analysis do.
func (c Claim) object() string {
	if c.Kind == ReadLock {
		return c.name() + toRead
	}
	return c.name()
}

// locations gives the claim's calls, outermost first. If any has a line, those without are left out.
func (c Claim) locations() []report.Location {
	var all, withLines []report.Location
	for _, f := range flatten(c.Places...) {
		at := report.Location{File: f.File, Line: f.Line, Column: f.Column, Function: sourceName(f.Symbol), Module: f.place.Module}
		if at.Function == "" {
			at.Function = fmt.Sprintf("%s+%#x", baseName(f.place.Module), f.place.Address)
		}
		if all = append(all, at); at.File != "" {
			withLines = append(withLines, at)
		}
	}
	if withLines != nil {
		return withLines
	}
	return all
}

// blame gives the innermost call in the user's code.
func (c Claim) blame(isSystem func(file string) bool) report.Location {
	own := route(c.locations()).outside(isSystem)
	return own[len(own)-1]
}
