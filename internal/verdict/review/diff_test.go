package review

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// A checkout is a git repository whose branch main starts with the files that it was given.
type checkout struct {
	*testing.T
	dir string
}

func newCheckout(t *testing.T, files map[string]string) checkout {
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	c := checkout{t, source.Canonical(t.TempDir())}
	c.git("init", "-q", "-b", "main")
	c.commit(files)
	return c
}

func (c checkout) git(args ...string) {
	c.Helper()
	settings := []string{"-c", "user.name=t", "-c", "user.email=t@example.com", "-c", "protocol.file.allow=always"}
	if _, err := (repository{root: c.dir}).line(c.Context(), append(settings, args...)...); err != nil {
		c.Fatal(err)
	}
}

func (c checkout) write(name, text string) string { return writeFile(c.T, c.dir, name, text) }

func (c checkout) commit(files map[string]string) {
	c.Helper()
	for name, text := range files {
		c.write(name, text)
	}
	c.git("add", ".")
	c.git("commit", "-qm", "work", "--allow-empty")
}

// diff reviews findings against a revision, and gives the warnings too.
func (c checkout) diff(revision string, findings ...report.Finding) (*Review, string) {
	c.Helper()
	changes, err := LoadChanges(c.Context(), c.dir, revision)
	if err != nil {
		c.Fatal(err)
	}
	r, _ := suppressed(Relocated(findings, changes.Original), c.dir)
	warnings, err := r.Diff(c.Context(), changes, func(file string) bool { return strings.HasPrefix(file, "/usr/") })
	if err != nil {
		c.Fatal(err)
	}
	return r, strings.Join(append(changes.Warnings, warnings...), "\n")
}

// function gives a function f with a line for each word, which calls that word. Its first is on line 2.
func function(words string) string {
	return "void f(void) {\n" + strings.ReplaceAll(words, " ", "();\n") + "();\n}\n"
}

// shownAt gives the line at which a review shows its finding, or 0.
func shownAt(r *Review) int {
	for _, f := range r.Findings() {
		return f.Location.Line
	}
	return 0
}

func TestChanges(t *testing.T) {
	c := newCheckout(t, map[string]string{"é b.c": function("a b c d e f g h i"), "upstream.c": function("a b"), "old.c": function("p q r s")})
	c.git("branch", "topic")
	c.commit(map[string]string{"upstream.c": function("a B")})
	c.git("checkout", "-q", "topic")
	c.git("mv", "old.c", "renamed.c")
	edited, untracked := c.write("é b.c", function("a B c D e f h i")), c.write("new.c", function("x y"))
	inHeader := story(edited, 2, 4, 6)
	inHeader.Threads[0].Steps[2].Location.File, inHeader.Location.File = "/usr/include/mutex", "/usr/include/mutex"
	inHeader.Threads[0].Steps[1].Location.Line = 2
	for _, test := range []struct {
		name    string
		finding report.Finding
		anchor  int // 0 if it is dropped
	}{
		{"own line", story(edited, 3, 5), 5},
		{"an acquisition before a call", story(edited, 5, 3, 6), 5},
		{"a call", story(edited, 2, 3, 4), 3},
		{"between the changes", story(edited, 6, 7), 0},
		{"around a removal", story(edited, 6, 9), 9},
		{"around a replaced call", story(edited, 2, 4), 4},
		{"after a removal", story(edited, 8, 9), 0},
		{"changed only upstream", story(filepath.Join(c.dir, "upstream.c"), 2, 3), 0},
		{"renamed", story(filepath.Join(c.dir, "renamed.c"), 2, 3), 0},
		{"untracked", story(untracked, 2, 3), 3},
		{"ending in a system header", inHeader, 0},
	} {
		if r, warnings := c.diff("main", test.finding); shownAt(r) != test.anchor || warnings != "" {
			t.Errorf("%s: anchored at %d, want %d; warned %q", test.name, shownAt(r), test.anchor, warnings)
		}
	}
	if r, warnings := c.diff("main", story("", 0, 1)); r.Count() != 1 || !strings.Contains(warnings, "compile with -g") {
		t.Errorf("without debug info: kept %d, warned %q", r.Count(), warnings)
	}
	for _, revision := range []string{"nowhere", "--all"} {
		if _, err := LoadChanges(t.Context(), c.dir, revision); err == nil || !strings.Contains(err.Error(), "has no revision") {
			t.Errorf("%s: %v", revision, err)
		}
	}
}

func TestWhatIsAChange(t *testing.T) {
	const old = "void f(void) { take(m); log(\"in\"); n = 0;\ntake(m); }\n"
	c := newCheckout(t, map[string]string{"a.c": "struct S {\n" + old + "};\nint n;\n"})
	for _, test := range []struct {
		name, a, b string // the finding is on lines 2 and 3 of b.c if there is one, and else of a.c
		isNew      bool
	}{
		{"layout and comments", "struct S { public:\nvoid f( void ){take( m ) ;log(\"in\");n=0; // why\r\n\ttake(m);}};", "", false},
		{"moved to another file", "", "\n" + old, false},
		{"renamed", "struct S {\n" + strings.Replace(old, "f(", "\tg(", 1) + "};", "", true}, // without a column, the whole line counts
		{"renamed, on a line of its own", "struct S { void g(void) {\n" + strings.TrimPrefix(old, "void f(void) {") + "};", "", false},
		{"copied to another file", "struct S {\n" + old + "};", "\n" + old, true},
		{"copied under another name", "struct S { void g(void) {\n" + strings.TrimPrefix(old, "void f(void) {") + old + "};", "", true},
		{"another lock", "struct S {\n" + strings.Replace(old, "\ntake(m)", "\ntake(k)", 1) + "};", "", true},
	} {
		file := c.write("a.c", test.a)
		if b := c.write("b.c", test.b); test.b != "" {
			file = b
		}
		if r, _ := c.diff("main", story(file, 2, 3)); (r.Count() > 0) != test.isNew {
			t.Errorf("%s: kept %d", test.name, r.Count())
		}
	}
}

