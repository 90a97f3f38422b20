package report

import (
	"fmt"
	"slices"
	"strings"

	"deadlint/internal/verdict/source"
)

// decisive reports whether the step is part of the defect, and not only of the way there.
func (s Step) decisive() bool { return s.Kind != Call && s.Kind != Branch && s.Kind != Start }

// isPlumbing reports whether the step is inside a system header or a lock wrapper.
func (o Options) isPlumbing(s Step) bool {
	return s.Wrapped || o.IsSystem != nil && o.IsSystem(s.Location.File)
}

// folded gives a thread's steps without the plumbing. What happens in there
// is told at the user's call that leads to it, and depths are renumbered without gaps.
func (o Options) folded(t Thread) []Step {
	if !slices.ContainsFunc(t.Steps, func(s Step) bool { return !o.isPlumbing(s) }) {
		return t.Steps
	}
	var steps []Step
	var calls []Step // the user's calls that have not returned
	for _, step := range t.Steps {
		for len(calls) > 0 && calls[len(calls)-1].Depth >= step.Depth {
			calls = calls[:len(calls)-1]
		}
		depth := len(calls)
		switch {
		case !o.isPlumbing(step):
			if step.Kind == Call {
				step.Text = abbreviated(step.Text)
				calls = append(calls, step)
			}
		case step.Kind == Call || step.Kind == Branch:
			continue
		case depth > 0:
			depth--
			step.Location = calls[depth].Location
			if last := steps[len(steps)-1]; last.Kind == Call && last.Location == step.Location {
				steps = steps[:len(steps)-1]
			}
		}
		step.Depth, step.Wrapped = depth, false
		steps = append(steps, step)
	}
	return steps
}

// heading says who thread i is and, in a cycle of locks, what it holds and waits for.
func (f Finding) heading(i int) string {
	heading := f.who(i)
	if f.isLockCycle() {
		heading += fmt.Sprintf(" holds `%s` and waits for `%s`", f.Locks[i], f.Locks[(i+1)%len(f.Locks)])
	}
	return source.Printable(heading + f.Threads[i].remark())
}

func (f Finding) who(i int) string {
	who := "The thread"
	if len(f.Threads) > 1 {
		who = fmt.Sprintf("Thread %d", i+1)
	}
	if entry := f.Threads[i].Entry; entry != "" {
		who += " in `" + abbreviated(entry) + "`"
	}
	return who
}

func (t Thread) remark() string {
	if t.Observed {
		return " (seen in the recorded run)"
	}
	return ""
}

func (f Finding) isLockCycle() bool {
	return f.Rule == "lock-order" && len(f.Threads) > 1 && len(f.Locks) == len(f.Threads)
}

// retell puts each thread's decisive steps into one sentence, with cite pointing at each step.
func (o Options) retell(f Finding, cite func(Step) string) []string {
	const maxSteps = 4
	var sentences []string
	for i, thread := range f.Threads {
		steps := slices.DeleteFunc(slices.Clone(o.folded(thread)), func(s Step) bool { return !s.decisive() })
		if len(steps) == 0 {
			continue
		}
		if len(steps) > maxSteps {
			steps = slices.Delete(steps, 1, len(steps)-maxSteps+1)
		}
		parts := make([]string, len(steps))
		for j, step := range steps {
			parts[j] = cite(step)
		}
		who := "The thread"
		if len(f.Threads) > 1 {
			who = fmt.Sprintf("Thread %d", i+1)
		}
		sentences = append(sentences, who+" "+strings.Join(parts, ", then ")+".")
	}
	return sentences
}

// headline is the message as people see it.
func (f Finding) headline() string {
	switch {
	case f.Confirmed:
		return source.Printable(f.Message) + " (confirmed by a run)"
	case f.Possible:
		names := convert(f.Assumptions, func(a Assumption) string { return a.Name })
		return source.Printable(fmt.Sprintf("possible: %s (set aside by %s)", f.Message, strings.Join(names, ", ")))
	}
	return source.Printable(f.Message)
}

// assumptionSteps tells each assumption at the line that it rests on.
func (f Finding) assumptionSteps() []Step {
	return convert(f.Assumptions, func(a Assumption) Step {
		return Step{Kind: Branch, Text: a.Name + ": " + a.Text, Location: a.Location}
	})
}

// sentence is the headline with its full stop.
func (f Finding) sentence() string {
	return strings.TrimSuffix(f.headline(), ".") + "."
}

// executionOrder numbers the steps of all threads, from 1, in an order that ends in the deadlock:
// every thread takes the locks that it holds before any goes on to block.
func (f Finding) executionOrder() [][]int {
	order := make([][]int, len(f.Threads))
	next := 1
	advance := func(thread, steps int) {
		for ; len(order[thread]) < steps; next++ {
			order[thread] = append(order[thread], next)
		}
	}
	for i, thread := range f.Threads {
		for j, step := range thread.Steps {
			if step.Kind == Acquire {
				advance(i, j+1)
			}
		}
	}
	if f.Rule == "double-lock" && len(f.Threads) > 1 { // the writer comes between the two reads
		advance(1, len(f.Threads[1].Steps))
	}
	for i, thread := range f.Threads {
		advance(i, len(thread.Steps))
	}
	return order
}

func lacksDebugInfo(findings []Finding) bool {
	return slices.ContainsFunc(findings, func(f Finding) bool { return f.Location.File == "" })
}

const debugInfoAdvice = "some inputs have no debug info; compile with -g to get files, lines and the names of locks"

// tally counts findings and notes in words.
func tally(findings []Finding) string {
	notes := 0
	for _, f := range findings {
		if f.Note {
			notes++
		}
	}
	if notes == 0 {
		return plural(len(findings), "finding")
	}
	return plural(len(findings)-notes, "finding") + " and " + plural(notes, "note")
}
