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
