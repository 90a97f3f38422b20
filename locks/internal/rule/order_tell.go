package rule

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// tellCycle tells of a cycle, whose first edge is to blame.
func (f *cycleFinder) tellCycle(cycle []*facts.Edge, paths []*witness.Path, assumed inquiry.Objections) *Finding {
	found := &Finding{Finding: tellThreads(paths), Paths: paths, Assumed: assumed, Cycle: cycle}
	for i, p := range paths {
		e, holder := cycle[i], p.Holder()
		if e.Places() <= 2*cycle[0].Places() { // any of these may be the mistake
			found.Related = append(found.Related, otherPlaces(f.Judge, e, p)...)
		}
		if e.Places() == cycle[0].Places() {
			found.Causes = append(found.Causes, Cause{Kind: "the call under a hold", At: holder.Place(), Lock: p.Hold.Class.Base()})
		}
		if holder.Inner != nil {
			found.Follows = append(found.Follows, Cause{Kind: retakeBelow, At: holder.Inner.Place(), Lock: p.Hold.Class.Base()})
		}
		if p.Price > 1 { // it only guesses at what else a call does that takes its own lock again
			found.Follows = append(found.Follows, Cause{Kind: retakeAt, At: holder.Place()})
		}
		found.Covers = append(found.Covers, orderCause(e))
	}
	// The instances of a template have locks of their own, and the same lines.
	var locks []string
	for _, name := range found.Locks {
		locks = append(locks, templateArguments.ReplaceAllString(name, ""))
	}
	slices.Sort(locks)
	found.Causes = append(found.Causes, Cause{Kind: "the same lines", Lock: fmt.Sprint(locks, lineOf(paths[0].Holder().Location()), lineOf(found.Location))})
	if len(cycle) > 2 {
		found.Instances = f.instancesOf(found, nil)
	}
	return found
}

var templateArguments = regexp.MustCompile(`<.*>`)

func lineOf(at report.Location) report.Location {
	if at.Line > 0 {
		at.Function = ""
	}
	return at
}

func orderCause(e *facts.Edge) Cause {
	return Cause{Kind: orderInUse, Lock: fmt.Sprint(e.From.Name, " ", e.From.Base(), e.From.Role(), " ", e.ID)}
}

func tellThreads(paths []*witness.Path) report.Finding {
	first := paths[0]
	finding := report.Finding{Rule: lockOrder, Location: explain.Blame(first)}
	for _, p := range paths {
		held := p.Hold.Class
		isNamesake := func(other *witness.Path) bool {
			return other.Hold.Class.Name == held.Name && !ident.Compatible(other.Hold.Class, held)
		}
		if held.Role() != "" && slices.ContainsFunc(paths, isNamesake) {
			finding.Locks = append(finding.Locks, held.Role())
		} else {
			finding.Locks = append(finding.Locks, p.Func.Program.NameOf(held))
		}
	}
	finding.Threads = explain.Cycle(paths, finding.Locks)
	switch a, b := explain.Quoted(finding.Locks[0]), explain.Quoted(finding.Locks[1]); {
	case a == b && first.SameClass():
		finding.Message = fmt.Sprintf("two locks of %s are taken in conflicting orders", a)
	case a == b && len(paths) == 2:
		finding.Message = fmt.Sprintf("two locks that are both named %s are taken in both orders", a)
	case len(paths) == 2:
		finding.Message = fmt.Sprintf("%s and %s are taken in both orders", a, b)
	default:
		finding.Message = fmt.Sprintf("%d threads can wait for each other in a ring: %s", len(paths), spellRing(finding.Locks))
	}
	finding.Identity = identity(lockOrder, slices.Sorted(slices.Values(finding.Locks))...)
	return finding
}

func spellRing(names []string) string {
	var parts []string
	for _, name := range names[:min(len(names), limits.RingNames)] {
		parts = append(parts, explain.Quoted(name))
	}
	if len(names) > limits.RingNames {
		parts = append(parts, "...")
	}
	return strings.Join(append(parts, parts[0]), " -> ")
}

