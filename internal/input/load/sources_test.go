package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestSourcesWithFlags(t *testing.T) {
	p := newProject(t, map[string]string{
		"-a é.c": "\xef\xbb\xbfint NAME(void) { return 1; } // caf\xe9\r\n",
		"b.cpp":  `static_assert(__cplusplus == 201103); extern "C" void b() {}`,
	})
	var progress []string
	opts := Options{
		CompilerFlags: []string{"-DNAME=a", "-std=c++11", "-Wall", "-Werror"},
		NoCache:       true,
		Progress:      func(done, total int, what string) { progress = append(progress, fmt.Sprint(what, done, "/", total)) },
	}
	set := p.want("a b", opts, "-a é.c", "b.cpp")
	if !set.Programs[0].Modules()[0].HasDebug {
		t.Error("no debug info")
	}
	if got, want := strings.Join(progress, " "), "compiling0/2 compiling1/2 compiling2/2 reading0/2 reading1/2 reading2/2"; got != want {
		t.Errorf("progress was %s", got)
	}
	if left := slices.Concat(p.filesUnder(p.cache), p.filesUnder(p.temp)); len(left) > 0 {
		t.Errorf("left behind: %s", left)
	}
	for _, flag := range []string{"-fno-such-flag", "b.cpp", "-I"} {
		if _, err := Inputs(t.Context(), []string{"b.cpp"}, Options{CompilerFlags: []string{flag}}); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("the typed flag %s gave %v", flag, err)
		}
	}
}

func TestOrderOfADatabaseDoesNotMatter(t *testing.T) {
	p := newProject(t, twoUnits)
	p.database("cc -c "+longB+".c", "cc -c a.c")
	if first := p.want("a b", Options{}, ".").Programs[0].Modules()[0].Name; filepath.Base(first) != "a.c" {
		t.Errorf("%s comes first", first)
	}
}

func TestDatabaseWrittenForGCC(t *testing.T) {
	p := newProject(t, map[string]string{
		"a.c": `#ifndef __OPTIMIZE__
			#error the build optimises
			#endif
			_Static_assert(sizeof TEXT == sizeof "a $(b); c", "");
			static int inlined(void) { return undeclared(); }
			int NAME(void) { return inlined() + FROM_PREFIX; }`,
		"inc dir/prefix.h":     "#define FROM_PREFIX 1",
		"inc dir/prefix.h.gch": "gpch",
		"flags.rsp":            `-DNAME=a @more.rsp`,
		"more.rsp":             "\xef\xbb\xbf-include \"inc dir/prefix.h\"\r\n",
		"start.S":              "",
	})
	p.database(
		`ccache /no/such/gcc-12 @flags.rsp -DTEXT='"a $(b); c"' -O2 -fconserve-stack -fipa-pta -Wlogical-op -Werror `+
			`-mpreferred-stack-boundary=4 -mtune=intel -fcf-protection=check --param max-inline-insns-single=9 -flto=auto -fno-fat-lto-objects `+
			`-MD -MF a.d -Wp,-MMD,a2.d -save-temps --coverage -ftime-trace -fstack-usage -gsplit-dwarf -fsanitize=thread -o a.o -c a.c`,
		"gcc -c start.S",
	)
	before := p.filesUnder(".")
	set := p.want("a inlined", Options{}, ".")
	if got := strings.Join(set.Warnings, "\n"); got != "compile_commands.json: left out as not C or C++: start.S" {
		t.Errorf("warnings are %q", got)
	}
	if after := p.filesUnder("."); !slices.Equal(before, after) {
		t.Errorf("the tree changed from %s to %s", before, after)
	}
}

func TestVeryLongCommand(t *testing.T) {
	p := newProject(t, map[string]string{"a.c": `_Static_assert(sizeof TEXT == 4, ""); void a(void) {}`})
	p.want("a", Options{CompilerFlags: []string{`-DTEXT="\\ \""`, "-DLONG=" + strings.Repeat("x", 200_000)}}, "a.c")
}

func TestUnitsThatDoNotCompileAreNamed(t *testing.T) {
	p := newProject(t, map[string]string{"a.c": "void a(void) {}", "broken.c": "\nint x = ;"})
	p.database("cc -c broken.c", "cc -c a.c", "cc -c generated.c", "cc @gone.rsp -c a.c")
	set := p.want("a", Options{}, "compile_commands.json")
	p.wantFailures(set, "a.c: the response file gone.rsp is missing", "broken.c does not compile: broken.c:2:9: error:", "generated.c does not compile: the file is missing")
	p.wantError("broken.c", "expected expression")
	t.Setenv("DEADLINT_CLANG", "no-such-clang")
	p.wantError("a.c", "no-such-clang is not found")
}

func TestEqualErrorsAreToldOnce(t *testing.T) {
	p := newProject(t, map[string]string{"a.c": "void a(void) {}", "b.c": `#include "made.h"`, "c.c": "\n#include <made.h>", "d.c": "int x = ;"})
	p.database("cc -c a.c", "cc -c b.c", "cc -c c.c", "cc -c d.c")
	p.wantFailures(p.want("a", Options{}, "."),
		"b.c and 1 more do not compile: b.c:1:10: fatal error: 'made.h' file not found (with "+p.clang.Path+"); if the build generates that header, build first",
		"d.c does not compile")
}

