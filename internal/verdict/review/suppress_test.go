package review

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

func TestSuppress(t *testing.T) {
	const ignore = "deadlint:ignore double-lock"
	const form = "; write: // deadlint:ignore RULE reason"
	for _, test := range []struct {
		name, text string // the finding cites lines 3 and 9
		suppressed bool
		warning    string
	}{
		{"on the line", "\n\nf(); // " + ignore + " it is recursive", true, ""},
		{"block comment", "\n\nf(); /* " + ignore + "*/", true, ""},
		{"above", "\uFEFF//" + ignore + ": why\r\n// and more\r\nf();\r\n", true, ""},
		{"inside a block above", "/*\n * " + ignore + " */\nf();", true, ""},
		{"after another comment", "\n\nf(); // caf\xe9 // " + ignore + ", we checked", true, ""},
		{"after a quote", "\n\nf('\"', 1'000); // " + ignore + " \"", true, ""},
		{"at the end of a long statement", "\n\nf(a,\n  b); // " + ignore, true, ""},
		{"above a long statement", "// " + ignore + "\nif (a)\n  f();", true, ""},
		{"a space after the colon", "\n\nf(); // deadlint: ignore double-lock", true, ""},
		{"a dash", "\n\nf(); // deadlint-ignore double-lock", true, ""},
		{"capitals", "\n\nf(); // Deadlint:Ignore Double-Lock", true, ""},
		{"Doxygen", "\n\nf(); ///< " + ignore, true, ""},
		{"no-break spaces", "\n\nf(); //\u00a0deadlint:ignore\u00a0double\u2011lock", true, ""},
		{"a no-break space in Latin-1", "\n\nf(); //\xa0deadlint:ignore\xa0double-lock", true, ""},
		{"brackets", "\n\nf(); // deadlint:ignore(double-lock) why", true, ""},
		{"two rules", "\n\nf(); // deadlint:ignore lock-order, double-lock", true, "a.c:3: unused suppression: no lock-order finding cites this line"},
		{"after the line above", "\ng(); // " + ignore + "\nf();", false, "a.c:2: unused suppression: no double-lock finding cites this line"},
		{"rule turned off", "\n\nf(); // deadlint:ignore lock-leak", false, ""},
		{"in a string", "\n\nf(\"// " + ignore + "\");", false, ""},
		{"in a raw string", "\n\nf(R\"x()\" // " + ignore + ")x\");", false, ""},
		{"a sentence", "\n\nf(); // deadlint ignores this, and deadlint: it is fine", false, ""},
		{"after other words", "\n\nf(); // safe: " + ignore, false, "a.c:3: this suppresses nothing, because it does not start its comment" + form},
		{"another verb", "\n\nf(); // deadlint:disable double-lock", false, `a.c:3: "deadlint:disable" suppresses nothing` + form},
		{"a longer verb", "\n// deadlint-ignore-next-line double-lock\nf();", false, `a.c:2: "deadlint-ignore-next-line" suppresses nothing` + form},
		{"no colon", "\n\nf(); // deadlint ignore double-lock", true, ""},
		{"clang-tidy's way", "\n\nf(); // NOLINT(deadlint)", false, `a.c:3: "NOLINT(deadlint" suppresses nothing` + form},
		{"misspelt", "\n\nf(); // deadlint:ignore double_lock", false, `a.c:3: suppression of unknown rule "double_lock"; the nearest is "double-lock"`},
		{"no rule", "\n\nf(); // deadlint:ignore", false, "a.c:3: this suppression names no rule" + form},
	} {
		dir := t.TempDir()
		r := New([]report.Finding{story(writeFile(t, dir, "a.c", test.text), 3, 9)}, source.NewTree(dir))
		warnings := r.Suppress(nil, func(rule string) bool { return rule != "lock-leak" })
		if got := strings.Join(warnings, "\n"); (r.Count() == 0) != test.suppressed || got != test.warning {
			t.Errorf("%s: kept %d, with the warning %q", test.name, r.Count(), got)
		}
	}
}

func TestUnusedSuppressionInAFileWithoutFindings(t *testing.T) {
	dir := t.TempDir()
	file := writeFile(t, dir, "a.c", "f(); // deadlint:ignore lock-leak old\n")
	warnings := New(nil, source.NewTree(dir)).Suppress([]string{file, file, filepath.Join(dir, "gone.c")}, always)
	if diff := cmp.Diff([]string{"a.c:1: unused suppression: no lock-leak finding cites this line"}, warnings); diff != "" {
		t.Error(diff)
	}
}

func TestSuppressionExcusesOnePlaceOfACycle(t *testing.T) {
	for functions, want := range map[string]string{
		"put:ab init:ba!":                   "",
		"put:ab! init:ba":                   "",
		"put:ab get:ab init:ba!":            "",
		"put:ab init:ba! reload:ba":         "reload",
		"put:ab init:ba! reload:ba load:ba": "reload",
		"put:ab init:ba! reload:ba!":        "",
		"put:ab! get:ab del:ab init:ba":     "get",
		"put:ab! get:ab init:ba! reload:ba": "get",
	} {
		dir := t.TempDir()
		if r, warnings := suppressed(inversions(t, dir, functions), dir); blamed(r) != want || warnings != "" {
			t.Errorf("%s: blamed %q, want %q; warned %q", functions, blamed(r), want, warnings)
		}
	}
}

func TestOtherOpenPlacesAreListed(t *testing.T) {
	for functions, want := range map[string]string{"put:ab init:ba! reload:ba": "", "put:ab get:ab del:ab init:ba! reload:ba load:ba": "load"} {
		dir := t.TempDir()
		r, _ := suppressed(inversions(t, dir, functions), dir)
		var listed []string
		for _, step := range r.Findings()[0].Related {
			listed = append(listed, step.Location.Function)
		}
		if got := strings.Join(listed, " "); got != want {
			t.Errorf("%s: listed %q, want %q", functions, got, want)
		}
	}
}

func TestSuppressionInASharedHelper(t *testing.T) {
	dir := t.TempDir()
	file := writeFile(t, dir, "a.c", "take(m); // deadlint:ignore double-lock\n")
	first, second := story(file, 2, 3, 1), story(file, 4, 5, 1)
	if r, warnings := suppressed([]report.Finding{first}, dir); r.Count() != 0 || warnings != "" {
		t.Errorf("with one caller: kept %d, warned %q", r.Count(), warnings)
	}
	for _, findings := range [][]report.Finding{{first, second}, {withInstances(first, second)}} {
		r, warnings := suppressed(findings, dir)
		if shown := r.Findings(); len(shown) != 1 || shown[0].Threads[0].Steps[0].Location.Line != 4 || !strings.Contains(warnings, "a.c:1: a suppression excuses one place") {
			t.Errorf("with two callers: kept %+v, warned %q", shown, warnings)
		}
	}
}
