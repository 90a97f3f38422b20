package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/sariftest"
	"deadlint/internal/tooling/testenv"
	"deadlint/internal/verdict/rules"
)

// analyzeToSARIF runs the real analysis, and gives its checked results and standard error.
func analyzeToSARIF(t *testing.T, args ...string) ([]sariftest.Result, string) {
	t.Helper()
	got := runWith(t, deadlint.Analyze, append([]string{"--format=sarif"}, args...)...)
	if got.status > 1 {
		t.Fatalf("exit %d: %s", got.status, got.stderr)
	}
	results := sariftest.Check(t, []byte(got.stdout)).Results
	if got.status != min(len(results), 1) {
		t.Errorf("exit %d with %d results", got.status, len(results))
	}
	return results, got.stderr
}

// compileHere compiles a file in the working directory, so that debug info names that very file.
func compileHere(t *testing.T, clang testenv.Compiler, name, text string) string {
	t.Helper()
	putFile(t, name, text)
	bitcode := filepath.Join(t.TempDir(), "unit.bc")
	if out, err := exec.Command(clang.Path, "-g", "-w", "-c", "-emit-llvm", name, "-o", bitcode).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return bitcode
}

func TestExplainedBugsAreFoundAndFixesAreClean(t *testing.T) {
	clang := testenv.Clang(t)
	for _, rule := range rules.All {
		t.Run(rule.ID, func(t *testing.T) {
			if results, _ := analyzeToSARIF(t, clang.BitcodeOf(t, "a.c", rule.Bug())); len(results) != 1 || results[0].RuleID != rule.ID {
				t.Errorf("the bug gives %+v", results)
			}
			if results, _ := analyzeToSARIF(t, clang.BitcodeOf(t, "a.c", rule.Fix())); len(results) != 0 {
				t.Errorf("the fix gives %+v", results)
			}
		})
	}
}

func TestPlacesInSourcesHoweverSaved(t *testing.T) {
	clang := testenv.Clang(t)
	const twice = "static int m[16]; int pthread_mutex_lock(void *); void f(void) { pthread_mutex_lock(m);%s/*%s*/ pthread_mutex_lock(m); }\n"
	for _, test := range []struct {
		name, text   string
		line, column int
	}{
		{"CRLF", fmt.Sprintf(twice, "\r\n\r\n", "é"), 3, 7},
		{"Latin-1", fmt.Sprintf(twice, "\n", "\xe9"), 2, 7},
		{"astral", fmt.Sprintf(twice, "\n", "🔒"), 2, 8},
		{"byte-order mark", "\uFEFF" + fmt.Sprintf(twice, "", ""), 1, strings.Index(twice, "%s") + 6},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			results, _ := analyzeToSARIF(t, compileHere(t, clang, "dé jà/a b.c", test.text))
			for _, result := range results {
				if result.RuleID == "double-lock" {
					got := result.Locations[0].PhysicalLocation
					want := sariftest.Region{StartLine: test.line, EndLine: test.line, StartColumn: test.column, EndColumn: test.column + len("pthread_mutex_lock(m)")}
					if got.Region != want || got.ArtifactLocation.URI != "d%C3%A9%20j%C3%A0/a%20b.c" {
						t.Errorf("got %+v, want %+v", got, want)
					}
					return
				}
			}
			t.Errorf("no double lock in %+v", results)
		})
	}
}

func TestIntendedOrder(t *testing.T) {
	rule, err := rules.Find("lock-order")
	if err != nil {
		t.Fatal(err)
	}
	bitcode := testenv.Clang(t).BitcodeOf(t, "a.c", rule.Fix())
	t.Chdir(t.TempDir())
	for order, against := range map[string]bool{`["table", "journal"]`: false, `["journal", "other", "table"]`: true} {
		putFile(t, ".deadlint.toml", "lock_order = ["+order+"]")
		if results, _ := analyzeToSARIF(t, bitcode); (len(results) > 0) != against {
			t.Errorf("%s gives %+v", order, results)
		}
	}
}

func TestBaselineSurvivesAMovedLambda(t *testing.T) {
	clang := testenv.Clang(t)
	t.Chdir(t.TempDir())
	const text = `extern "C" int pthread_mutex_lock(void *), pthread_mutex_unlock(void *);
static int m[16];
template <class F> void run(F f) { pthread_mutex_lock(m); f(); pthread_mutex_unlock(m); }
void outer() { run([] { pthread_mutex_lock(m); pthread_mutex_unlock(m); }); }
`
	if got := runWith(t, deadlint.Analyze, compileHere(t, clang, "a.cpp", text), "-o", "old.sarif"); got.status != 1 {
		t.Fatalf("got %+v", got)
	}
	if results, _ := analyzeToSARIF(t, compileHere(t, clang, "a.cpp", "\n\n"+text), "--baseline=old.sarif"); len(results) != 0 {
		t.Errorf("taken for new: %+v", results)
	}
}

