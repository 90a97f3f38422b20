package corpus

import (
	"errors"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/tooling/blackbox"
)

const heading = "set,project,commit,label,rule,place,fix,reason\n"

// readTable reads a table, written with commas for tabs, as Windows would save it.
func readTable(t *testing.T, table string) ([]Label, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "labels.tsv")
	if err := os.WriteFile(file, []byte("\ufeff"+strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(table)), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadLabels(file)
}

func finding(rule, fingerprint string, lines ...int) blackbox.Finding {
	f := blackbox.Finding{Rule: rule, Fingerprint: fingerprint}
	for _, line := range lines {
		f.Places = append(f.Places, blackbox.Place{File: "a.c", Line: line})
	}
	return f
}

func TestScore(t *testing.T) {
	labels, err := readTable(t, heading+`s,o/p,now,whole,,,,
s,o/p,now,true,lock-leak,src/a.c:1,,
s,o/p,now,false,lock-leak|bad-unlock,a.c:2|a.c:3,,
s,o/p,now,unclear,lock-order,a.c:4 a.c:5,,
s,o/p,other,true,lock-order,a.c:4,,
s,o/p,cured,deadlock,lock-order,a.c:1 a.c:2,cure,
s,o/p,uncured,deadlock,lock-order,a.c:1 a.c:2,moved,
s,o/p,unchecked,deadlock,lock-order,a.c:1 a.c:2,crash,
s,o/p,doubted,deadlock,lock-order,a.c:1 a.c:2,cure,
s,o/p,near,deadlock,lock-order,a.c:1 a.c:2,cure,
s,o/p,crash,deadlock,lock-order,a.c:1 a.c:2,cure,
`)
	if err != nil {
		t.Fatal(err)
	}
	cycle := finding("lock-order", "cycle", 1, 2)
	said := map[string][]blackbox.Finding{
		"p-now": {
			finding("lock-leak", "a", 1), finding("lock-leak", "b", 2), finding("bad-unlock", "c", 3),
			finding("lock-order", "d", 5, 4), finding("lock-order", "e", 4),
		},
		"p-cured": {cycle}, "p-cure": {finding("lock-order", "another", 1, 2)},
		"p-uncured": {cycle}, "p-moved": {finding("lock-order", "cycle", 8, 9)},
		"p-unchecked":          {cycle},
		"p-doubted --possible": {cycle},
		"p-near":               {finding("lock-order", "half", 1, 3), finding("double-lock", "rule", 1, 2)},
	}
	got := Scorer{Log: log.New(io.Discard, "", 0), Check: func(build Build, flags ...string) ([]blackbox.Finding, error) {
		if build.Commit == "crash" {
			return nil, errors.New("exit 2")
		}
		return said[strings.Join(append([]string{build.String()}, flags...), " ")], nil
	}}.Score(labels)
	want := "precision 1 of 5, 20% (2 false, 1 unclear, 1 unlabelled); recall 3 of 6, 50% (1 gone at the fix, 1 only possible, 2 missed); 2 runs failed"
	if got.String() != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestBadTablesNameTheLine(t *testing.T) {
	for table, want := range map[string]string{
		"project,label\n":                           "labels.tsv:1: the columns must be",
		heading + "s,p,c,whole\n":                   "labels.tsv:2: 4 columns, not 8",
		heading + "s,p,,whole,,,,\n":                "labels.tsv:2: a row needs a set, a project and a commit",
		heading + "\ns,p,c,yes,lock-leak,a.c:1,,\n": `labels.tsv:3: unknown label "yes"`,
		heading + "s,p,c,true,lock-leak,a.c,,\n":    `labels.tsv:2: the place "a.c" is not FILE:LINE`,
		heading + "s,p,c,true,lock-leak,,,\n":       "labels.tsv:2: a row that says true needs a rule and a place",
	} {
		if _, err := readTable(t, table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", table, err, want)
		}
	}
}

func TestEveryLabelOfTheCheckoutCounts(t *testing.T) {
	labels, err := ReadLabels("labels.tsv")
	if err != nil || len(labels) == 0 {
		t.Fatalf("got %d labels, %v", len(labels), err)
	}
	for _, label := range labels {
		declaresBuild := func(l Label) bool { return l.Kind == Whole && l.Set == label.Set && l.Build == label.Build }
		if label.Kind != Deadlock && !slices.ContainsFunc(labels, declaresBuild) {
			t.Errorf("%s has a finding labelled %s, but no row that says whole", label.Build, label.Kind)
		}
	}
}
