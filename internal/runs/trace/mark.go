package trace

import (
	"slices"
	"strings"

	"deadlint/report"
)

// A route is the places of some calls, outermost first, and of the lock operation that they lead to.
type route []report.Location

// An edge is the routes by which a thread takes one lock and then waits for another.
type edge struct{ held, taken route }

// Mark sets Observed on each thread that the run saw hold its lock and go for the next.
func (r *Run) Mark(findings []report.Finding) {
	for _, finding := range findings {
		edges := make([][]edge, len(finding.Threads))
		for i, thread := range finding.Threads {
			edges[i] = edgesOf(thread, heldLock(finding, i))
		}
		for i := range finding.Threads {
			others := slices.Concat(slices.Concat(edges[:i]...), slices.Concat(edges[i+1:]...))
			finding.Threads[i].Observed = slices.ContainsFunc(edges[i], func(e edge) bool {
				// The run may come from another caller than the story's, unless the caller
				// is all that tells two threads apart, as in f(a, b) and f(b, a).
				if !slices.ContainsFunc(others, func(other edge) bool { return other.inner().equal(e.inner()) }) {
					e = e.inner()
				}
				return slices.ContainsFunc(r.orders, func(o boundOrder) bool { return o.held.follows(e.held) && o.taken.follows(e.taken) })
			})
		}
	}
}

func heldLock(finding report.Finding, thread int) string {
	if thread < len(finding.Locks) {
		return "`" + finding.Locks[thread] + "`"
	}
	return ""
}

// edgesOf pairs a thread's Block step with the Acquire steps of the lock, or with all if none names it.
func edgesOf(thread report.Thread, lock string) []edge {
	var calls, acquires []report.Step
	var routes []route
	for _, step := range thread.Steps {
		calls = slices.DeleteFunc(calls, func(call report.Step) bool { return call.Depth >= step.Depth })
		var here route
		for _, call := range calls {
			here = append(here, call.Location)
		}
		here = append(here, step.Location)
		switch step.Kind {
		case report.Call:
			calls = append(calls, step)
		case report.Acquire:
			acquires, routes = append(acquires, step), append(routes, here)
		case report.Block:
			names := func(acquire report.Step) bool { return strings.Contains(acquire.Text, lock) }
			var edges []edge
			for i, acquire := range acquires {
				if names(acquire) || !slices.ContainsFunc(acquires, names) {
					edges = append(edges, edge{routes[i], here})
				}
			}
			return edges
		}
	}
	return nil
}

// inner drops the calls that lead to both locks.
func (e edge) inner() edge {
	for len(e.held) > 1 && len(e.taken) > 1 && e.held[0] == e.taken[0] {
		e = edge{e.held[1:], e.taken[1:]}
	}
	return e
}

func (e edge) equal(other edge) bool {
	return slices.Equal(e.held, other.held) && slices.Equal(e.taken, other.taken)
}

// follows says whether a stack passes a route's places in order. A story omits wrappers' insides.
func (s stack) follows(r route) bool {
	for _, step := range s {
		furthest := r
		for _, call := range step.calls {
			rest := r
			for _, at := range call.frames {
				if len(rest) > 0 && int(at.Line) == rest[0].Line && at.File == rest[0].File &&
					(rest[0].Column == 0 || int(at.Column) == rest[0].Column) {
					rest = rest[1:]
				}
			}
			if len(rest) < len(furthest) {
				furthest = rest
			}
		}
		r = furthest
	}
	return len(r) == 0
}