func TestReviewWalkThrough(t *testing.T) {
	clang := testenv.Clang(t)
	t.Chdir(t.TempDir())
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	git := func(args ...string) {
		t.Helper()
		if out, err := exec.Command("git", append([]string{"-c", "user.name=t", "-c", "user.email=t@example.com"}, args...)...).CombinedOutput(); err != nil {
			t.Fatalf("git %v: %v: %s", args, err, out)
		}
	}
	const header = "#include <pthread.h>\nstatic pthread_mutex_t a, b, c, d;\n"
	nested := func(name, outer, inner, comment string) string {
		return fmt.Sprintf("void %s(void) {\npthread_mutex_lock(&%s);\npthread_mutex_lock(&%s);%s\npthread_mutex_unlock(&%[3]s);\npthread_mutex_unlock(&%[2]s);\n}\n",
			name, outer, inner, comment)
	}
	old := nested("old1", "a", "b", "") + nested("old2", "b", "a", "") + nested("good", "c", "d", "")
	moved := "// a licence\n// in two lines\n" + header + old
	const ignore = " // deadlint:ignore lock-order runs before any thread starts"

	bitcode := compileHere(t, clang, "src/store.c", header+old)
	git("init", "-q", "-b", "main")
	if got := runWith(t, deadlint.Analyze, bitcode, "-o", "baseline.sarif"); got.status != 1 {
		t.Fatalf("the old bug gives %+v", got)
	}
	git("add", ".")
	git("commit", "-qm", "Adopt deadlint")
	git("checkout", "-qb", "topic")

	for _, step := range []struct {
		name, text string
		findings   int
		unused     bool
	}{
		{"lines moved", moved, 0, false},
		{"a new bug", moved + nested("fresh", "d", "c", ""), 1, false},
		{"suppressed", moved + nested("fresh", "d", "c", ignore), 0, false},
		{"fixed, with the comment left", moved + nested("fresh", "c", "d", ignore), 0, true},
		{"fixed", moved + nested("fresh", "c", "d", ""), 0, false},
	} {
		bitcode := compileHere(t, clang, "src/store.c", step.text)
		git("commit", "-qam", step.name)
		for _, filter := range []string{"--baseline=baseline.sarif", "--diff=main"} {
			results, stderr := analyzeToSARIF(t, bitcode, filter)
			if len(results) != step.findings || strings.Contains(stderr, "src/store.c:25: unused suppression") != step.unused || !strings.Contains(stderr, "not shown: 1 ") {
				t.Fatalf("%s, %s: got %+v and %q", step.name, filter, results, stderr)
			}
			if len(results) > 0 && filter == "--diff=main" && results[0].Locations[0].String() != "src/store.c:25" {
				t.Errorf("the new bug is anchored at %s", results[0].Locations[0])
			}
		}
	}
}

func TestBadInputsGetOneLine(t *testing.T) {
	clang := testenv.Clang(t)
	bitcode := string(readFile(t, filepath.Join(testenv.Root(t), "examples", "bank.bc")))
	object := filepath.Join(t.TempDir(), "a.o")
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"empty.bc": "", "short.bc": bitcode[:len(bitcode)/2], "text.bc": "hello\n", "a.c": "int a;\n"} {
		putFile(t, name, text)
	}
	if out, err := exec.Command(clang.Path, "-c", "a.c", "-o", object).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for input, cause := range map[string]string{
		"missing.bc": "missing.bc: ", "empty.bc": "empty.bc: the file is empty", "short.bc": "short.bc: the file is cut short",
		"text.bc": "text.bc: not LLVM bitcode", object: object + ": holds machine code but no bitcode", "": "the name of an input is empty",
	} {
		for _, command := range []string{"", "graph", "summarize", "dump ir"} {
			got := runWith(t, deadlint.Analyze, append(strings.Fields(command), input, "-o", "out")...)
			if got.status != 2 || !strings.HasPrefix(got.stderr, "deadlint: error: "+cause) || strings.Count(got.stderr, "\n") != 1 {
				t.Errorf("%s %s: got %+v, want one line with %q", command, input, got, cause)
			}
			if _, err := os.Stat("out"); err == nil {
				t.Fatalf("%s %s left an output", command, input)
			}
		}
	}
}
