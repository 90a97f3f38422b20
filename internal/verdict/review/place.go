package review

import (
	"fmt"
	"slices"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// A place is one occurrence of a defect, with the story that is told from it.
type place struct {
	report.Finding
	defect *defect
	site   report.Location // see siteOf
	caller report.Location // the call that leads to the site's function, if the story has one
	side   string          // in a cycle, the order in which it takes its locks; else ""

	suppressed, excluded, old bool
	anchor                    report.Location // the changed line to show it at, if any
}

func newPlace(f report.Finding, d *defect) *place {
	p := &place{Finding: f, defect: d, site: f.Location}
	if len(f.Threads) > 0 {
		p.site = siteOf(f.Threads[0], f.Location)
		if way, _ := cutAtSite(f.Threads[0]); len(way) > 1 {
			p.caller = way[len(way)-2].Location
		}
	}
	if isCycle(f) {
		p.side = sideName(f.Locks[0], f.Locks[1])
	}
	return p
}

func sideName(held, wanted string) string { return source.WithoutPlaces(held + " -> " + wanted) }

func isCycle(f report.Finding) bool {
	return f.Rule == "lock-order" && len(f.Threads) > 1 && len(f.Locks) == len(f.Threads)
}

// rotated tells a cycle from its thread i.
func rotated(f report.Finding, i int) report.Finding {
	f.Locks, f.Threads = slices.Concat(f.Locks[i:], f.Locks[:i]), slices.Concat(f.Threads[i:], f.Threads[:i])
	f.Location, f.Related = siteOf(f.Threads[0], lastLocation(f.Threads[0], f.Location)), nil
	return f
}

// siteOf gives the step at which the function that holds a thread's lock goes on to the end of the story.
// A finding's own Location will not do, since it may lie in a helper that many such functions call.
func siteOf(thread report.Thread, fallback report.Location) report.Location {
	if way, _ := cutAtSite(thread); len(way) > 0 {
		return way[len(way)-1].Location
	}
	return fallback
}

// cutAtSite splits the calls that lead to a thread's last step: those up to its site, and those
// below it. It gives nothing if the thread holds no lock.
func cutAtSite(thread report.Thread) (way, below []report.Step) {
	var stack, acquiring []report.Step // the calls that lead to a step, and the step
	for _, step := range thread.Steps {
		for len(stack) > 0 && stack[len(stack)-1].Depth >= step.Depth {
			stack = stack[:len(stack)-1]
		}
		if stack = append(stack, step); step.Kind == report.Acquire && acquiring == nil {
			acquiring = slices.Clone(stack)
		}
	}
	for i := range min(len(stack), len(acquiring)) {
		if stack[i] != acquiring[i] {
			return stack[:i+1], stack[i+1:]
		}
	}
	return nil, nil
}

func lastLocation(thread report.Thread, fallback report.Location) report.Location {
	if len(thread.Steps) == 0 {
		return fallback
	}
	return thread.Steps[len(thread.Steps)-1].Location
}

// sites gives the site of each thread, the place's own first.
func (p *place) sites() []report.Location {
	sites := []report.Location{p.site}
	for _, thread := range p.Threads[min(1, len(p.Threads)):] {
		sites = append(sites, siteOf(thread, lastLocation(thread, p.Location)))
	}
	return sites
}

// route spells the way to a place, without the branches that it takes.
func (p *place) route() string {
	return fmt.Sprint(slices.DeleteFunc(p.ownSteps(), func(s report.Step) bool { return s.Kind == report.Branch }))
}

// ownThreads leaves out the other threads of a cycle, which are at places of their own.
func (p *place) ownThreads() []report.Thread {
	if isCycle(p.Finding) {
		return p.Threads[:1]
	}
	return p.Threads
}

// ownSteps gives all that the place's own story points at, its location first.
func (p *place) ownSteps() []report.Step {
	return append([]report.Step{{Location: p.Location}}, stepsOf(p.ownThreads())...)
}

func stepsOf(threads []report.Thread) []report.Step {
	var steps []report.Step
	for _, thread := range threads {
		steps = append(steps, thread.Steps...)
	}
	return steps
}
