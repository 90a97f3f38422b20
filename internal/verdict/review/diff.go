package review

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// Changes are how a git working tree differs from an earlier revision. Its paths are canonical.
type Changes struct {
	Warnings []string

	tree     *source.Tree
	current  map[string]bool // the files that git tracks, or would offer to
	old      map[string]blob
	modified []string
	unknown  []string            // the submodules whose earlier state is not at hand
	byName   map[string][]string // the current files, by foldedName
}

// LoadChanges compares the working tree around dir with the commit where it branched from revision.
func LoadChanges(ctx context.Context, dir, revision string) (*Changes, error) {
	root, err := repository{root: dir}.line(ctx, "rev-parse", "--show-toplevel")
	if err != nil {
		return nil, err
	}
	c := &Changes{tree: source.NewTree(root), current: map[string]bool{}, old: map[string]blob{}}
	r := repository{root: c.tree.Root()}
	base, err := r.commit(ctx, revision)
	if err != nil {
		return nil, fmt.Errorf("%s has no revision %q; in a shallow clone, fetch it first", root, revision)
	}
	if ancestor, err := r.line(ctx, "merge-base", base, "HEAD"); err == nil {
		base = ancestor
	} else {
		c.Warnings = append(c.Warnings, fmt.Sprintf("HEAD and %s have no common commit here, so later work on %[1]s counts as a change too; "+
			"in a shallow clone, run git fetch --unshallow", revision))
	}
	return c, c.survey(ctx, r, base)
}

// Diff excuses the places whose own story no change touches. It keeps those that it cannot judge, and warns of them.
func (r *Review) Diff(ctx context.Context, c *Changes, isForeign func(file string) bool) (warnings []string, err error) {
	j, err := r.judge(ctx, c, isForeign)
	if err != nil {
		return nil, err
	}
	for _, d := range r.defects {
		before := map[string]int{}
		for _, p := range d.standing() {
			if p.anchor = j.edits.anchor(p); j.untouched[p] {
				before[p.side]++
			}
		}
		d.excuseOld(func(p *place) bool { return !j.untouched[p] }, before)
	}
	return r.warnOfUnjudged(c, j), nil
}

// A judgement says which places are as they were. A place is unjudged if its site has no line,
// or a step lies in an unplaced file: one that is not the repository's, and is not known to be foreign.
type judgement struct {
	edits               edits
	untouched, unjudged map[*place]bool
	unplaced            map[string]bool
}

func (r *Review) judge(ctx context.Context, c *Changes, isForeign func(file string) bool) (j judgement, err error) {
	j = judgement{untouched: map[*place]bool{}, unjudged: map[*place]bool{}, unplaced: map[string]bool{}}
	var places []*place
	for _, d := range r.defects {
		places = append(places, d.standing()...)
	}
	cited := map[string]bool{}
	for _, p := range places {
		isPlaced := false
		for _, step := range p.ownSteps() {
			l := step.Location
			switch path := c.tree.Resolve(l.File); {
			case l.File == "":
				j.unjudged[p] = j.unjudged[p] || l == p.site || l == p.Location
			case c.current[path]:
				cited[path], isPlaced = true, true
			case !isForeign(l.File):
				j.unjudged[p], j.unplaced[path] = true, true
			}
		}
		if !isPlaced && p.site.File != "" { // its files may only look foreign
			j.unjudged[p], j.unplaced[c.tree.Resolve(p.site.File)] = true, true
		}
	}
	if j.edits, err = c.edits(ctx, slices.Sorted(maps.Keys(cited))); err != nil {
		return j, err
	}
	for _, p := range places {
		j.untouched[p] = !j.unjudged[p] && j.edits.anchor(p).File == "" && !slices.ContainsFunc(p.ownThreads(), j.edits.spansRemoval)
	}
	return j, nil
}

func (r *Review) warnOfUnjudged(c *Changes, j judgement) (warnings []string) {
	const maxNamed = 3
	kept := 0
	for _, d := range r.defects {
		if slices.ContainsFunc(d.open(), func(p *place) bool { return j.unjudged[p] }) {
			kept++
		}
	}
	paths := slices.DeleteFunc(slices.Sorted(maps.Keys(j.unplaced)), c.inUnknownSubmodule) // those have their warning
	if len(paths) > maxNamed {
		paths = append(paths[:maxNamed], "others")
	}
	switch {
	case kept > 0 && len(paths) > 0:
		return []string{fmt.Sprintf("kept %d that cannot be placed in the diff, since git does not have %s; if the build has other paths than %s, use --path-map",
			kept, strings.Join(paths, ", "), c.tree.Root())}
	case kept > 0 && len(j.unplaced) == 0:
		return []string{fmt.Sprintf("kept %d that cannot be placed in the diff, for lack of debug info; compile with -g", kept)}
	}
	return nil
}

func (c *Changes) inUnknownSubmodule(path string) bool {
	return slices.ContainsFunc(c.unknown, func(root string) bool { return strings.HasPrefix(path, root+string(filepath.Separator)) })
}

// anchor picks the changed line of a place that matters most: its own, else a wait, else a lock operation.
func (e edits) anchor(p *place) report.Location {
	if e.touches(p.Location) {
		return p.Location
	}
	changed := slices.DeleteFunc(p.ownSteps(), func(s report.Step) bool { return !e.touches(s.Location) })
	if len(changed) == 0 {
		return report.Location{}
	}
	weight := []report.StepKind{report.Call, report.Acquire, report.Release, report.Exit, report.Block}
	return slices.MaxFunc(changed, func(a, b report.Step) int {
		return slices.Index(weight, a.Kind) - slices.Index(weight, b.Kind)
	}).Location
}

// spansRemoval is what catches a deleted unlock, which leaves no changed line to cite.
func (e edits) spansRemoval(thread report.Thread) bool {
	type function struct{ file, name string }
	previous := map[function]report.Location{}
	for _, step := range thread.Steps {
		l := step.Location
		in := function{l.File, l.Function}
		if from, ok := previous[in]; ok && e.removesBetween(from, l) {
			return true
		}
		previous[in] = l
	}
	return false
}
