package locks_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

const prelude = `#include <pthread.h>
#define lock(m) pthread_mutex_lock(&(m))
#define unlock(m) pthread_mutex_unlock(&(m))
#define nest(outer, inner) (lock(outer), lock(inner), unlock(inner), unlock(outer))
`

// analyze checks C source under a configuration, which may be empty.
func analyze(t *testing.T, source, config string, opts deadlint.Options, flags ...string) *deadlint.Result {
	t.Helper()
	if config != "" {
		opts.Config = filepath.Join(t.TempDir(), ".deadlint.toml")
		if err := os.WriteFile(opts.Config, []byte(config), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	result, err := deadlint.Analyze(t.Context(), []string{testenv.Clang(t).BitcodeOf(t, "a.c", prelude+source, flags...)}, opts)
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Failures) > 0 {
		t.Fatal(result.Failures)
	}
	return result
}

// expect compares the findings with a description of each: its rule, "note" if it is one, and its locks.
func expect(t *testing.T, result *deadlint.Result, want ...string) {
	t.Helper()
	var got []string
	for _, f := range result.Findings {
		text := f.Rule
		if f.Note {
			text += " note"
		}
		for _, lock := range slices.Sorted(slices.Values(f.Locks)) {
			text += ", " + lock
		}
		got = append(got, text)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
