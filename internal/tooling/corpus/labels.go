package corpus

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"deadlint/internal/base/textfile"
	"deadlint/internal/tooling/blackbox"
)

// A Kind is what a row of the table of labels says.
type Kind string

// The kinds of label.
const (
	Whole    Kind = "whole"    // every finding of the build counts towards precision
	True     Kind = "true"     // the program can go wrong at the places
	False    Kind = "false"    // it cannot
	Unclear  Kind = "unclear"  // reading did not settle it
	Deadlock Kind = "deadlock" // a later commit fixes a hang at the places; it counts towards recall
)

var labelColumns = []string{"set", "project", "commit", "label", "rule", "place", "fix", "reason"}

// A Build is a project at one commit.
type Build struct{ Project, Commit string }

// String gives the name of the build's bitcode, without its suffix.
func (b Build) String() string { return path.Base(b.Project) + "-" + b.Commit }

// A Label is one row of the table.
type Label struct {
	Set string // the rows that are added up together
	Build
	Kind   Kind
	Fix    string             // the commit that fixes a deadlock, or ""
	rules  []string           // a finding has one of these
	places [][]blackbox.Place // and cites one place of each list
}

// Matches reports whether the label is about a finding.
func (l Label) Matches(f blackbox.Finding) bool {
	isUncited := func(choices []blackbox.Place) bool { return !slices.ContainsFunc(choices, f.Cites) }
	return slices.Contains(l.rules, f.Rule) && !slices.ContainsFunc(l.places, isUncited)
}

// ReadLabels reads a table of labels, whose columns docs/corpus.md describes.
func ReadLabels(file string) ([]Label, error) {
	text, err := textfile.Read(file)
	if err != nil {
		return nil, err
	}
	rows := strings.Split(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n")
	if rows[0] != strings.Join(labelColumns, "\t") {
		return nil, fmt.Errorf("%s:1: the columns must be %s, with tabs between", file, strings.Join(labelColumns, ", "))
	}
	var labels []Label
	for i, row := range rows[1:] {
		if strings.TrimSpace(row) == "" {
			continue
		}
		label, err := parseLabel(strings.Split(row, "\t"))
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, i+2, err)
		}
		labels = append(labels, label)
	}
	return labels, nil
}

func parseLabel(cell []string) (Label, error) {
	if len(cell) != len(labelColumns) {
		return Label{}, fmt.Errorf("%d columns, not %d", len(cell), len(labelColumns))
	}
	if slices.Contains(cell[:3], "") {
		return Label{}, errors.New("a row needs a set, a project and a commit")
	}
	label := Label{Set: cell[0], Build: Build{cell[1], cell[2]}, Kind: Kind(cell[3]), Fix: cell[6]}
	if !slices.Contains([]Kind{Whole, True, False, Unclear, Deadlock}, label.Kind) {
		return Label{}, fmt.Errorf("unknown label %q; use whole, true, false, unclear or deadlock", label.Kind)
	}
	if label.Kind == Whole {
		return label, nil
	}
	label.rules = strings.Split(cell[4], "|")
	for _, choices := range strings.Fields(cell[5]) {
		places, err := parsePlaces(choices)
		if err != nil {
			return Label{}, err
		}
		label.places = append(label.places, places)
	}
	if cell[4] == "" || len(label.places) == 0 {
		return Label{}, fmt.Errorf("a row that says %s needs a rule and a place", label.Kind)
	}
	return label, nil
}

// parsePlaces reads "a.c:1|b.c:2".
func parsePlaces(choices string) ([]blackbox.Place, error) {
	var places []blackbox.Place
	for choice := range strings.SplitSeq(choices, "|") {
		file, number, _ := strings.Cut(choice, ":")
		line, err := strconv.Atoi(number)
		if err != nil || line < 1 || file == "" {
			return nil, fmt.Errorf("the place %q is not FILE:LINE", choice)
		}
		places = append(places, blackbox.Place{File: path.Base(file), Line: line})
	}
	return places, nil
}
