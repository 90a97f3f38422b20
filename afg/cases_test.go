//go:build heavy

package afg_test

import (
	"path/filepath"
	"testing"

	"deadlint/afg"
	"deadlint/internal/tooling/summarytest"
	"deadlint/internal/tooling/testenv"
	"deadlint/summary"
)

func TestTheGraphsOfTheCasesAreSound(t *testing.T) {
	files, err := filepath.Glob("../testdata/cases/*/*.c")
	if err != nil || len(files) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	check := func(b *afg.Builder, f *summary.Function) {
		if err := b.Check(f.Interface); err != nil {
			t.Errorf("%s: %v", f.Global.Module.Source, err)
		}
	}
	for i, file := range files {
		path := testenv.Clang(t).Bitcode(t, file, "-DLIBRARY", "-DCLIENT", []string{"-O0", "-O2"}[i%2])
		summarytest.File(t, path, summary.Config{Built: check})
	}
}
