package review

import (
	"fmt"
	"maps"
	"slices"

	"deadlint/internal/verdict/rules"
	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// Suppress excuses one place for each comment "deadlint:ignore RULE" on a line that it cites. It warns of each
// comment, in the cited files and in sources, that is malformed, that is cited by places which it cannot all
// excuse, or that excuses nothing although its rule is checked.
func (r *Review) Suppress(sources []string, checked func(rule string) bool) (warnings []string) {
	files := map[string][]*suppression{}
	in := func(file string) []*suppression {
		if file == "" {
			return nil
		}
		path := r.tree.Resolve(file)
		if _, ok := files[path]; !ok {
			files[path] = suppressions(source.Read(path))
		}
		return files[path]
	}
	for _, p := range r.places() {
		for _, step := range p.ownSteps() {
			for _, s := range in(step.Location.File) {
				s.consider(p, step.Location)
			}
		}
	}
	for _, file := range sources {
		in(file)
	}
	paths := slices.Sorted(maps.Keys(files))
	// Comments at a place's own site go first, so that those on shared lines are left for other places.
	for _, path := range paths {
		for _, s := range files[path] {
			s.excuseOneOf(s.atSite)
		}
	}
	for _, path := range paths {
		for _, s := range files[path] {
			if len(s.atSite) == 0 {
				s.excuseOneOf(s.citing)
			}
		}
	}
	open := map[*place]bool{}
	for _, d := range r.defects {
		for _, p := range d.standing() {
			open[p] = true
		}
	}
	for _, path := range paths {
		name, _ := r.tree.Name(path)
		for _, s := range files[path] {
			if problem := s.problem(checked, open); problem != "" {
				warnings = append(warnings, fmt.Sprintf("%s:%d: %s", name, s.line, problem))
			}
		}
	}
	return warnings
}

// A suppression is one rule named in a comment.
type suppression struct {
	directive
	citing []*place // the places whose stories have a step on its lines
	atSite []*place // those of them whose site is there
}

func (s *suppression) consider(p *place, cited report.Location) {
	if s.inProse || s.rule != p.Rule || cited.Line < s.firstCovered || cited.Line > s.lastCovered {
		return
	}
	if s.citing = append(s.citing, p); cited == p.site {
		s.atSite = append(s.atSite, p)
	}
}

// excuseOneOf excuses the first of places that needs it, and its twins.
func (s *suppression) excuseOneOf(places []*place) {
	first := slices.IndexFunc(places, func(p *place) bool { return !p.suppressed && !p.Note })
	if first < 0 {
		first = slices.IndexFunc(places, func(p *place) bool { return !p.suppressed })
	}
	for i := 0; first >= 0 && i < len(places); i++ {
		if areTwins(places[first], places[i]) {
			places[i].suppressed = true
		}
	}
}

// areTwins reports whether two places are one to the user: a line may hold a call that takes several locks, or belong
// to several instances of a template. But a helper that takes two locks for its callers is a place for each of them.
func areTwins(a, b *place) bool {
	isSharedHelper := a.defect == b.defect && a.site == b.site && a.caller != b.caller
	return a.site.File == b.site.File && a.site.Line == b.site.Line && !isSharedHelper
}

func (s *suppression) problem(checked func(rule string) bool, open map[*place]bool) string {
	const form = "// " + marker + " RULE reason"
	switch {
	case s.inProse:
		return "this suppresses nothing, because it does not start its comment; write: " + form
	case s.misspelt != "":
		return fmt.Sprintf("%q suppresses nothing; write: %s", s.misspelt, form)
	case s.rule == "":
		return "this suppression names no rule; write: " + form
	}
	if _, err := rules.Find(s.rule); err != nil {
		return "suppression of " + err.Error()
	}
	switch {
	case !checked(s.rule):
		return ""
	case len(s.citing) == 0:
		return "unused suppression: no " + s.rule + " finding cites this line"
	case slices.ContainsFunc(s.citing, func(p *place) bool { return open[p] }):
		return "a suppression excuses one place, and several share this line; put one at each, where the lock is held"
	}
	return ""
}
