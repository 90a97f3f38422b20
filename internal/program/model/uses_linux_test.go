//go:build heavy

package model

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/testenv"
)

// A use is a file in testdata/models/uses, with right and wrong uses of one API, and the flags to compile it with.
type use struct {
	file, variant string
	flags         []string
}

func uses(t *testing.T) []use {
	const qt6 = "-I/usr/include/x86_64-linux-gnu/qt6"
	cortex := []string{"--target=thumbv7m-none-eabi"}
	kernel := func(more ...string) []string { return append(kernelFlags(t), more...) }
	return []use{
		{"posix_results.c", "", nil},
		{"posix_results.c", "optimised", []string{"-O2"}},
		{"shared_tries.cpp", "", []string{"-std=c++17"}},
		{"shared_tries.cpp", "optimised", []string{"-std=c++17", "-O2"}},
		{"own_names.c", "", nil},
		{"kernel_own_code.c", "", nil},
		{"netbsd.c", "", []string{"--target=x86_64-netbsd"}},
		{"win32.c", "", mingwFlags},
		{"win32.c", "32-bit", append(slices.Clip(mingwFlags), "--target=i686-w64-windows-gnu")},
		{"cxx20.cpp", "libstdc++", []string{"-std=c++20"}},
		{"cxx20.cpp", "libc++", []string{"-std=c++20", "-stdlib=libc++"}},
		{"stopping.cpp", "libstdc++", []string{"-std=c++20"}},
		{"stopping.cpp", "optimised", []string{"-std=c++20", "-O2"}},
		{"stopping.cpp", "libc++", []string{"-std=c++20", "-stdlib=libc++", "-fexperimental-library"}},
		{"coroutines.cpp", "", []string{"-std=c++20"}},
		{"coroutines.cpp", "optimised", []string{"-std=c++20", "-O2"}},
		{"loader.c", "", nil},
		{"python.c", "", packageFlags(t, "python3")},
		{"glib.c", "", packageFlags(t, "glib-2.0")},
		{"openmp.c", "", []string{"-fopenmp"}},
		{"qt.cpp", "5", append(packageFlags(t, "Qt5Core"), "-fPIC", "-std=c++17")},
		{"qt.cpp", "6", []string{qt6, "-fPIC", "-std=c++17"}},
		{"linux.c", "inline unlock", kernel("-DINLINE_UNLOCK", "-DNATIVE")},
		{"linux.c", "paravirtual unlock", kernel("-DINLINE_UNLOCK")},
		{"libuv.c", "", nil},
		{"boost.cpp", "", []string{"-std=c++17"}},
		{"asio.cpp", "", []string{"-std=c++17"}},
		{"asio.cpp", "in Boost", []string{"-std=c++17", "-DIN_BOOST"}},
		{"freertos.c", "", cortex},
		{"cmsis.c", "", cortex},
		{"zephyr.c", "", cortex},
		{"zephyr.c", "optimised", append(slices.Clip(cortex), "-O2")},
	}
}

var expectation = regexp.MustCompile(`// expect: ([a-z-]+)`)

// TestUses wants each marked line cited by a finding of its rule, and no finding that cites none.
func TestUses(t *testing.T) {
	tool := blackbox.Tool{Path: testenv.Deadlint(t), Timeout: time.Minute}
	for _, u := range uses(t) {
		t.Run(strings.TrimSpace(u.file+" "+u.variant), func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(testenv.Root(t), "testdata", "models", "uses", u.file)
			findings, _, err := tool.Check("--no-cache", testenv.Clang(t).Bitcode(t, path, u.flags...))
			if err != nil {
				t.Fatal(err)
			}
			checkMarks(t, path, findings)
		})
	}
}

// TestAttributes has deadlint compile the sources, as only then do attributes reach the bitcode.
func TestAttributes(t *testing.T) {
	tool := blackbox.Tool{Path: testenv.Deadlint(t), Timeout: time.Minute}
	for _, file := range []string{"attributes.cpp", "attribute_names.c"} {
		path := filepath.Join(testenv.Root(t), "testdata", "models", "uses", file)
		findings, _, err := tool.Check("--no-cache", path)
		if err != nil {
			t.Fatal(err)
		}
		checkMarks(t, path, findings)
	}
}

func checkMarks(t *testing.T, path string, findings []blackbox.Finding) {
	t.Helper()
	file, expected := filepath.Base(path), make([]bool, len(findings))
	for i, line := range strings.Split(readFile(t, path), "\n") {
		mark := expectation.FindStringSubmatch(line)
		if mark == nil {
			continue
		}
		found := false
		for j, f := range findings {
			if f.Rule == mark[1] && f.Cites(blackbox.Place{File: file, Line: i + 1}) {
				found, expected[j] = true, true
			}
		}
		if !found {
			t.Errorf("missed: %s at line %d", mark[1], i+1)
		}
	}
	for j, f := range findings {
		if !expected[j] {
			t.Errorf("false alarm: %v, citing %v", f, f.Lines(file))
		}
	}
}
