package report

import (
	"fmt"
	"slices"
	"strings"

	"deadlint/internal/verdict/source"
)

// outline gives a thread's steps as people read them: without plumbing, the way to the first lock, or repeats.
func (o Options) outline(t Thread) []Step {
	return renumbered(withoutRepeats(withoutApproach(o.folded(t))))
}

// withoutApproach folds the calls that lead to the function in which a thread comes to its first lock.
func withoutApproach(steps []Step) []Step {
	first := slices.IndexFunc(steps, Step.decisive)
	if first < 0 || steps[first].Kind != Acquire && steps[first].Kind != Block {
		return steps
	}
	depth := slices.MinFunc(steps[first:], func(a, b Step) int { return a.Depth - b.Depth }).Depth
	var kept, calls []Step
	end := 0
	for i, step := range steps[:first] {
		if step.Depth < depth || step.Kind == Start {
			end = i + 1
		}
	}
	for _, step := range steps[:end] {
		switch step.Kind {
		case Start:
			kept = append(kept, step)
		case Call:
			calls = append(calls, step)
		}
	}
	if len(calls) > 0 {
		last := calls[len(calls)-1]
		if last.Depth = 0; len(calls) > 1 {
			last.Text += ", by way of " + callees(calls[:len(calls)-1])
		}
		kept = append(kept, last)
	}
	return append(kept, steps[end:]...)
}

// callees names the functions that some steps call, without the middle of a long list.
func callees(calls []Step) string {
	const most = 5
	names := convert(calls, func(call Step) string { return strings.TrimPrefix(call.Text, "calls ") })
	if len(names) > most {
		names = slices.Replace(names, most/2, len(names)-most/2, fmt.Sprintf("%d more", len(names)-most/2*2))
	}
	return strings.Join(names, ", ")
}

// withoutRepeats tells a call once where recursion comes back to it, and nothing has happened in between.
func withoutRepeats(steps []Step) []Step {
	var kept []Step
	var repeats []int
	since := 0
	for _, step := range steps {
		isSame := func(old Step) bool {
			return old.Kind == Call && step.Kind == Call && old.Location == step.Location && old.Text == step.Text && old.Depth < step.Depth
		}
		if i := slices.IndexFunc(kept[since:], isSame); i >= 0 {
			kept, repeats = kept[:since+i+1], repeats[:since+i+1]
			repeats[since+i]++
			continue
		}
		if kept, repeats = append(kept, step), append(repeats, 0); step.decisive() {
			since = len(kept)
		}
	}
	for i, count := range repeats {
		if count > 0 {
			kept[i].Text += fmt.Sprintf(" (%d times, by recursion)", count+1)
		}
	}
	return kept
}

// renumbered closes the gaps that folding leaves in the depths.
func renumbered(steps []Step) []Step {
	steps = slices.Clone(steps)
	var calls []int // the depths of those that have not returned
	for i, step := range steps {
		for len(calls) > 0 && calls[len(calls)-1] >= step.Depth {
			calls = calls[:len(calls)-1]
		}
		if steps[i].Depth = len(calls); step.Kind == Call {
			calls = append(calls, step.Depth)
		}
	}
	return steps
}

// opening is the heading of a thread that people read. It says what the thread holds and waits for.
func (f Finding) opening(i int) string {
	opening, steps := f.who(i), f.Threads[i].Steps
	hold := slices.IndexFunc(steps, func(s Step) bool { return s.Kind == Acquire && strings.HasPrefix(s.Text, "acquires ") })
	switch waits := len(steps) > 0 && steps[len(steps)-1].Kind == Block; {
	case f.isLockCycle():
		opening += fmt.Sprintf(" holds %s and waits for %s", f.numberedLock(i), f.numberedLock((i+1)%len(f.Locks)))
	case waits && hold >= 0:
		wait := strings.TrimSuffix(steps[len(steps)-1].Text, ", which it holds")
		opening += " holds " + strings.TrimPrefix(steps[hold].Text, "acquires ") + " and " + wait
	case waits:
		opening += " " + steps[len(steps)-1].Text
	}
	return source.Printable(opening + f.Threads[i].remark())
}

// numberedLock names a lock of a cycle, with the number of its object if another has the same name.
func (f Finding) numberedLock(i int) string {
	name := f.Locks[i]
	if slices.Contains(f.Locks[:i], name) || slices.Contains(f.Locks[i+1:], name) {
		return fmt.Sprintf("`%s` (object %d)", name, i+1)
	}
	return "`" + name + "`"
}
