//go:build heavy

package load

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestCrossCompilersAreAsked(t *testing.T) {
	for _, c := range []struct{ command, triple, source string }{
		{"arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -c a.c", "thumbv7em-", `#include <stdint.h>
			#include <stdio.h>
			enum small { one }; _Static_assert(sizeof(enum small) == 1 && (char)-1 > 0, "");
			void a(unsigned long *);
			void a(uint32_t *p) { *p = UINT32_MAX; puts("a"); }`},
		{"arm-none-eabi-g++ -c a.cpp", "arm", `#include <array>
			#include <cstdint>
			extern "C" void a(std::array<std::uint32_t, 2> *p) { static_assert(std::is_same<std::int32_t, long>::value, ""); }`},
		{"avr-gcc -mmcu=atmega328p -Os -c a.c", "avr", `#include <avr/io.h>
			_Static_assert(sizeof(int) == 2, "");
			void a(void) { PORTB = 1; }`},
	} {
		p := newProject(t, files{c.command[strings.LastIndex(c.command, " ")+1:]: c.source})
		p.database(c.command)
		if triple := p.want("a", Options{}, ".").Programs[0].Modules()[0].Triple; !strings.HasPrefix(triple, c.triple) {
			t.Errorf("%s: compiled for %s", c.command, triple)
		}
	}
}

// The script answers as Espressif's GCC does, for a processor that clang 19 does not know.
func TestUnknownTargetGetsAStandIn(t *testing.T) {
	p := newProject(t, files{
		"sdk/include/board.h": "#define NAME a",
		"a.c": `#include <board.h>
			#include <stdint.h>
			#if !defined __XTENSA__ || defined __i386__ || defined __linux__
			#error not the build's macros
			#endif
			void NAME(void) { int32_t x; _Static_assert(sizeof &x == 4, ""); __asm__("rsil %0, 3" : "=a"(x)); }`,
		"plain.c": "#include <stdint.h>\nvoid a(uint32_t x) {}",
		"sdk/xtensa-esp32-elf-gcc": `#!/bin/sh
			printf '%s\n' 'Target: xtensa-esp32-elf' '#include "..." search starts here:' " $(dirname "$0")/include" 'End of search list.' >&2
			printf '#define %s\n' '__XTENSA__ 1' '__SIZEOF_POINTER__ 4' '__SIZEOF_INT__ 4' '__INT32_TYPE__ long int'`,
	})
	t.Setenv("DEADLINT_CLANG", testenv.ClangVersion(t, 19).Path)
	p.database("sdk/xtensa-esp32-elf-gcc -mlongcalls -c a.c")
	p.want("a", Options{}, ".")
	p.database("/absent/xtensa-esp32-elf-gcc -mlongcalls -c plain.c")
	p.want("a", Options{}, ".")
}

// Of the clangs that .ci/packages lists, only 19 has omp.h.
func TestAClangWithTheMissingHeaderIsTried(t *testing.T) {
	p := newProject(t, files{"a.c": "#include <omp.h>\n_Static_assert(__clang_major__ == 19, \"\"); int a(void) { return omp_get_thread_num(); }"})
	bin := t.TempDir()
	p.must(os.Symlink(testenv.ClangVersion(t, 14).Path, filepath.Join(bin, "clang")))
	p.must(os.Symlink(testenv.ClangVersion(t, 19).Path, filepath.Join(bin, "clang-19")))
	t.Setenv("DEADLINT_CLANG", "")
	t.Setenv("PATH", bin)
	p.database("gcc -fopenmp -c a.c")
	p.want("a", Options{}, ".")
}

func TestMesonProjectWithAPrecompiledHeader(t *testing.T) {
	p := newProject(t, files{
		"meson.build": `project('p', 'c')
			real = shared_library('real', 'real.c', 'rest.c', version: '1.2.3', c_pch: 'pch/p.h')
			executable('app', 'main.c', link_with: real)
			executable('check', 'main.c', link_with: static_library('mock', 'mock.c'))`,
		"pch/p.h": "#define NAME real",
		"real.c":  "void NAME(void) {} void save(void) { NAME(); }",
		"rest.c":  "void rest(void) {}",
		"mock.c":  "void mock(void) {} void save(void) { mock(); }",
		"main.c":  "void save(void); int main(void) { save(); }",
	})
	t.Setenv("CC", "gcc")
	p.run("meson setup build")
	if set := p.want("main real save | main mock save | real rest save | mock save", Options{}, "build"); len(set.Warnings) > 0 {
		t.Errorf("warnings are %q", set.Warnings)
	}
}
