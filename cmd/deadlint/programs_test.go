package main

import (
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

func TestProgramsAreListedAndChosen(t *testing.T) {
	const twice = "static int m[16]; int pthread_mutex_lock(void *); int main(void) { pthread_mutex_lock(m); pthread_mutex_lock(m); }"
	t.Chdir(t.TempDir())
	t.Setenv("DEADLINT_CLANG", testenv.Clang(t).Path)
	putFile(t, "good.c", "int main(void) {}")
	putFile(t, "stuck.c", twice)
	for _, test := range []struct {
		flags, stdout string
		status        int
	}{
		{"--list-programs", "good   executable, guessed  1 unit\nstuck  executable, guessed  1 unit\n", 0},
		{"--list-programs --program good", "good  executable, guessed  1 unit\n  good.c\n", 0},
		{"--program good", "", 0},
		{"--program stuck", "[double-lock]", 1},
		{"--program stuk", "", 2},
	} {
		got := runWith(t, deadlint.Analyze, append(strings.Fields(test.flags), "--no-cache", "good.c", "stuck.c")...)
		if got.status != test.status || !strings.Contains(got.stdout, test.stdout) {
			t.Errorf("%s: got %+v", test.flags, got)
		}
	}
}
