//go:build heavy

package bitcode_test

import (
	"fmt"
	"testing"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/tooling/testenv"
)

const librarySource = `
#include <future>
#include <map>
#include <shared_mutex>
#include <string>
std::shared_mutex mu;
std::map<std::string, int> table;
int find(const std::string &key) {
    return std::async([&] { std::shared_lock lock(mu); return table.at(key); }).get();
}`

func TestEveryVersionAgreesWithLLVMDis(t *testing.T) {
	for _, version := range []int{14, 16, 19, 22} {
		t.Run(fmt.Sprint(version), func(t *testing.T) {
			clang := testenv.ClangVersion(t, version)
			paths := append(samples(t, clang), samples(t, clang, "-g0")...)
			paths = append(paths,
				clang.BitcodeOf(t, "library.cpp", librarySource, "-O0"),
				clang.BitcodeOf(t, "library.cpp", librarySource, "-O2"),
				clang.Bitcode(t, "testdata/sample.cpp", "--target=x86_64-windows-msvc"), // funclets
				clang.Bitcode(t, "testdata/sample.cpp", "--target=arm64-apple-macos", "-O2"),
				clang.Bitcode(t, "testdata/sample.c", "--target=i386-linux-gnu", "-O3", "-ffast-math", "-mavx512f"),
				clang.Bitcode(t, "testdata/sample.c", "--target=powerpc-linux-gnu", "-gline-tables-only", "-Os"),
			)
			var total tally
			for _, path := range paths {
				total.compare(t, clang, path)
				modules, err := bitcode.Read(path, readFile(t, path))
				if err == nil {
					err = exercise(t, modules)
				}
				if err != nil {
					t.Error(err)
				}
			}
			t.Logf("%+v", total)
		})
	}
}
