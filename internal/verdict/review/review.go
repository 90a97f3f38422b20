// Package review decides which findings a user sees. It runs after the analysis, so nothing here
// changes what the analysis knows.
//
// What is excused is a place, never a pair of locks: one exit that leaks a lock, or one call by which
// a function that holds a lock goes on to take another. A finding is shown while it has a place
// without an excuse, and is told from that place. A place is excused if
//
//   - a comment accepts it (suppress.go) or its files are excluded, or
//   - it is old: a baseline records it (baseline.go), or no change touches it (diff.go).
//
// A cycle of locks has sides, one for each order in which its threads take them. It is gone once
// all the places of one side are accepted. A new place is to blame unless another side had fewer
// places before: then it only follows the order that the rest of the code keeps.
//
// Whatever is in doubt is shown.
package review

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// A Review holds findings, and what excuses each of their places.
type Review struct {
	tree      *source.Tree
	defects   []*defect
	byFinding [][]*defect
}

// New starts a review in which nothing is excused.
func New(findings []report.Finding, tree *source.Tree) *Review {
	r := &Review{tree: tree}
	for _, f := range findings {
		defects := defectsOf(f)
		r.defects, r.byFinding = append(r.defects, defects...), append(r.byFinding, defects)
	}
	return r
}

func (r *Review) places() (places []*place) {
	for _, d := range r.defects {
		places = append(places, d.places...)
	}
	return places
}

// Exclude excuses the places of rules that are not checked, and those that lie wholly in excluded files: in
// each thread, the function that holds the lock does. The wrappers that it calls, and its own callers, do not count.
func (r *Review) Exclude(checked func(rule string) bool, excluded func(file string) bool) {
	for _, p := range r.places() {
		p.excluded = !checked(p.Rule) || !slices.ContainsFunc(p.sites(), func(l report.Location) bool { return !excluded(l.File) })
	}
}

// Count gives the number of findings of which something would be shown now.
func (r *Review) Count() int {
	count := 0
	for _, defects := range r.byFinding {
		if slices.ContainsFunc(defects, func(d *defect) bool { return len(d.open()) > 0 }) {
			count++
		}
	}
	return count
}

// Crowded warns of each hidden finding of which the analysis has not told every place.
func (r *Review) Crowded() (warnings []string) {
	for _, d := range r.defects {
		first := d.places[0]
		isCut := countSides(d.places)[first.side] >= limits.Instances || len(first.Threads) > limits.RingNames
		if isCut && len(d.open()) == 0 && !first.excluded {
			warnings = append(warnings, "a hidden finding has too many places to compare them all, so a new one may be hidden too: "+first.Message)
		}
	}
	return warnings
}

// Findings gives what is to be shown. The Instances of each are the places that a baseline should record.
// A finding of several defects stays one only as long as nothing in it is excused.
func (r *Review) Findings() []report.Finding {
	var findings []report.Finding
	for _, defects := range r.byFinding {
		if !slices.ContainsFunc(defects, (*defect).hasExcuses) {
			findings = append(findings, anchored(defects[0].finding, defects[0].places[0].anchor))
			continue
		}
		for _, d := range defects {
			if open := d.open(); len(open) > 0 {
				findings = append(findings, d.toldFrom(open))
			}
		}
	}
	return findings
}
