package deadlint

import (
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestDumpShowsOneFunctionAtEachStage(t *testing.T) {
	inputs := []string{testenv.Clang(t).BitcodeOf(t, "dump.c", "void other(void) {} int set(int *p, int c) { if (c > 2) *p = 7; return c; }")}
	for stage, want := range map[string]string{"ir": "store", "flow": "procedure set\n", "afg": "  assign arg0:4 <- 7  when arg1 >= 3\n"} {
		var text strings.Builder
		if err := Dump(t.Context(), &text, stage, "set", inputs, Options{}); err != nil {
			t.Fatal(err)
		}
		if got := text.String(); !strings.Contains(got, want) || strings.Contains(got, "other") {
			t.Errorf("%s: got\n%swant %q, and no other function", stage, got, want)
		}
		if err := Dump(t.Context(), &text, stage, "absent", inputs, Options{}); err == nil || !strings.Contains(err.Error(), "absent") {
			t.Errorf("%s: got %v for a function that is not there", stage, err)
		}
	}
}

func TestDumpShowsLoopsAndEdges(t *testing.T) {
	inputs := []string{testenv.Clang(t).BitcodeOf(t, "dump.c", `#include <pthread.h>
		pthread_mutex_t outer, inner; pthread_t worker; int more(void);
		void touch(void) { pthread_mutex_lock(&inner); pthread_mutex_unlock(&inner); }
		void other(void) { pthread_mutex_lock(&inner); touch(); pthread_mutex_unlock(&inner); }
		void run(void) {
			pthread_mutex_lock(&outer);
			while (more()) touch();
			pthread_join(worker, 0);
			pthread_mutex_unlock(&outer);
		}`)}
	for stage, want := range map[string]string{
		"flow":  "tail call run.loop0",
		"afg":   "procedure run.loop0: ",
		"edges": "edges of run\n  dump.c:7: holds outer, takes inner, in touch\n  dump.c:8: holds outer, joins worker\n",
	} {
		var text strings.Builder
		if err := Dump(t.Context(), &text, stage, "run", inputs, Options{}); err != nil {
			t.Fatal(err)
		}
		if got := text.String(); !strings.Contains(got, want) || strings.Contains(got, "other") {
			t.Errorf("%s: got\n%swant %q, and no other function", stage, got, want)
		}
	}
}
