package afg_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
	"deadlint/report"
)

// A lockingLoop takes a lock, changes its flags, and releases the lock, each under a test of a flag.
type lockingLoop struct {
	take, release step // of these, only the test counts
	body          []step
	thenTakes     bool // the function takes the lock once more after the loop
}

// retakes gives the round in which, or after which, the lock is first taken twice, or 0. It reports whether no
// release comes without a hold.
func (l lockingLoop) retakes() (round int, sound bool) {
	state, held := 0, false
	passes := func(s step) bool { return state>>s.tested&1 == s.is }
	for round = 1; round <= 16; round++ { // there are no more states
		if passes(l.take) && held {
			return round, true
		}
		held = held || passes(l.take)
		for _, s := range l.body {
			state = s.apply(state)
		}
		if passes(l.release) && !held {
			return 0, false
		}
		if held = held && !passes(l.release); held && l.thenTakes {
			return round, true
		}
	}
	return 0, true
}

// forms gives the loop as it is, and as the paper's separate tail-recursive procedure.
func (l lockingLoop) forms(id int) [2]string {
	round := fmt.Sprintf("if (f%d == %d) pthread_mutex_lock(&m%d); %s if (f%d == %d) pthread_mutex_unlock(&m%[3]d);",
		l.take.tested, l.take.is, id, strings.Trim(fmt.Sprint(l.body), "[]"), l.release.tested, l.release.is)
	after := ""
	if l.thenTakes {
		after = fmt.Sprintf("pthread_mutex_lock(&m%d); pthread_mutex_unlock(&m%[1]d);", id)
	}
	const lock = "pthread_mutex_t m%[1]d = PTHREAD_MUTEX_INITIALIZER;"
	return [2]string{
		fmt.Sprintf(lock+"void run%[1]d(void) { int f0 = 0, f1 = 0, f2 = 0; while (more()) {%[2]s} %[3]s }\n", id, round, after),
		fmt.Sprintf(lock+"static void loop%[1]d(int f0, int f1, int f2) { if (more()) {%[2]s loop%[1]d(f0, f1, f2); } }"+
			"void run%[1]d(void) { loop%[1]d(0, 0, 0); %[3]s }\n", id, round, after),
	}
}

// With -v, this gives the figures of docs/graphs.md.
func TestDoubleLocksInLoops(t *testing.T) {
	t.Run("within", func(t *testing.T) { findDoubleLocks(t, false) })
	t.Run("after", func(t *testing.T) { findDoubleLocks(t, true) })
}

func findDoubleLocks(t *testing.T, thenTakes bool) {
	const loops = 60
	random := rand.New(rand.NewPCG(5, 6))
	anyStep := func() step { return step{random.IntN(3), random.IntN(2), random.IntN(3), random.IntN(5)} }
	var sources [2]strings.Builder
	for id := 0; id < loops; {
		l := lockingLoop{anyStep(), anyStep(), []step{anyStep(), anyStep(), anyStep(), anyStep()}, thenTakes}
		// Every other loop is clean. The rest hang in their second, third or fourth round.
		if round, sound := l.retakes(); sound && round == id%2*(2+id%3) && len(statesOf(l.body)) > 2 {
			for form, text := range l.forms(id) {
				sources[form].WriteString(text)
			}
			id++
		}
	}
	for form, name := range []string{"in place", "as procedures"} {
		path := testenv.Clang(t).BitcodeOf(t, "loops.c", "#include <pthread.h>\nint more(void);\n"+sources[form].String(), "-O0")
		result, err := deadlint.Analyze(t.Context(), []string{path}, deadlint.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var alarms [2]int // on clean loops, and on faulty ones
		for id := range loops {
			if slices.ContainsFunc(result.Findings, func(f report.Finding) bool { return f.Rule == "double-lock" && f.Locks[0] == fmt.Sprint("m", id) }) {
				alarms[id%2]++
			}
		}
		t.Logf("%s: %d of %d double locks found, %d false alarms", name, alarms[1], loops/2, alarms[0])
		if form == 0 && alarms != [2]int{0, loops / 2} {
			t.Errorf("in place, %d are found and %d are false", alarms[1], alarms[0])
		}
	}
}
