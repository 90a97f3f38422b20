//go:build heavy

package trace_test

import (
	"fmt"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestExecutablesOfOtherCompilers(t *testing.T) {
	t.Run("gcc", func(t *testing.T) { checkLevels(t, "g++") })
	for _, version := range []int{14, 22} {
		t.Run(fmt.Sprint("clang ", version), func(t *testing.T) {
			checkLevels(t, testenv.ClangVersion(t, version).Path, "--driver-mode=g++")
		})
	}
}
