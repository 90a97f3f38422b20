package afg_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"deadlint/afg"
	"deadlint/internal/base/limits"
)

// A step sets one of three flags, if another has some value. The flags are the bits of a state.
type step struct{ tested, is, target, source int }

// A source below 3 is a flag; 3 and 4 stand for 0 and 1.
func (s step) String() string {
	return fmt.Sprintf("if (f%d == %d) f%d = %s;", s.tested, s.is, s.target, [...]string{"f0", "f1", "f2", "0", "1"}[s.source])
}

func (s step) apply(state int) int {
	if state>>s.tested&1 != s.is {
		return state
	}
	return state&^(1<<s.target) | (state|1<<4)>>s.source&1<<s.target
}

// statesOf lists the states that a loop reaches, in the order of its rounds.
func statesOf(body []step) (states []int) {
	for state := 0; !slices.Contains(states, state); {
		states = append(states, state)
		for _, s := range body {
			state = s.apply(state)
		}
	}
	return states
}

func TestALoopReachesJustTheStatesOfItsFlags(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var source strings.Builder
	source.WriteString("#include <pthread.h>\nint more(void); pthread_mutex_t m0, m1, m2, m3, m4, m5, m6, m7;\n")
	want := map[string][]string{}
	for len(want) < 60 {
		body := make([]step, 3+random.IntN(4))
		for i := range body {
			body[i] = step{random.IntN(3), random.IntN(2), random.IntN(3), random.IntN(5)}
		}
		states, name := statesOf(body), fmt.Sprint("loop", len(want))
		if len(states) < 2+len(want)%3 {
			continue
		}
		fmt.Fprintf(&source, "void %s(void) { int f0 = 0, f1 = 0, f2 = 0; while (more()) {%s}", name, strings.Trim(fmt.Sprint(body), "[]"))
		for state := range 8 {
			fmt.Fprintf(&source, " if (f0 == %d && f1 == %d && f2 == %d) pthread_mutex_lock(&m%d);", state&1, state>>1&1, state>>2, state)
			if slices.Contains(states, state) {
				want[name] = append(want[name], fmt.Sprintf("ghost0(@m%d)", state))
			}
		}
		source.WriteString("}\n")
	}
	eachGraph(t, source.String(), afg.Kill, "-O0", func(b *afg.Builder) {
		var got []string
		for _, cell := range b.Cells {
			got = append(got, b.TermString(cell))
		}
		if !slices.Equal(got, want[b.Func.Name]) || len(b.Losses()) > 0 {
			t.Errorf("%s takes %v, want %v; %d losses", b.Func.Name, got, want[b.Func.Name], len(b.Losses()))
		}
	})
}

func TestRoundsOfALoop(t *testing.T) {
	machine := func(states int) string {
		var cases strings.Builder
		for state := range states {
			fmt.Fprintf(&cases, "case %d: state = %d; break;", state, state+1)
		}
		return "int state = 0; while (more()) switch (state) {" + cases.String() + "default: pthread_mutex_lock(&m); return; }"
	}
	for body, want := range map[string]string{
		"for (int i = 0; i < 100; i++) { pthread_mutex_lock(&m); pthread_mutex_unlock(&m); }": "fixed point after round 2",
		machine(4):                     "fixed point after round 5",
		machine(limits.LoopRounds.Max): "new states remain after round 8 loop-rounds",
	} {
		eachGraph(t, "#include <pthread.h>\nint more(void); pthread_mutex_t m; void f(void) {"+body+"}", afg.Kill, "-O0", func(b *afg.Builder) {
			var text strings.Builder
			if err := b.Print(&text); err != nil {
				t.Fatal(err)
			}
			_, got, _ := strings.Cut(strings.TrimSpace(text.String()), "procedure f.loop0: ")
			for _, loss := range b.Losses() {
				got += " " + loss.Reason.Name
			}
			if got != want {
				t.Errorf("%s: got %q, want %q", body, got, want)
			}
		})
	}
}
