package main

import (
	"path/filepath"
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
	"deadlint/report"
)

func TestAGapIsInEveryFormat(t *testing.T) {
	gap := report.Gap{
		Kind: "no-model", Subject: "gate_in and gate_out", Message: "gate_in looks like a lock", Sites: 4,
		Location: report.Location{File: "a.c", Line: 3}, Model: "[[function]]\nname = \"gate_in\"\n",
	}
	result := giving(deadlint.Result{Gaps: []report.Gap{gap}, Warnings: []string{gap.Message}})
	for _, format := range []string{"text", "json", "sarif", "html", "github", "gitlab"} {
		if got := runWith(t, result, "a.bc", "--format", format); got.status != 0 || !strings.Contains(got.stdout, "gate_in") {
			t.Errorf("%s: exit %d, and the report is %q", format, got.status, got.stdout)
		}
	}
	want := outcome{
		2, "Not checked: 4 lock-like sites (gate_in and gate_out). The warnings say why.\n",
		"deadlint: warning: gate_in looks like a lock\n    [[function]]\n    name = \"gate_in\"\n",
	}
	if got := runWith(t, result, "a.bc", "--strict", "--exit-zero"); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := runWith(t, giving(deadlint.Result{}), "a.bc", "--strict"); got.status != 0 {
		t.Errorf("with no gap, --strict exits with %d", got.status)
	}
}

func TestAHeaderThatWasNotCompiledIsAGap(t *testing.T) {
	dir := t.TempDir()
	putFile(t, filepath.Join(dir, "safe.h"), "#include <pthread.h>\nclass Safe {\n  pthread_mutex_t m;\npublic:\n  void shut() { pthread_mutex_lock(&m); }\n};\n")
	for source, want := range map[string]int{"int other() { return 0; }": 2, "void shut(Safe &s) { s.shut(); }": 0} {
		putFile(t, filepath.Join(dir, "use.cpp"), "#include \"safe.h\"\n"+source)
		if got := runWith(t, deadlint.Analyze, "--strict", testenv.Clang(t).Bitcode(t, filepath.Join(dir, "use.cpp"))); got.status != want {
			t.Errorf("%s: exit %d, want %d: %s", source, got.status, want, got.stderr)
		}
	}
}

func TestQueryLocks(t *testing.T) {
	const source = `#include <pthread.h>
struct { int (*take)(pthread_mutex_t *), (*give)(pthread_mutex_t *); } ops;
static int nothing(pthread_mutex_t *m) { return 0; }
void choose(int threads) { ops.take = threads ? pthread_mutex_lock : nothing; ops.give = threads ? pthread_mutex_unlock : nothing; }
struct jar { int coins; pthread_mutex_t lid; int busy; };
void drop(struct jar *j) { ops.take(&j->lid); j->coins++; ops.give(&j->lid); }
void peek(struct jar *j) { while (__sync_lock_test_and_set(&j->busy, 1)) {} __sync_lock_release(&j->busy); }
`
	const want = `sites  unresolved  does     recognised as             operation
1      0           acquire  a spin on an atomic word  (inline)
1      0           release  a spin on an atomic word  (inline)
1      0           release  a table                   ops.give
1      0           acquire  a table                   ops.take

sites  kind      recognised as  lock
2      spinlock  a field        jar.busy
2      plain     a field        jar.lid
`
	if got := runWith(t, deadlint.Analyze, "query", "locks", testenv.Clang(t).BitcodeOf(t, "jar.c", source)); got != (outcome{0, want, ""}) {
		t.Errorf("got %+v, want\n%s", got, want)
	}
}
