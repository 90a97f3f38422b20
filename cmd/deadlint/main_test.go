package main

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"deadlint"
	"deadlint/internal/tooling/sariftest"
	"deadlint/report"
)

// The tests in this file give the command a made-up result; those in pipeline_test.go analyse for real.

type analyzer = func(context.Context, []string, deadlint.Options) (*deadlint.Result, error)

type outcome struct {
	status         int
	stdout, stderr string
}

func runWith(t *testing.T, analyze analyzer, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	a := &app{strings.NewReader(""), &stdout, &stderr, analyze}
	status := a.run(t.Context(), args)
	return outcome{status, stdout.String(), stderr.String()}
}

func giving(result deadlint.Result) analyzer {
	return func(context.Context, []string, deadlint.Options) (*deadlint.Result, error) { return &result, nil }
}

func leakIn(file string) report.Finding {
	return report.Finding{Rule: "lock-leak", Message: "leaks", Identity: file, Location: report.Location{File: file, Line: 1}}
}

func putFile(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func TestExitCodes(t *testing.T) {
	t.Chdir(t.TempDir())
	note := leakIn("a.c")
	note.Note = true
	found := deadlint.Result{Findings: []report.Finding{leakIn("a.c")}}
	partial := deadlint.Result{Findings: found.Findings, Failures: []error{errors.New("b.c: does not\ncompile")}}
	for _, test := range []struct {
		result deadlint.Result
		flags  []string
		want   outcome
	}{
		{deadlint.Result{Warnings: []string{"no lock"}}, nil, outcome{0, "", "deadlint: warning: no lock\n"}},
		{found, nil, outcome{1, "a.c:1: error: leaks [lock-leak]", ""}},
		{found, []string{"--exit-zero"}, outcome{0, "a.c:1: error: leaks [lock-leak]", ""}},
		{deadlint.Result{Findings: []report.Finding{note}}, nil, outcome{0, "a.c:1: note: leaks [lock-leak]", ""}},
		{partial, []string{"--exit-zero"}, outcome{2, "a.c:1: error: leaks [lock-leak]", `deadlint: error: b.c: does not\x0acompile` + "\n"}},
	} {
		got := runWith(t, giving(test.result), append([]string{"a.bc"}, test.flags...)...)
		if got.stdout, _, _ = strings.Cut(got.stdout, "\n"); got != test.want {
			t.Errorf("got %+v, want %+v", got, test.want)
		}
	}
}

func TestFlagsReachTheAnalysis(t *testing.T) {
	t.Chdir(t.TempDir())
	var inputs []string
	var options deadlint.Options
	runWith(t, func(_ context.Context, in []string, opts deadlint.Options) (*deadlint.Result, error) {
		inputs, options = in, opts
		return &deadlint.Result{}, nil
	}, strings.Fields("a.c -j3 - --lib x,y --precision=order --lib z b.c --pedantic --no-cache --trace run -- -DX -o --stats")...)
	want := deadlint.Options{
		Precision: deadlint.PrecisionOrder, Jobs: 3, Pedantic: true, NoCache: true, Trace: "run",
		Libraries: []string{"x,y", "z"}, CompilerFlags: []string{"-DX", "-o", "--stats"},
	}
	if diff := cmp.Diff([]string{"a.c", "-", "b.c"}, inputs) + cmp.Diff(want, options, cmpopts.IgnoreFields(want, "Stdin")); diff != "" {
		t.Error(diff)
	}
}

func TestMistakesAreRefusedBeforeTheAnalysis(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "a.bc", "")
	putFile(t, "bad.toml", "rule = 1")
	for line, want := range map[string]string{
		"":                           "no input",
		"-- a.c":                     "no input",
		"a.bc --basline x":           "the nearest is --baseline",
		"a.c -Iinclude":              `go after "--"`,
		"a.bc --format xml":          "text, sarif, json, html, github or gitlab",
		"a.bc --precision max":       "flow, order, condition or kill",
		"a.bc -j -1":                 "negative",
		"a.bc -o ./a.bc":             "would overwrite",
		"x --baseline a.bc -o a.bc":  "would overwrite",
		"a.bc -o no/out":             "there is no folder no",
		"a.bc -o .":                  "is a folder",
		"a.bc --baseline gone.sarif": "error: gone.sarif: ",
		"a.c --baseline a.bc":        "a.bc: the file is empty",
		"a.bc --diff=":               "--diff is empty",
		"a.bc --diff main":           "--diff: git: ",
		"a.bc --config bad.toml":     "bad.toml:1: unknown key",
		"summarize a.bc":             "needs -o",
		"graph a.bc --format png":    "dot or svg",
		"dump a.bc":                  "ir, flow, afg, edges or summary",
		"dump ir":                    "no input",
		"explain lockorder":          `the nearest is "lock-order"`,
	} {
		got := runWith(t, nil, strings.Fields(line)...)
		if got.status != 2 || got.stdout != "" || !strings.Contains(got.stderr, want) || strings.Count(got.stderr, "\n") != 1 {
			t.Errorf("deadlint %s: got %+v, want one line with %q", line, got, want)
		}
	}
}