func TestEditsBetweenTheSteps(t *testing.T) {
	body := func(middle string) string { return "void f(void) {\ntake(m);\n" + middle + "\ntake(m);\n}\n" }
	c := newCheckout(t, map[string]string{"a.c": body(`n = 0; log("a"); drop(m);`)})
	for middle, isNew := range map[string]bool{
		`n = k; log("b"); drop(m);`:         false,
		`n = 0; log("a"); more(); drop(m);`: false,
		`n = 0; log("a");`:                  true,
		`n = 0; log("a"); drop(k);`:         true,
	} {
		if r, _ := c.diff("main", story(c.write("a.c", body(middle)), 2, 4)); (r.Count() > 0) != isNew {
			t.Errorf("%s: kept %d", middle, r.Count())
		}
	}
}

func TestDiffBlamesTheSideAgainstTheRest(t *testing.T) {
	c := newCheckout(t, nil)
	for _, test := range sideCases {
		inversions(t, c.dir, test.before)
		c.commit(nil)
		if r, _ := c.diff("main", inversions(t, c.dir, test.after)...); blamed(r) != test.blamed {
			t.Errorf("%s, then %s: blamed %q, want %q", test.before, test.after, blamed(r), test.blamed)
		}
	}
}

func TestSettingsOfGitHideNothing(t *testing.T) {
	before, after := function("a b c d"), function("a b c D")
	library := newCheckout(t, map[string]string{"lib.c": before})
	c := newCheckout(t, map[string]string{".gitattributes": "*.c -diff\n", "a.c": before, "assumed.c": before})
	c.git("submodule", "-q", "add", library.dir, "lib")
	c.git("config", "-f", ".gitmodules", "submodule.lib.ignore", "all")
	c.commit(nil)
	c.git("config", "diff.external", "true")
	c.git("-C", "lib", "config", "diff.external", "true")
	c.git("update-index", "--assume-unchanged", "assumed.c")
	check := func(state string, names ...string) {
		for _, name := range names {
			file := c.write(name, after)
			if r, warnings := c.diff("main", story(file, 2, 5), story(file, 3, 4)); r.Count() != 1 || shownAt(r) != 5 || warnings != "" {
				t.Errorf("%s, %s: kept %d, warned %q", name, state, r.Count(), warnings)
			}
		}
	}
	check("edited", "a.c", "assumed.c", "lib/lib.c")
	c.git("-C", "lib", "commit", "-qam", "edit")
	check("committed", "lib/lib.c")
	if r, _ := c.diff("main", story(c.write("lib/new.c", before), 2, 3), story(c.write("lib/also.c", function("x y")), 2, 3)); r.Count() != 2 {
		t.Errorf("untracked in a submodule: kept %d", r.Count())
	}
}

func TestShallowHistoryIsExplained(t *testing.T) {
	library := newCheckout(t, map[string]string{"lib.c": function("a b")})
	origin := newCheckout(t, map[string]string{"a.c": function("a b")})
	origin.git("submodule", "-q", "add", "file://"+library.dir, "lib")
	origin.commit(nil)
	origin.git("branch", "topic")
	origin.commit(map[string]string{"a.c": function("a B")})
	origin.git("checkout", "-q", "topic")
	library.commit(nil)
	origin.git("-C", "lib", "pull", "-q")
	origin.commit(nil)

	c := checkout{t, source.Canonical(t.TempDir())}
	c.git("clone", "-q", "--depth=1", "--no-single-branch", "--recurse-submodules", "--shallow-submodules", "file://"+origin.dir, ".")
	r, warnings := c.diff("origin/main", story(filepath.Join(c.dir, "a.c"), 2, 3), story(filepath.Join(c.dir, "lib", "lib.c"), 2, 3))
	if r.Count() != 2 || strings.Count(warnings, "\n") != 1 ||
		!strings.Contains(warnings, "git fetch --unshallow") || !strings.Contains(warnings, "the submodule lib lacks its earlier commit") {
		t.Errorf("kept %d, warned %q", r.Count(), warnings)
	}
}

func TestFilesOutsideTheRepository(t *testing.T) {
	before, after := function("a b c d"), function("a b c D")
	c := newCheckout(t, map[string]string{".gitignore": "build\n", "src/a.c": before, "a.c": function("z"), "x/twin.c": before, "y/twin.c": before})
	c.write("src/a.c", after)
	elsewhere := t.TempDir()
	for file, isPlaced := range map[string]bool{
		writeFile(t, elsewhere, "same/src/a.c", after):                       true,
		c.write("build/copies/a.c", strings.ReplaceAll(after, "\n", "\r\n")): true,
		"/no/such/prefix/src/a.c":                                            true,
		writeFile(t, elsewhere, "differs/src/a.c", before):                   false,
		c.write("build/made.c", after):                                       false,
		c.write("build/twin.c", before):                                      false,
		"/usr/src/debug/b.c":                                                 false,
		"/no/such/prefix/a.c":                                                false,
	} {
		r, warnings := c.diff("main", story(file, 2, 5), story(file, 3, 4))
		switch {
		case isPlaced && (r.Count() != 1 || r.Findings()[0].Location.File != filepath.Join(c.dir, "src", "a.c") || warnings != ""),
			!isPlaced && (r.Count() != 2 || !strings.Contains(warnings, "kept 2 that cannot be placed in the diff, since git does not have "+file)):
			t.Errorf("%s: kept %d, warned %q", file, r.Count(), warnings)
		}
	}
}