func TestEntriesOfMicrosoftsCompilerAreForWindows(t *testing.T) {
	p := newProject(t, map[string]string{"a.c": "#if defined _WIN32 && defined _MSC_VER && defined _DLL\n__declspec(dllexport) void a(void) {}\n#endif"})
	p.database("cl.exe /nologo /MD /c a.c", "clang-cl -MD -Foa.obj -c -- a.c")
	p.wantFailures(p.want("a", Options{}, "."))
}

// Meson names only the precompiled file, in a folder that lacks the header.
func TestPrecompiledHeadersAreReadAsText(t *testing.T) {
	p := newProject(t, map[string]string{"pch/p.h": "#define NAME a", "a.c": "void NAME(void) {}", "app.p/p.h.gch": "gpch", "app.p/p.h.pch": "CPCH"})
	for _, commands := range [][]string{
		{"gcc -Iapp.p -x c-header -o app.p/p.h.gch -c pch/p.h", "gcc -Iapp.p -fpch-preprocess -include p.h -c a.c"},
		{"clang -Iapp.p -o app.p/p.h.pch -c pch/p.h", "clang -Iapp.p -include-pch app.p/p.h.pch -c a.c"},
	} {
		p.database(commands...)
		if set := p.want("a", Options{}, "."); len(set.Warnings) > 0 {
			t.Errorf("warnings are %q", set.Warnings)
		}
	}
}

func TestFileListedTwice(t *testing.T) {
	p := newProject(t, map[string]string{"a.c": "void a(void) {}\n#ifdef MORE\nvoid more(void) {}\n#endif"})
	p.database("cc -Wall -o 1.o -c a.c", "cc -o 2.o -c a.c", "cc -DMORE -o 3.o -c a.c")
	if set := p.want("a | a more", Options{}, "."); set.Compiled != 2 || len(set.Warnings) > 0 {
		t.Errorf("compiled %d units, with warnings %q", set.Compiled, set.Warnings)
	}
}

func TestProgramsShareNoModule(t *testing.T) {
	p := newProject(t, map[string]string{
		"one.c": "void lib(void); void one(void) { lib(); } int main(void) {}",
		"two.c": "void lib(void); void two(void) { lib(); } int main(void) {}",
		"lib.c": "void lib(void) {}",
	})
	p.database("cc -c one.c", "cc -c lib.c", "cc -c two.c")
	set := p.want("lib main one | lib main two | lib", Options{}, ".")
	if set.Programs[0].Modules()[1] == set.Programs[1].Modules()[1] {
		t.Error("both programs have the same module")
	}
}

func TestOnlyWhatChangedCompilesAgain(t *testing.T) {
	p := newProject(t, map[string]string{
		"a.c":                 `#include "sub/a name#$.h"` + "\nvoid NAME(void) {}",
		"late/sub/a name#$.h": "#define NAME a",
		"b.c":                 "void b(void) {}",
	})
	step := func(why, functions string, compiled int) {
		t.Helper()
		if set := p.want(functions, Options{}, "."); set.Compiled != compiled || set.Cached != 2-compiled {
			t.Errorf("%s: %d compiled and %d cached, want %d compiled", why, set.Compiled, set.Cached, compiled)
		}
	}
	p.database("cc -Iearly -Ilate -c a.c", "cc -c b.c")
	step("first run", "a b", 2)
	p.write("b.c", p.text("b.c"))
	p.write("unrelated.h", "")
	step("no change", "a b", 0)
	p.write("b.c", "void c(void) {}")
	step("source", "a c", 1)
	p.write("late/sub/a name#$.h", "#define NAME d")
	step("header", "c d", 1)
	p.write("early/sub/a name#$.h", "#define NAME e")
	step("header that hides another", "c e", 1)
	p.database("cc -Iearly -Ilate -c a.c", "cc -Dc=f -c b.c")
	step("command", "e f", 1)
	entries, err := filepath.Glob(filepath.Join(p.cache, "deadlint", "units", "*"))
	p.must(err)
	for _, entry := range entries {
		p.must(os.Truncate(entry, 1000))
	}
	step("damaged entries", "e f", 2)
	step("mended entries", "e f", 0)
}

func TestUnusableCacheIsOnlyAWarning(t *testing.T) {
	p := newProject(t, twoUnits)
	p.write(filepath.Join(p.cache, "deadlint"), "a file in the folder's place")
	if set := p.want("a", Options{}, "a.c"); len(set.Warnings) != 1 || !strings.Contains(set.Warnings[0], "not kept") {
		t.Errorf("warnings are %q", set.Warnings)
	}
}

func TestCancellation(t *testing.T) {
	// Each level doubles the work, so that this would compile for hours.
	p := newProject(t, map[string]string{"slow.cpp": "constexpr long f(int n) { return n ? f(n-1) + f(n-1) : 1; } static_assert(f(50));"})
	silent, _ := io.Pipe()
	for _, input := range []string{"slow.cpp", "-"} {
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		_, err := Inputs(ctx, []string{input}, Options{Stdin: silent, CompilerFlags: []string{"-fconstexpr-steps=2000000000"}})
		if cancel(); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: got %v", input, err)
		}
	}
	if left := slices.Concat(p.filesUnder(p.cache), p.filesUnder(p.temp)); len(left) > 0 {
		t.Errorf("left behind: %s", left)
	}
}
