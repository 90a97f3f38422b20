//go:build heavy

package cases

import (
	"fmt"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestCasesWithEachClang(t *testing.T) {
	for _, major := range []int{14, 16, 19, 22} {
		t.Run(fmt.Sprint("clang-", major), func(t *testing.T) {
			clang := testenv.ClangVersion(t, major)
			judgeAll(t, "paper", "paper/*", clang, bothLevels)
			judgeAll(t, "c", "c/*", clang, bothLevels)
			if major >= 19 {
				judgeAll(t, "cpp", "cpp/*", clang, bothLevels)
			}
		})
	}
}

func TestCasesWithLibcxx(t *testing.T) {
	for _, folder := range append([]string{"cpp"}, mixedFolders...) {
		levels := []string{"O0"} // both for all would take CI too long
		if folder == "cpp" || folder == "hangs" {
			levels = bothLevels
		}
		judgeAll(t, folder, folder+"/*.cpp", testenv.ClangVersion(t, 19), levels, libcxx)
	}
}

func TestMixedCXXCases(t *testing.T) {
	for _, folder := range mixedFolders {
		judgeAll(t, folder, folder+"/*.cpp", testenv.ClangVersion(t, 19), bothLevels)
	}
}

func TestCleanCXXCasesAreClearedAsListed(t *testing.T) {
	checkClearing(t, ".cpp", testenv.ClangVersion(t, 19))
}

func TestUnrelatedEditsOfCXXCases(t *testing.T) {
	editCases(t, "cpp/*.cpp", 12, testenv.ClangVersion(t, 19))
}
