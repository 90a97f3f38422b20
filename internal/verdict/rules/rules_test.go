package rules

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var update = flag.Bool("update", false, "write the rules' sections of docs/rules.md anew")

func TestDocsMatchTheTable(t *testing.T) {
	const path = "../../../docs/rules.md"
	const divider = "<!-- The rest is written by: go test ./internal/verdict/rules -update -->\n"
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	got := strings.ReplaceAll(string(data), "\r", "")
	introduction, _, _ := strings.Cut(got, divider)
	want := introduction + divider + "\n| rule | what it finds |\n|---|---|\n"
	for _, rule := range All {
		want += "| [`" + rule.ID + "`](#" + rule.ID + ") | " + rule.Summary + " |\n"
	}
	for _, rule := range All {
		want += "\n## " + rule.ID + "\n\n" + rule.Markdown()
	}
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("docs/rules.md is stale; run this test with -update:\n%s", diff)
	}
}
