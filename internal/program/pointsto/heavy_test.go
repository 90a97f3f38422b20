//go:build heavy

package pointsto_test

import (
	"fmt"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestTargetsWithLibcxx(t *testing.T) {
	checkCalls(t, testenv.ClangVersion(t, 19), "*.cpp", "-stdlib=libc++")
}

func TestTargetsWithOtherClangs(t *testing.T) {
	for _, version := range []int{14, 22} {
		t.Run(fmt.Sprint(version), func(t *testing.T) { checkCalls(t, testenv.ClangVersion(t, version), "*.c*") })
	}
}

func TestTargetsWithoutDebugTypes(t *testing.T) {
	for _, name := range []string{"tables.c", "callbacks.c", "functions.cpp", "futures.cpp"} { // the others need types
		checkCalls(t, testenv.Clang(t), name, "-gline-tables-only")
	}
}
