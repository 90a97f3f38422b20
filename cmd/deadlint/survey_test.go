package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/tooling/testenv"
)

var surveyFolder = regexp.MustCompile(`(?m)(^|\()[^(\n]*[/\\]surveys[/\\]`)

func surveyFile(t *testing.T, name string) string {
	return filepath.Join(testenv.Root(t), "cmd", "deadlint", "testdata", "surveys", name)
}

func TestSurveys(t *testing.T) {
	for _, kind := range []string{"overflow", "types", "aliasing"} {
		want, err := os.ReadFile(surveyFile(t, kind+".txt"))
		if err != nil {
			t.Fatal(err)
		}
		got := runWith(t, nil, "query", kind, testenv.Clang(t).Bitcode(t, surveyFile(t, kind+".c")))
		if diff := cmp.Diff(string(want), surveyFolder.ReplaceAllString(got.stdout, "$1")); diff != "" || got.status != 0 {
			t.Errorf("%s: exit %d, %s(-want +got):\n%s", kind, got.status, got.stderr, diff)
		}
	}
}

func TestSurveyAsJSON(t *testing.T) {
	type answer struct {
		Subject, Access, Certainty string
		Line                       int
	}
	var got struct{ Answers []answer }
	result := runWith(t, nil, "query", "overflow", "--format", "json", testenv.Clang(t).Bitcode(t, surveyFile(t, "overflow.c")))
	if err := json.Unmarshal([]byte(result.stdout), &got); err != nil {
		t.Fatal(err, result.stderr)
	}
	want := []answer{{"too_small", "writes counted.count", "always", 42}, {"mixed", "reads counted.count", "sometimes", 28}}
	if diff := cmp.Diff(want, got.Answers); diff != "" {
		t.Error(diff)
	}
}

func TestSurveyWithNoAnswer(t *testing.T) {
	bitcode := queueBitcode(t)
	if got := runWith(t, nil, "query", "overflow", bitcode); got.status != 0 || !strings.HasPrefix(got.stdout, "no access") {
		t.Errorf("exit %d, %q", got.status, got.stdout)
	}
	if got := runWith(t, nil, "query", "types", "--format", "json", bitcode); !strings.Contains(got.stdout, `"answers": []`) {
		t.Errorf("got %q", got.stdout)
	}
	if got := runWith(t, nil, "query", "types", queueBitcode(t, "-g0")); got.status != 0 || !strings.Contains(got.stdout, "no debug info") {
		t.Errorf("without debug info: exit %d, %q", got.status, got.stdout)
	}
}
