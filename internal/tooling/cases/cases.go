// Package cases reads the labelled programs in testdata/cases, and judges findings against their
// labels. Its tests run the deadlint binary on them, and on generated programs.
//
// A comment "// expect: RULE" marks each line that the finding must cite, and -DFIXED removes the
// bug. A case with no mark is clean. docs/testing.md has the rest of the format.
package cases

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/tooling/blackbox"
)

// A Case is one labelled program.
type Case struct {
	Path   string
	Source string
	Marks  []int    // the lines that its finding must cite
	Rules  []string // the rules that may report it
}

var mark = regexp.MustCompile(`// expect: ([a-z|-]+)`)

// Load reads the cases that a glob matches.
func Load(pattern string) ([]Case, error) {
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		return nil, fmt.Errorf("no case matches %s", pattern)
	}
	var cases []Case
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		cases = append(cases, parse(path, string(source)))
	}
	return cases, nil
}

func parse(path, source string) Case {
	c := Case{Path: path, Source: source}
	for i, line := range strings.Split(source, "\n") {
		if match := mark.FindStringSubmatch(line); match != nil {
			c.Marks = append(c.Marks, i+1)
			c.Rules = append(c.Rules, strings.Split(match[1], "|")...)
		}
	}
	slices.Sort(c.Rules)
	c.Rules = slices.Compact(c.Rules)
	return c
}

// Name is the case's file name.
func (c Case) Name() string { return filepath.Base(c.Path) }

// HasBug reports whether the case is labelled with a defect.
func (c Case) HasBug() bool { return len(c.Marks) > 0 }

// HasLibrary reports whether the case has a library half and a client half.
func (c Case) HasLibrary() bool { return strings.Contains(c.Source, "#ifdef LIBRARY") }

// IsCXX reports whether the case is C++.
func (c Case) IsCXX() bool { return filepath.Ext(c.Path) == ".cpp" }

// The kinds of Fault.
const (
	Missed     = "missed"
	FalseAlarm = "false alarm"
	Repeated   = "repeated"
)

// A Fault is one thing that is wrong with deadlint's answer.
type Fault struct{ Kind, Detail string }

// Judge compares the findings in a case, and those in its fixed form, with its label. Optimised
// code loses lines, so there the rule is enough.
func (c Case) Judge(found, foundFixed []blackbox.Finding, optimised bool) []Fault {
	var faults []Fault
	falseAlarm := func(f blackbox.Finding, when string) {
		faults = append(faults, Fault{FalseAlarm, fmt.Sprintf("%v, citing %v%s", f, f.Lines(c.Name()), when)})
	}
	hit := false
	for _, f := range found {
		cited := 0
		for _, line := range c.Marks {
			if f.Cites(blackbox.Place{File: c.Name(), Line: line}) {
				cited++
			}
		}
		rightRule := slices.Contains(c.Rules, f.Rule)
		hit = hit || rightRule && (optimised || cited == len(c.Marks))
		if cited == 0 && (!optimised || !rightRule) {
			falseAlarm(f, "")
		}
	}
	for _, f := range foundFixed {
		falseAlarm(f, ", with -DFIXED")
	}
	if c.HasBug() && !hit {
		faults = append(faults, Fault{Missed, fmt.Sprintf("%s at %v; found %v", strings.Join(c.Rules, "|"), c.Marks, found)})
	}
	if c.HasBug() && len(found) > 2 {
		faults = append(faults, Fault{Repeated, fmt.Sprintf("%d findings for one defect", len(found))})
	}
	return faults
}
