package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"deadlint"
	"deadlint/internal/verdict/review"
	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// reviewFlags say which findings are old, and where the build's files are.
type reviewFlags struct {
	baseline, revision string
	listStale          bool
	pathMap            []string
}

func (f *reviewFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.baseline, "baseline", "", "report only what the SARIF report `FILE` lacks")
	flags.BoolVar(&f.listStale, "list-stale", false, "list the entries of the baseline that are no longer found")
	flags.StringVar(&f.revision, "diff", "", "report only what touches code changed since the git revision `REV`")
	flags.StringArrayVar(&f.pathMap, "path-map", nil, "given `FROM=TO`, seek the files of the build's folder FROM in TO (repeatable)")
}

// excuses are what may hide the findings of an analysis, besides its configuration.
type excuses struct {
	*analysis
	flags    reviewFlags
	pathMap  review.PathMap
	baseline *review.Baseline // or nil
	changes  *review.Changes  // or nil
}

func (an *analysis) loadExcuses(ctx context.Context, flags reviewFlags) (*excuses, error) {
	e := &excuses{analysis: an, flags: flags}
	var err error
	if e.pathMap, err = review.ParsePathMap(flags.pathMap); err != nil {
		return nil, fmt.Errorf("--path-map: %w", err)
	}
	if flags.baseline != "" {
		if e.baseline, err = review.LoadBaseline(flags.baseline); err != nil {
			return nil, err
		}
	} else if flags.listStale {
		return nil, errors.New("--list-stale needs --baseline")
	}
	if flags.revision != "" {
		if e.changes, err = review.LoadChanges(ctx, an.repository(nil), flags.revision); err != nil {
			return nil, fmt.Errorf("--diff: %w", err)
		}
	}
	return e, nil
}

// relocate gives each file in a result its absolute path on this machine, so that every format
// finds the same files. It returns the root of the repository.
func (e *excuses) relocate(result *deadlint.Result) (root string) {
	result.Sources = slices.Clone(result.Sources)
	for i, file := range result.Sources {
		result.Sources[i] = e.pathMap.Apply(file)
	}
	root = e.repository(result.Sources)
	tree := source.NewTree(root)
	locate := func(l report.Location) string {
		if e.changes != nil && !e.config.Models.SystemPath(l.File) {
			l.File = e.changes.Original(l)
		}
		if filepath.IsAbs(l.File) {
			return l.File
		}
		return tree.Resolve(l.File)
	}
	for i, file := range result.Sources {
		result.Sources[i] = locate(report.Location{File: file})
	}
	result.Findings = review.Relocated(result.Findings, memoized(func(l report.Location) string {
		l.File = e.pathMap.Apply(l.File)
		return locate(l)
	}))
	return root
}

func memoized[K comparable, V any](f func(K) V) func(K) V {
	known := map[K]V{}
	return func(key K) V {
		if _, ok := known[key]; !ok {
			known[key] = f(key)
		}
		return known[key]
	}
}

// review applies every excuse, and says what it hid, so that silence is not taken for clean code.
func (e *excuses) review(ctx context.Context, result *deadlint.Result, tree *source.Tree) (*review.Review, error) {
	exclusion := e.config.Exclusion(slices.Concat(result.Sources, review.Files(result.Findings)))
	e.warn("", exclusion.Unmatched())
	excluded := memoized(func(file string) bool { return file != "" && exclusion.Covers(tree.Resolve(file)) })
	isForeign := func(file string) bool { return e.config.Models.SystemPath(file) || excluded(file) }
	sources := slices.DeleteFunc(slices.Clone(result.Sources), isForeign)

	r := review.New(result.Findings, tree)
	r.Exclude(e.config.Checks, excluded)
	e.warn("", r.Suppress(sources, e.config.Checks))
	if e.baseline != nil {
		shown := r.Count()
		comparison := r.Compare(ctx, e.baseline, isForeign)
		e.noteHidden(shown-r.Count(), "in the baseline")
		e.noteBaseline(comparison)
	}
	if e.changes != nil {
		e.warn("--diff: ", e.changes.Warnings)
		shown := r.Count()
		warnings, err := r.Diff(ctx, e.changes, isForeign)
		if err != nil {
			return nil, fmt.Errorf("--diff: %w", err)
		}
		if len(warnings) == 0 && len(sources) > 0 && !slices.ContainsFunc(sources, e.changes.Has) {
			warnings = []string{fmt.Sprintf("no analysed source is in this repository; is %s of another checkout?", sources[0])}
		}
		e.warn("--diff: ", warnings)
		e.noteHidden(shown-r.Count(), "away from the changed lines")
	}
	e.warn("", r.Crowded())
	return r, nil
}

func (e *excuses) warn(prefix string, warnings []string) {
	for _, warning := range warnings {
		e.app.say("warning", prefix+warning)
	}
}

func (e *excuses) noteHidden(count int, why string) {
	if count > 0 {
		e.app.say("note", fmt.Sprintf("not shown: %d %s", count, why))
	}
}

func (e *excuses) noteBaseline(c review.Comparison) {
	path := e.flags.baseline
	if c.Outdated {
		e.app.say("note", path+" cites only some places of each finding, so it may hide new ones; write it again")
	}
	switch {
	case e.flags.listStale:
		for _, entry := range c.Stale {
			e.app.say("note", "no longer found: "+entry)
		}
	case len(c.Stale) > 0:
		e.app.say("note", fmt.Sprintf("no longer found: %d in %s; --list-stale names them", len(c.Stale), path))
	}
}