// instancesOf tells each place of each side of a cycle from its own lines, so that excusing one place
// excuses no other. The inversions are those of the same two locks, under their other classes.
func (f *cycleFinder) instancesOf(found *Finding, inversions []inversion) []report.Finding {
	if len(found.Assumptions()) > 0 || len(found.Cycle) > limits.RingNames {
		return nil
	}
	var instances []report.Finding
	seen := map[[3]facts.Place]bool{}
	add := func(paths []*witness.Path) {
		if key := placeOf(paths[0]); !seen[key] {
			seen[key], instances = true, append(instances, tellThreads(paths))
		}
	}
	most := limits.Instances
	for side := range found.Cycle {
		before, tried := len(instances), 0
		add(rotated(found.Paths, side))
		for _, cycle := range variants(rotated(found.Cycle, side), inversions) {
			searches := f.searchesOf(cycle)
			for _, place := range byOutermostPlace(cycle[0]) {
				if tried++; len(instances)-before >= most || side > 0 && tried > 2*most {
					break
				}
				searches[0] = f.PathsFrom(cycle[0], slices.Values(place), limits.PlaceSteps)
				if paths, _ := f.Trial().Assign(searches, true); paths != nil {
					add(paths)
				}
			}
		}
		if side == 0 { // of the others, enough to show that they are the rule
			most = 2*len(instances) + limits.RelatedPlaces
		}
	}
	return instances
}

// placeOf tells the places of one order apart: by the call under the hold, by where the second lock
// gets its name, and by the caller that names both, if the function that takes them serves for any two.
func placeOf(p *witness.Path) [3]facts.Place {
	namesBoth := p
	for level := range p.Levels() {
		if level.Hold.Class == p.Hold.Class && level.Want.Class == p.Want.Class {
			namesBoth = level
		}
	}
	return [3]facts.Place{p.Holder().Place(), p.Naming().Place(), namesBoth.Place()}
}

// variants gives a cycle, and those inversions that hold and wait for the same locks as it, in the same order.
func variants(cycle []*facts.Edge, inversions []inversion) [][]*facts.Edge {
	all := [][]*facts.Edge{cycle}
	for _, pair := range inversions {
		for side, e := range pair {
			if other := rotated(pair[:], side); ident.Compatible(e.From, cycle[0].From) && !slices.Equal(other, cycle) {
				all = append(all, other)
			}
		}
	}
	return all
}

func byOutermostPlace(e *facts.Edge) [][]facts.Instance {
	return grouped(func(in facts.Instance) facts.Place { return in.Outermost().Place() }, e)
}

// otherPlaces lists a few more calls by which an edge's locks are taken in that order: where the first
// is held, and where the function is entered that takes the second.
func otherPlaces(j *judge.Judge, e *facts.Edge, told *witness.Path) (steps []report.Step) {
	const mostPlaces, waysFromEach = 12, 8
	if e.IsSelf() {
		return nil
	}
	text := fmt.Sprintf("also takes %s under %s", explain.Quoted(j.NameOf(e.Class)), explain.Quoted(j.NameOf(e.From)))
	seen := map[facts.Place]bool{told.Holder().Place(): true, told.Entering().Place(): true}
	list := func(level *witness.Path) {
		if !seen[level.Place()] && len(steps) < mostPlaces && level.IsUsers() {
			seen[level.Place()], steps = true, append(steps, report.Step{Kind: report.Call, Text: text, Location: level.Location()})
		}
	}
	t, tried := j.Trial(), 0
	for in := range e.Instances {
		if _, ok := t.LeastPrice(in); !ok {
			continue
		}
		if tried++; tried > mostPlaces {
			break
		}
		ways := 0
		t.Holding(in, func(p *witness.Path) bool {
			if p != nil && t.Orders(p) && len(p.Assumed) <= len(told.Assumed) {
				list(p)
				list(p.Entering())
			}
			ways++
			return ways < waysFromEach
		})
	}
	return steps
}
