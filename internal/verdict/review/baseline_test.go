package review

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// baselineOf writes what a review shows and reads it back.
func baselineOf(t *testing.T, r *Review) *Baseline {
	t.Helper()
	options := report.Options{Root: r.tree.Root(), Properties: r.Properties}
	var log bytes.Buffer
	if err := report.Write(&log, "sarif", r.Findings(), options); err != nil {
		t.Fatal(err)
	}
	baseline, err := LoadBaseline(writeFile(t, t.TempDir(), "b.sarif", log.String()))
	if err != nil {
		t.Fatal(err)
	}
	return baseline
}

// sideCases are edits to a cycle, with the function that a baseline and a diff must both blame.
var sideCases = []struct{ before, after, blamed string }{
	{"put:ab init:ba", "init:ba put:ab", ""},
	{"put:ab init:ba", "put:ab init:ba reload:ba", "reload"},
	{"put:ab init:ba", "reload:ba put:ab init:ba", "reload"},
	{"put:ab get:ab init:ba", "del:ab put:ab get:ab init:ba", ""},
	{"put:ab get:ab init:ba", "put:ab get:ab init:ba del:ab reload:ba", "reload"},
	{"put:ab get:ab init:ba", "put:ab get:ab init:ba r1:ba r2:ba r3:ba", "r1"},
	{"put:ab get:ab init:ba", "put:ab get:ba init:ba", "get"},
	{"put:ab", "put:ab init:ba reload:ba", "init"},
	{"put:ab init:ba!", "put:ab init:ba! get:ab", ""},
	{"put:ab init:ba!", "put:ab init:ba! reload:ba", "reload"},
	{"put:ab init:ba", "put:ab init:ba reload:ba!", ""},
}

func TestBaselineBlamesTheSideAgainstTheRest(t *testing.T) {
	for _, test := range sideCases {
		dir := t.TempDir()
		r, _ := suppressed(inversions(t, dir, test.before), dir)
		baseline := baselineOf(t, r)
		r, _ = suppressed(inversions(t, dir, test.after), dir)
		want := test.blamed
		if test.before == "put:ab" { // the baseline is empty, and so knows no order
			want = "put"
		}
		if r.Compare(t.Context(), baseline, never); blamed(r) != want {
			t.Errorf("%s, then %s: blamed %q, want %q", test.before, test.after, blamed(r), want)
		}
	}
}

func TestBaselineTellsTheExitsOfAFunctionApart(t *testing.T) {
	dir := t.TempDir()
	// exits gives a review of a function with a place on each line but the first.
	exits := func(text string) *Review {
		file := writeFile(t, dir, "a.c", "take(m);\n"+text)
		var instances []report.Finding
		for i := range strings.Count(text, "\n") {
			instances = append(instances, story(file, 1, i+2))
		}
		return New([]report.Finding{withInstances(instances...)}, source.NewTree(dir))
	}
	baseline := baselineOf(t, exits("if (x) return 1;\n"))
	for text, want := range map[string][]int{
		"if(x)return 1; // as it was\n":        nil,
		"if (x) return -EINVAL;\n":             nil,
		"if (x) return 1;\nif (y) return 2;\n": {3},
		"if (y) return 2;\nif (x) return 1;\n": {2},
		"if (x) return 1;\nif (x) return 1;\n": {2, 3}, // it cannot be said which
		"if (x) return 3;\nif (y) return 2;\n": {2, 3},
	} {
		r := exits(text)
		r.Compare(t.Context(), baseline, never)
		var lines []int
		for _, f := range r.Findings() {
			lines = append(lines, f.Location.Line)
			for _, step := range f.Related {
				lines = append(lines, step.Location.Line)
			}
		}
		if diff := cmp.Diff(want, lines); diff != "" {
			t.Errorf("%q: %s", text, diff)
		}
	}
}

func TestFindingWithTooManyPlacesIsWarnedOf(t *testing.T) {
	for count, warnings := range map[int]int{limits.Instances - 1: 0, limits.Instances: 1} {
		var instances []report.Finding
		for i := range count {
			instances = append(instances, story("a.c", 1, i+2))
		}
		r := New([]report.Finding{withInstances(instances...)}, source.NewTree(""))
		if r.Compare(t.Context(), baselineOf(t, r), never); r.Count() != 0 || len(r.Crowded()) != warnings {
			t.Errorf("%d places: kept %d, warned %q", count, r.Count(), r.Crowded())
		}
	}
}

func TestStaleEntries(t *testing.T) {
	dir := t.TempDir()
	r, _ := suppressed(inversions(t, dir, "init:ba load:ba put:ab get:ab del:ab"), dir)
	baseline := baselineOf(t, r)
	for functions, want := range map[string][]string{
		"init:ba load:ba! put:ab": nil,
		"init:ba put:ab":          {"a.c:2: the place in `load`, of a.c:1: both orders [lock-order]"},
		"put:ab":                  {"a.c:1: both orders [lock-order]"},
	} {
		r, _ := suppressed(inversions(t, dir, functions), dir)
		if diff := cmp.Diff(Comparison{Stale: want}, r.Compare(t.Context(), baseline, never)); diff != "" {
			t.Errorf("%s: %s", functions, diff)
		}
	}
}

