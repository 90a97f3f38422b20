//go:build heavy

package locks_test

import (
	"path/filepath"
	"testing"

	"deadlint/internal/input/load"
	"deadlint/internal/program/model"
	"deadlint/internal/tooling/testenv"
)

func TestTheCasesKeepTheInvariantsOfFactsAndPaths(t *testing.T) {
	files, err := filepath.Glob("../testdata/cases/*/*.c")
	if err != nil || len(files) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for i, file := range files {
		path := testenv.Clang(t).Bitcode(t, file, "-DLIBRARY", "-DCLIENT", []string{"-O0", "-O2"}[i%2])
		set, err := load.Inputs(t.Context(), []string{path}, load.Options{})
		if err != nil {
			t.Fatal(err)
		}
		checkInvariants(t, summarize(t, model.Builtin(), set.Programs[0].Modules()))
	}
}
