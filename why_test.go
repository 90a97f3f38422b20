package deadlint_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

func TestQueryWhy(t *testing.T) {
	const source = `#include <pthread.h>
#define lock(m) pthread_mutex_lock(&(m))
#define unlock(m) pthread_mutex_unlock(&(m))
#define nest(outer, inner) (lock(outer), lock(inner), unlock(inner), unlock(outer))
static pthread_mutex_t a, b, c, d, gate, hooked, inner; struct node { pthread_mutex_t mu; };
void ab(void) { nest(a, b); }
void ba(void) { nest(b, a); }
void cd(void) { lock(gate);
    nest(c, d); unlock(gate); }
void dc(void) { lock(gate); nest(d, c); unlock(gate); }
void link(struct node *x, struct node *y) { nest(x->mu, y->mu); }
extern void (*hook)(void);
void run_hook(void) { lock(hooked);
    hook();
    unlock(hooked); }
void back(void) { nest(inner, hooked); }
`
	inputs := []string{testenv.Clang(t).BitcodeOf(t, "why.c", source)}
	for subject, want := range map[string][]string{
		"a,b":          {"reported lock-order story-stands 6"},
		"d, c":         {"refuted lock-order common-gate 8"},
		"node.mu":      {"possible lock-order consistent-roles 11", "not examined double-lock two-names 11"},
		"inner,hooked": {"order-made 16", "order-never-made 13", "call-without-target 14"},
		"a,x->mu":      {"lock-not-seen 0"},
	} {
		t.Run(subject, func(t *testing.T) {
			var text, encoded strings.Builder
			for format, out := range map[string]*strings.Builder{"text": &text, "json": &encoded} {
				if err := deadlint.Query(t.Context(), out, format, []string{"why", subject}, inputs, deadlint.Options{}); err != nil {
					t.Fatal(err)
				}
			}
			type reason struct {
				Name string
				Line int
			}
			var answer struct {
				Candidates []struct {
					Rule, Verdict string
					Reasons       []reason
				}
				Stops []reason
			}
			if err := json.Unmarshal([]byte(encoded.String()), &answer); err != nil {
				t.Fatal(err)
			}
			var got []string
			decisive := answer.Stops
			for _, c := range answer.Candidates {
				got, decisive = append(got, fmt.Sprint(c.Verdict, " ", c.Rule, " ", c.Reasons[0].Name, " ", c.Reasons[0].Line)), append(decisive, c.Reasons[0])
			}
			for _, stop := range answer.Stops {
				got = append(got, fmt.Sprint(stop.Name, " ", stop.Line))
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(diff)
			}
			for _, r := range decisive {
				if !strings.Contains(text.String(), r.Name) {
					t.Errorf("the text lacks %s:\n%s", r.Name, &text)
				}
			}
		})
	}
	if err := deadlint.Query(t.Context(), &strings.Builder{}, "text", []string{"why", "a,b,c"}, inputs, deadlint.Options{}); err == nil {
		t.Error("three locks are accepted")
	}
}
