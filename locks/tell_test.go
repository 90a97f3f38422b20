package locks_test

import (
	"slices"
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
	"deadlint/report"
)

func TestWrappersAreToldAtTheirCalls(t *testing.T) {
	bitcode := testenv.Clang(t).BitcodeOf(t, "a.c", `#include <pthread.h>
static pthread_mutex_t m;
static void take(pthread_mutex_t *l) { if (pthread_mutex_lock(l)) __builtin_trap(); }
static void inner(void) { take(&m); pthread_mutex_unlock(&m); }
void outer(void) { take(&m); inner(); pthread_mutex_unlock(&m); }
`)
	result, err := deadlint.Analyze(t.Context(), []string{bitcode}, deadlint.Options{})
	if err != nil || len(result.Findings) != 1 {
		t.Fatalf("got %+v, %v", result, err)
	}
	var told []string
	for _, step := range result.Findings[0].Threads[0].Steps {
		if step.Wrapped != (step.Location.Function == "take") {
			t.Errorf("wrongly marked: %+v", step)
		}
		if step.Kind != report.Call {
			told = append(told, strings.Fields(step.Text)[0])
		}
	}
	if !slices.Equal(told, []string{"acquires", "waits"}) {
		t.Errorf("the steps are %q", told)
	}
}
