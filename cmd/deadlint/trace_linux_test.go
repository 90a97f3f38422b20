package main

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint"
	"deadlint/internal/runs/record"
	"deadlint/internal/tooling/testenv"
)

// compile gives the program of a source or of bitcode.
func compile(t *testing.T, source string, flags ...string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "program")
	if filepath.Ext(source) == ".cpp" {
		flags = append(flags, "--driver-mode=g++", "-std=c++17")
	}
	args := slices.Concat([]string{"-g", "-w", "-pthread", source, "-o", program}, flags)
	if output, err := exec.Command(testenv.Clang(t).Path, args...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return program
}

func compileWithHooks(t *testing.T, source string, flags ...string) string {
	t.Helper()
	hooks, err := record.CompilerFlags()
	if err != nil {
		t.Fatal(err)
	}
	return compile(t, source, append(hooks, flags...)...)
}

// recordRun gives the path of the trace of a run.
func recordRun(t *testing.T, program string) string {
	t.Helper()
	if result, err := record.Run(record.Command{Args: []string{program}, Output: program + ".trace"}); err != nil || result.ExitCode != 0 {
		t.Fatalf("%v, %+v", err, result)
	}
	return program + ".trace"
}

// reportOf gives the path of an input's SARIF report.
func reportOf(t *testing.T, input string) string {
	t.Helper()
	sarif := filepath.Join(t.TempDir(), "report.sarif")
	if got := runWith(t, deadlint.Analyze, input, "--possible", "--exit-zero", "-o", sarif); got.status != 0 {
		t.Fatalf("%+v", got)
	}
	return sarif
}

func TestTraceShowsAHiddenCallback(t *testing.T) {
	source := filepath.Join(testenv.Root(t), "cmd", "deadlint", "testdata", "hidden.c")
	bitcode, run := testenv.Clang(t).Bitcode(t, source), recordRun(t, compileWithHooks(t, source))
	if got := runWith(t, deadlint.Analyze, bitcode); got.status != 0 {
		t.Fatalf("without the trace: %+v", got)
	}
	result, err := deadlint.Analyze(t.Context(), []string{bitcode}, deadlint.Options{Trace: run})
	if err != nil || len(result.Findings) != 1 {
		t.Fatalf("%v, %+v", err, result)
	}
	observed := 0
	for _, thread := range result.Findings[0].Threads {
		if thread.Observed {
			observed++
		}
	}
	if rule := result.Findings[0].Rule; rule != "lock-order" || observed != 1 {
		t.Errorf("got %s with %d observed threads, want lock-order with 1", rule, observed)
	}
	warnings := strings.Split(regexp.MustCompile(`/[^ :]*/`).ReplaceAllString(strings.Join(result.Warnings, "\n"), ""), "\n")
	if diff := cmp.Diff([]string{
		"hidden.c:26:5: the run took `b` (through `plugin`) while it held `a` from hidden.c:25:5, an order that the analysis lacks: " +
			"it did not follow the call at hidden.c:26:5 into `plugin`",
		"hidden.c:26:5: in the run this call reached `plugin`, a target that the analysis lacks",
		"program.trace: without the run's help, the analysis has 0 of its 1 lock orders and 0 of its 1 call targets, and 1 of its 1 aliases",
	}, warnings); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestTraceOfAnotherProgramIsRefused(t *testing.T) {
	run := filepath.Join(testenv.Root(t), "internal", "runs", "trace", "testdata", "version1.trace")
	got := runWith(t, deadlint.Analyze, "--trace", run, queueBitcode(t))
	if got.status != 2 || got.stdout != "" || !strings.HasPrefix(got.stderr, "deadlint: error: "+run+": ") {
		t.Errorf("%+v", got)
	}
}

func TestLibraryAloneIsNotBlamedForWhatItsExecutableDid(t *testing.T) {
	const locking = "#include <pthread.h>\nstatic pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; void save(void);\n"
	t.Chdir(t.TempDir())
	t.Setenv("DEADLINT_CLANG", testenv.Clang(t).Path)
	putFile(t, "db.c", locking+"void save(void) { pthread_mutex_lock(&m); pthread_mutex_unlock(&m); }")
	putFile(t, "app.c", locking+"int main(void) { pthread_mutex_lock(&m); save(); pthread_mutex_unlock(&m); }")
	putFile(t, "tool.c", "void save(void); int main(void) { save(); }")
	got := runWith(t, deadlint.Analyze, "--no-cache", "--trace", recordRun(t, compile(t, "app.c", "db.c")), "app.c", "tool.c", "db.c")
	verdicts := strings.Count(got.stderr, "without the run's help") + strings.Count(got.stderr, "is not compared")
	if got.status != 0 || verdicts != 2 || !strings.Contains(got.stderr, "1 of its 1 lock orders") {
		t.Errorf("got %+v, want a verdict on each executable", got)
	}
}