func TestInformation(t *testing.T) {
	t.Chdir(t.TempDir())
	result := deadlint.Result{Orders: []report.Order{{From: "a", To: "b"}}}
	for line, want := range map[string]string{
		"--version":               "deadlint " + buildVersion() + "\n",
		"--help":                  "Exit code",
		"explain":                 "wait-cycle",
		"explain double-lock":     "count_locked",
		"completion bash":         "__start_deadlint",
		"__complete --format s":   "sarif",
		"__complete explain lock": "lock-leak",
		"graph a.bc":              "n0 -> n1",
		"graph a.bc --format svg": "<svg",
	} {
		if got := runWith(t, giving(result), strings.Fields(line)...); got.status != 0 || !strings.Contains(got.stdout, want) {
			t.Errorf("deadlint %s: got %+v, want %q", line, got, want)
		}
	}
}

func TestStatsGoToStandardError(t *testing.T) {
	stats := deadlint.Stats{Functions: 200, Cut: 1, LockSites: 8, ResolvedSites: 6, Doubted: 3, Stages: []deadlint.Stage{{Name: "load", Time: time.Second / 4}}}
	got := runWith(t, giving(deadlint.Result{Stats: stats}), "a.bc", "--stats", "--config=")
	for _, want := range []string{"200 analysed, 0 skipped, 1 cut short (0.5%)", "8 seen, 6 resolved (75.0%)", "3 lock orders that need too many guesses", "0.250 s load"} {
		if got.stdout != "" || !strings.Contains(got.stderr, want) {
			t.Errorf("no %q in %+v", want, got)
		}
	}
}

func TestStatsNameAFewCutFunctions(t *testing.T) {
	for names, want := range map[string]string{"a": " a\n", "a b c d e": " a, b, c, d, e\n", "a b c d e f g": " a, b, c, d, e and 2 more\n"} {
		var out bytes.Buffer
		printStats(&out, deadlint.Stats{CutFunctions: strings.Fields(names)})
		if !strings.HasSuffix(out.String(), want) || strings.Count(out.String(), "cut short:") != 1 {
			t.Errorf("want one row that ends in %q:\n%s", want, &out)
		}
	}
}

func TestConfigurationAndPathsFromASubfolder(t *testing.T) {
	root := t.TempDir()
	putFile(t, filepath.Join(root, ".git", "HEAD"), "")
	putFile(t, filepath.Join(root, ".deadlint.toml"), "exclude = ['vendor']\n[rules]\nbad-unlock = false\n")
	putFile(t, filepath.Join(root, "build", "a.bc"), "")
	off := leakIn(filepath.Join(root, "b.c"))
	off.Rule = "bad-unlock"
	analyze := giving(deadlint.Result{Findings: []report.Finding{leakIn(filepath.Join(root, "vendor", "v.c")), off, leakIn(filepath.Join(root, "src", "a.c"))}})

	for dir, input := range map[string]string{filepath.Join(root, "build"): "a.bc", t.TempDir(): filepath.Join(root, "build", "a.bc")} {
		t.Chdir(dir)
		if got := runWith(t, analyze, input, "-o", "out.sarif"); got != (outcome{status: 1}) {
			t.Fatalf("got %+v", got)
		}
		log, err := os.ReadFile("out.sarif")
		if err != nil {
			t.Fatal(err)
		}
		if results := sariftest.Check(t, log).Results; len(results) != 1 || results[0].Locations[0].String() != "src/a.c:1" {
			t.Errorf("got %+v", results)
		}
		if got := runWith(t, analyze, input, "--config="); !strings.Contains(got.stdout, "3 findings") {
			t.Errorf("without the configuration: %+v", got)
		}
	}
}

type fullOutput struct{}

func (fullOutput) Write([]byte) (int, error) {
	return 0, &fs.PathError{Op: "write", Path: os.Stdout.Name(), Err: syscall.ENOSPC}
}

func TestFullDisk(t *testing.T) {
	var stderr bytes.Buffer
	a := &app{nil, fullOutput{}, &stderr, giving(deadlint.Result{})}
	status := a.run(t.Context(), []string{"a.bc", "--format=json", "--config="})
	if want := "deadlint: error: standard output: " + syscall.ENOSPC.Error() + "\n"; status != 2 || stderr.String() != want {
		t.Errorf("exit %d with %q", status, &stderr)
	}
}

func TestInterruptAbandonsAStuckAnalysis(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, interrupt := context.WithCancel(t.Context())
	var output bytes.Buffer
	a := &app{nil, &output, &output, func(context.Context, []string, deadlint.Options) (*deadlint.Result, error) {
		interrupt()
		<-t.Context().Done()
		return &deadlint.Result{}, nil
	}}
	status := a.run(ctx, []string{"a.bc", "-o", "out.json"})
	if left, _ := os.ReadDir("."); status != 130 || output.Len() > 0 || len(left) > 0 {
		t.Errorf("exit %d with %q, leaving %v", status, &output, left)
	}
}

func TestProgressBar(t *testing.T) {
	var screen bytes.Buffer
	bar := &progressBar{out: &screen, width: 38, stop: make(chan struct{})}
	bar.update(1, 4, "compiling")
	bar.draw(0)
	bar.update(4, 4, "reading")
	bar.draw(2500 * time.Millisecond)
	bar.close()
	bar.draw(time.Hour)
	if want := eraseLine + "[======                  ] 1/4 compil" + eraseLine + "analysing, 2 s" + eraseLine; screen.String() != want {
		t.Errorf("got %q, want %q", &screen, want)
	}
}
