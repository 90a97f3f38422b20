package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

func testdataFile(t *testing.T, name string) string {
	return filepath.Join(testenv.Root(t), "cmd", "deadlint", "testdata", name)
}

// A sharedBuffer takes what a program and deadlint write at once.
type sharedBuffer struct {
	sync.Mutex
	text strings.Builder
}

func (b *sharedBuffer) Write(text []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(text)
}

var folderInText = regexp.MustCompile(`[^ :\n]*/`)

// runRecord gives what record prints without the folders of files.
func runRecord(t *testing.T, args ...string) outcome {
	var stdout, stderr sharedBuffer
	a := &app{stdout: &stdout, stderr: &stderr}
	status := a.run(t.Context(), append([]string{"record"}, args...))
	return outcome{status, stdout.text.String(), folderInText.ReplaceAllString(stderr.text.String(), "")}
}

func wantLines(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(`(?m)^ *` + pattern).MatchString(text) {
			t.Errorf("no line starts with %q in:\n%s", pattern, text)
		}
	}
}

// checkWith spells the findings of a check that is given a trace.
func checkWith(t *testing.T, bitcode, run string) (findings []string) {
	result, err := deadlint.Analyze(t.Context(), []string{bitcode}, deadlint.Options{Trace: run})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range result.Findings {
		findings = append(findings, fmt.Sprint(f.Rule, " ", slices.Sorted(slices.Values(f.Locks)), " ", f.Confirmed))
	}
	slices.Sort(findings)
	return findings
}

func TestConfirm(t *testing.T) {
	source := testdataFile(t, "rare.c")
	bitcode := testenv.Clang(t).Bitcode(t, source)
	sarif, run := reportOf(t, bitcode), filepath.Join(t.TempDir(), "run.trace")
	for _, level := range []string{"-O0", "-O2"} {
		got := runRecord(t, "--confirm", sarif, "--hold", "1m", "-o", run, "--", "sh", "-c", `"$0"; echo after`, compile(t, source, level))
		if got.status != 1 || got.stdout != "" {
			t.Fatalf("%s: %+v", level, got)
		}
		wantLines(t, got.stderr,
			"Thread . in `main` holds `a` and waits for `b`", `rare.c:34:5: calls`, `\| pthread_mutex_lock\(inner\);`,
			"deadlint: confirmed: rare.c:.*`[ab]` and `[ab]`", `deadlint: not reached: rare.c:.*\(no thread came to rare.c:19\)`)
		if diff := cmp.Diff([]string{"lock-order [a b] true", "lock-order [c d] false"}, checkWith(t, bitcode, run)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", level, diff)
		}
	}
	got := runRecord(t, "--confirm", sarif, "--", compile(t, source, "-DFIXED"))
	if got.status != 7 || got.stdout != "done\n" {
		t.Errorf("the fixed program: %+v", got)
	}
	wantLines(t, got.stderr, "deadlint: reached but not closed: rare.c:.*`[ab]` and `[ab]`")
}

