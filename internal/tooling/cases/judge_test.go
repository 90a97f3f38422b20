package cases

import (
	"slices"
	"strings"
	"testing"

	"deadlint/internal/tooling/blackbox"
)

func TestJudge(t *testing.T) {
	bug := parse("x.c", "a // expect: lock-order\nb\nc // expect: lock-order|double-lock\n")
	clean := parse("x.c", "a\n")
	finding := func(rule string, lines ...int) []blackbox.Finding {
		f := blackbox.Finding{Rule: rule}
		for _, line := range lines {
			f.Places = append(f.Places, blackbox.Place{File: "x.c", Line: line})
		}
		return []blackbox.Finding{f}
	}
	right := finding("lock-order", 1, 2, 3)
	for name, test := range map[string]struct {
		c            Case
		found, fixed []blackbox.Finding
		optimised    bool
		want         []string
	}{
		"right":                 {c: bug, found: right},
		"second rule":           {c: bug, found: finding("double-lock", 1, 3)},
		"nothing":               {c: bug, want: []string{Missed}},
		"one line of two":       {c: bug, found: finding("lock-order", 1), want: []string{Missed}},
		"wrong rule":            {c: bug, found: finding("lock-leak", 1, 3), want: []string{Missed}},
		"elsewhere":             {c: bug, found: finding("lock-order", 2), want: []string{FalseAlarm, Missed}},
		"optimised, elsewhere":  {c: bug, found: finding("lock-order", 2), optimised: true},
		"optimised, wrong rule": {c: bug, found: finding("lock-leak", 2), optimised: true, want: []string{FalseAlarm, Missed}},
		"still there if fixed":  {c: bug, found: right, fixed: right, want: []string{FalseAlarm}},
		"three times":           {c: bug, found: slices.Repeat(right, 3), want: []string{Repeated}},
		"clean":                 {c: clean},
		"clean, with a finding": {c: clean, found: right, optimised: true, want: []string{FalseAlarm}},
	} {
		var got []string
		for _, fault := range test.c.Judge(test.found, test.fixed, test.optimised) {
			got = append(got, fault.Kind)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func TestNamesAgreeWithLabels(t *testing.T) {
	for _, c := range load(t, "*/*") {
		if c.HasBug() != strings.HasPrefix(c.Name(), "bug_") || c.HasBug() != strings.Contains(c.Source, "FIXED") {
			t.Errorf("%s: a bug, and only a bug, is named bug_, has marks and has a FIXED form", c.Path)
		}
	}
}