func TestBaselineOfVersion1(t *testing.T) {
	baseline, err := LoadBaseline(filepath.Join("testdata", "baseline-v1.sarif"))
	if err != nil {
		t.Fatal(err)
	}
	known := report.Finding{
		Rule: "lock-order", Identity: "account.mu ledger.mu deposit audit", Locks: []string{"account.mu", "ledger.mu"},
		Threads: []report.Thread{thread("a.c", "deposit", 1, 2), thread("a.c", "audit", 3, 4)},
	}
	other := known
	other.Rule = "wait-cycle"
	r := New([]report.Finding{other, known}, source.NewTree(""))
	comparison := r.Compare(t.Context(), baseline, never)
	if shown := r.Findings(); len(shown) != 1 || shown[0].Rule != other.Rule || !comparison.Outdated {
		t.Errorf("got %+v and %+v", shown, comparison)
	}
}

func TestCommittedBaselineOfVersion1ExcusesWhatWasThere(t *testing.T) {
	c := newCheckout(t, nil)
	var log bytes.Buffer // as the first release would write it, had it not listed "load"
	if err := report.Write(&log, "sarif", inversions(t, c.dir, "init:ba put:ab"), report.Options{Root: c.dir}); err != nil {
		t.Fatal(err)
	}
	baseline, err := LoadBaseline(c.write("b.sarif", log.String()))
	if err != nil {
		t.Fatal(err)
	}
	check := func(functions, want string) {
		t.Helper()
		r, _ := suppressed(inversions(t, c.dir, functions), c.dir)
		if r.Compare(t.Context(), baseline, never); blamed(r) != want {
			t.Errorf("%s: blamed %q, want %q", functions, blamed(r), want)
		}
	}
	check("init:ba put:ab load:ba", "load")
	c.commit(nil)
	check("init:ba put:ab load:ba", "")
	check("init:ba put:ab load:ba get:ab", "get")
}

func TestBaselineOfVersion1IsNotTrustedToListDeepPlaces(t *testing.T) {
	listed := story("a.c", 1, 2)
	var log bytes.Buffer
	if err := report.Write(&log, "sarif", []report.Finding{listed}, report.Options{}); err != nil {
		t.Fatal(err)
	}
	baseline, err := LoadBaseline(writeFile(t, t.TempDir(), "b.sarif", log.String()))
	if err != nil {
		t.Fatal(err)
	}
	for shown, unlisted := range []report.Finding{story("a.c", 3, 4, 5, 6), story("a.c", 3, 4, 5)} {
		r := New([]report.Finding{withInstances(listed, unlisted)}, source.NewTree(""))
		if r.Compare(t.Context(), baseline, never); r.Count() != shown {
			t.Errorf("with %d steps: kept %d", len(unlisted.Threads[0].Steps), r.Count())
		}
	}
}

func TestBaselineHoweverSaved(t *testing.T) {
	path := filepath.Join("testdata", "baseline-v1.sarif")
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	stale := func(text string) []string {
		baseline, err := LoadBaseline(writeFile(t, t.TempDir(), "b.sarif", text))
		if err != nil {
			t.Fatal(err)
		}
		return New(nil, source.NewTree("")).Compare(t.Context(), baseline, never).Stale
	}
	text, line := string(data), regexp.MustCompile(`("startLine": )(\d+)`)
	for _, saved := range []string{
		text, "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"), "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00",
		line.ReplaceAllString(text, "$1$2.0"), line.ReplaceAllString(text, `$1"$2"`),
	} {
		if got := stale(saved); len(got) != 1 || !strings.HasPrefix(got[0], "src/bank.c:4: `account.mu` and `ledger.mu`") {
			t.Errorf("%.40q is read as %q", saved, got)
		}
	}
}

func TestBadBaselines(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "b.sarif: the file is empty",
		"{\n\"runs\": [\n}":              "b.sarif:3: not valid JSON",
		"{\n\"runs\": 1}":                "b.sarif:2: not a SARIF report, as Runs cannot be a JSON number",
		"[]":                             "b.sarif: not a SARIF report;",
		`{"version": 1, "findings": []}`: "not a SARIF report of deadlint's",
		`{"runs": [{"tool": {"driver": {"name": "deadlint"}}, "results": [{"partialFingerprints": {"deadlint/v1": "0"},
		"properties": {"deadlint/places/v1": 1}}]}]}`: "result 1 has a damaged",
		`{"runs": [{"tool": {"driver": {"name": "other"}}}]}`:                     "not a SARIF report of deadlint's",
		`{"runs": [{"tool": {"driver": {"name": "deadlint"}}, "results": [{}]}]}`: `result 1 has no "deadlint/v1" fingerprint`,
	} {
		if _, err := LoadBaseline(writeFile(t, t.TempDir(), "b.sarif", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