func TestDeadlockThatTheAnalysisLacksIsAFinding(t *testing.T) {
	source := testdataFile(t, "unforeseen.c")
	bitcode, run := testenv.Clang(t).Bitcode(t, source), filepath.Join(t.TempDir(), "run.trace")
	got := runRecord(t, "--confirm", reportOf(t, bitcode), "--hold", "1m", "-o", run, "--", compile(t, source))
	if got.status != 1 {
		t.Fatalf("%+v", got)
	}
	wantLines(t, got.stderr, "unforeseen.c:13:5: error: a thread waits for `hidden`, which it holds", "deadlint: note: the report has no findings")
	if diff := cmp.Diff([]string{"double-lock [hidden] true"}, checkWith(t, bitcode, run)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestCheckNamesTheFirstMiss(t *testing.T) {
	source := testdataFile(t, "hidden.c")
	bitcode := testenv.Clang(t).Bitcode(t, source)
	const totals = "deadlint: warning: program: without the run's help, the analysis has 0 of its 1 lock orders and 0 of its 1 call targets"
	got := runRecord(t, "--check", bitcode, "--", compile(t, source))
	wantLines(t, got.stderr, "deadlint: first miss: hidden.c:26:5: the run took `b`.*\n +hidden.c:12:5: in `take_b`\n +hidden.c:.*in `plugin`\n +hidden.c:26:5: in `", totals)
	hooked := runRecord(t, "--check", bitcode, "--", compileWithHooks(t, source))
	wantLines(t, hooked.stderr, "deadlint: first miss: hidden.c:26:5: in the run this call reached `plugin`.*\n +hidden.c:26:5: in `", totals)
	if got.status != 0 || hooked.status != 0 || strings.Count(got.stderr+hooked.stderr, "first miss") != 2 {
		t.Errorf("%+v\n%+v", got, hooked)
	}
	other := runRecord(t, "--check", queueBitcode(t), "--", compile(t, source))
	if other.status != 2 || !strings.Contains(other.stderr, "of another program") {
		t.Errorf("another program: %+v", other)
	}
}

func TestCheckSeesThroughThunks(t *testing.T) {
	source := testdataFile(t, "thunks.cpp")
	program := compile(t, source)
	for _, level := range []string{"-O0", "-O2"} {
		got := runRecord(t, "--check", testenv.Clang(t).Bitcode(t, source, level), "--", program)
		want := "deadlint: warning: program: without the run's help, the analysis has 2 of its 2 lock orders and 2 of its 2 call targets\n"
		if got.stderr != want {
			t.Errorf("%s: %s", level, got.stderr)
		}
	}
}

func TestRecordRefusesBeforeItRuns(t *testing.T) {
	folder := t.TempDir()
	junk, foreign, witness := filepath.Join(folder, "junk"), filepath.Join(folder, "foreign"), filepath.Join(folder, "ran")
	putFile(t, junk, "{")
	putFile(t, foreign, `{"runs": [{"tool": {"driver": {"name": "other"}}}]}`)
	for want, flags := range map[string][]string{
		"junk: not a SARIF report":    {"--confirm", junk},
		"foreign: not a SARIF report": {"--confirm", foreign},
		"absent.sarif: no such file":  {"--confirm", filepath.Join(folder, "absent.sarif")},
		"--confirm is empty":          {"--confirm", ""},
		"junk: is read by this run":   {"--confirm", junk, "-o", junk},
		"--hold needs --confirm":      {"--hold", "1s", "-o", junk},
		"absent.bc: no such file":     {"--check", filepath.Join(folder, "absent.bc")},
		"cannot read standard input":  {"--check", "-"},
	} {
		got := runRecord(t, append(flags, "--", "touch", witness)...)
		if got.status != 2 || strings.Count(got.stderr, "\n") != 1 || !strings.Contains(got.stderr, want) {
			t.Errorf("%q: %+v", flags, got)
		}
	}
	if _, err := os.Stat(witness); err == nil {
		t.Error("the command ran")
	}
}

func TestConfirmedPossibleStoryIsRaised(t *testing.T) {
	source := testdataFile(t, "set_aside.c")
	bitcode, run := testenv.Clang(t).Bitcode(t, source), filepath.Join(t.TempDir(), "run.trace")
	if got := runWith(t, deadlint.Analyze, bitcode); got.status != 0 {
		t.Fatalf("without the trace: %+v", got)
	}
	got := runRecord(t, "--confirm", reportOf(t, bitcode), "--hold", "1m", "-o", run, "--", compile(t, source))
	wantLines(t, got.stderr, "deadlint: confirmed: set_aside.c:.*possible: .*`a`", "deadlint: not reached: set_aside.c:.*possible: .*`c`")
	if diff := cmp.Diff([]string{"lock-order [a b] true"}, checkWith(t, bitcode, run)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if got := runWith(t, deadlint.Analyze, "--trace", run, bitcode); got.status != 1 {
		t.Errorf("with the trace: %+v", got)
	}
}

func TestCheckAmongSeveralPrograms(t *testing.T) {
	folder := t.TempDir()
	var entries []string
	for _, name := range []string{"hidden.c", "rare.c"} {
		entries = append(entries, fmt.Sprintf(`{"directory": %q, "file": %q, "arguments": ["cc", "-c", %[2]q]}`, folder, testdataFile(t, name)))
	}
	putFile(t, filepath.Join(folder, "compile_commands.json"), "["+strings.Join(entries, ",")+"]")
	got := runRecord(t, "--check", folder, "--no-cache", "--", compile(t, testdataFile(t, "hidden.c")))
	wantLines(t, got.stderr, "deadlint: first miss: hidden.c:26:5", "deadlint: warning: .*rare.c is not compared", "deadlint: warning: .* 0 of its 1 lock orders")
}
