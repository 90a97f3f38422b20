package locks_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
	"deadlint/report"
)

// Each program has a form that differs from the other by an edit with no bearing on its bug.
func TestUnrelatedEditsHideNothing(t *testing.T) {
	for _, test := range []struct {
		file, flag, config, rule string
		possible                 bool
	}{
		{file: "hash.c", flag: "-DCH='!'", rule: "double-lock"},
		{file: "hash.c", flag: "-DCH='#'", rule: "double-lock"},
		{file: "reap.c", rule: "wait-cycle"},
		{file: "reap.c", flag: "-DSTORE", rule: "wait-cycle"},
		{file: "lazy.c", flag: "-DEARLIER=s2", rule: "lock-order"},
		{file: "lazy.c", flag: "-DEARLIER=s3", rule: "lock-order"},
		{file: "unl4.c", rule: "bad-unlock"},
		{file: "unl5.c", rule: "bad-unlock"},
		{file: "ns.cpp", rule: "lock-leak"},
		{file: "ns.cpp", flag: "-DNS", rule: "lock-leak"},
		{file: "startup.c", rule: "lock-order"},
		{file: "startup.c", flag: "-DMORE", rule: "lock-order"},
		{file: "gate.c", rule: "lock-order"},
		{file: "gate.c", flag: "-DGATE", rule: "lock-order"},
		{file: "stuck.c", rule: "lock-leak"},
		{file: "stuck.c", config: "off.toml", rule: "lock-leak"},
		{file: "wait6.c", rule: "wait-cycle", possible: true},
		{file: "guess.c", rule: "lock-order", possible: true},
	} {
		t.Run(test.file+test.flag+test.config, func(t *testing.T) {
			t.Parallel()
			folder, opts := filepath.Join(testenv.Root(t), "testdata", "edits"), deadlint.Options{Possible: true}
			if test.config != "" {
				opts.Config = filepath.Join(folder, test.config)
			}
			input := testenv.Clang(t).Bitcode(t, filepath.Join(folder, test.file), strings.Fields(test.flag)...)
			result, err := deadlint.Analyze(t.Context(), []string{input}, opts)
			if err != nil {
				t.Fatal(err)
			}
			if !slices.ContainsFunc(result.Findings, func(f report.Finding) bool { return f.Rule == test.rule && f.Possible == test.possible }) {
				t.Errorf("no %s, possible %t, among %v", test.rule, test.possible, result.Findings)
			}
		})
	}
}

// repeated writes a line for each number below a count. The one in the middle gets the odd form.
func repeated(count int, usual, odd string) string {
	var text strings.Builder
	for i := range count {
		form := usual
		if i == count/2 {
			form = odd
		}
		text.WriteString(strings.ReplaceAll(form, "#", fmt.Sprint(i)) + "\n")
	}
	return text.String()
}

func TestCrowdsHideNoStory(t *testing.T) {
	const (
		crowd = 700 // more than any budget of the search
		locks = "static pthread_mutex_t big, a, b, other; static void ab(void) { nest(a, b); }\n"
		back  = "void back(void) { lock(big); nest(b, a); unlock(big); }\n"
	)
	handler := "static struct m# { pthread_mutex_t mu; } m#; static void on#(void *p) { struct m# *m = p; lock(m->mu); unlock(m->mu); } "
	for name, source := range map[string]string{
		"gated places":  locks + back + repeated(crowd, "void f#(void) { lock(big); nest(a, b); unlock(big); }", "void f#(void) { nest(a, b); }"),
		"gated callers": locks + back + repeated(crowd, "void f#(void) { lock(big); ab(); unlock(big); }", "void f#(void) { ab(); }"),
		"under another lock": locks + back +
			repeated(crowd, "void f#(void) { lock(big); ab(); unlock(big); }", "void f#(void) { lock(other); ab(); unlock(other); }"),
		"gated further out": locks + back + repeated(crowd, "static void g#(void) { ab(); } void f#(void) { lock(big); g#(); unlock(big); }",
			"static void g#(void) { ab(); } void f#(void) { g#(); }"),
		"before the start": locks + "static void *run(void *p) { nest(b, a); return p; }\nint main(void) { pthread_t t;\n" +
			repeated(crowd, "ab();", "ab();") + "pthread_create(&t, 0, run, 0); ab(); }",
		"handlers": "static pthread_mutex_t a; static void (*calls[999])(void *); static void *args[999]; static int count;\n" +
			"void add(void (*f)(void *), void *p) { lock(a); calls[count] = f; args[count++] = p; unlock(a); }\n" +
			"void fire(void) { lock(a); for (int i = 0; i < count; i++) calls[i](args[i]); unlock(a); }\n" +
			repeated(crowd/5, handler+"void f#(void) { add(on#, &m#); }", handler+"void f#(void) { lock(m#.mu); add(on#, &m#); unlock(m#.mu); }"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if findings := analyze(t, source, "", deadlint.Options{}).Findings; len(findings) != 1 || findings[0].Rule != "lock-order" {
				t.Errorf("got %d findings, want the one cycle", len(findings))
			}
		})
	}
}
