package main

import (
	"fmt"
	"slices"
	"strings"

	"deadlint/internal/runs/record"
	"deadlint/internal/runs/trace"
	"deadlint/report"
)

// A trial is the findings that a run is steered towards, and how each has fared.
type trial struct {
	findings  []report.Finding
	stories   []*trace.Story
	confirmed []int
}

func readTrial(path string, isSystem func(file string) bool) (*trial, error) {
	findings, err := record.ReadReport(path)
	t := &trial{findings: findings}
	for _, f := range findings {
		t.stories = append(t.stories, trace.NewStory(f, isSystem))
	}
	return t, err
}

// tellOutcomes prints a line for each finding.
func (a *app) tellOutcomes(t *trial, reached [][]bool) {
	if len(t.findings) == 0 {
		a.say("note", "the report has no findings, so the run was not steered")
	}
	for i, f := range t.findings {
		outcome, why := t.outcome(i, reached[i])
		a.say(outcome, strings.TrimSpace(fmt.Sprintf("%s:%d: %s [%s] %s", f.Location.File, f.Location.Line, f.Message, f.Rule, why)))
	}
}

func (t *trial) outcome(i int, reached []bool) (outcome, why string) {
	missing := slices.Index(reached, false)
	switch {
	case slices.Contains(t.confirmed, i):
		return "confirmed", ""
	case len(reached) == 0:
		return "not reached", "(the report gives no line at which a thread takes a lock or waits)"
	case missing >= 0:
		at := t.stories[i].Roles[missing].Start()
		return "not reached", fmt.Sprintf("(no thread came to %s:%d)", at.File, at.Line)
	}
	return "reached but not closed", ""
}
