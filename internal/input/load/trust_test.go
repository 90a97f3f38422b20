//go:build heavy

package load

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

type files = map[string]string

func TestCachedRunEqualsAFreshOne(t *testing.T) {
	const before, after = "#define NAME before\n", "#define NAME after\n"
	test := func(condition string) string {
		return "#if " + condition + "\n" + after + "#else\n" + before + "#endif"
	}
	for _, c := range []struct {
		why, source, flags, path string
		first, then              files
		neverKept                bool
	}{
		{why: "edit", source: `#include "é d#$/c h.h"`, first: files{"src/é d#$/c h.h": before}, then: files{"src/é d#$/c h.h": after}},
		{why: "earlier folder", source: "#include <c.h>", flags: "-Ii1 -Ii2", first: files{"i1/x": "", "i2/c.h": before}, then: files{"i1/c.h": after}},
		{why: "new folder", source: "#include <x/c.h>", flags: "--include-directory=i1 -Ii2", first: files{"i2/x/c.h": before}, then: files{"i1/x/c.h": after}},
		{why: "beside the source", source: `#include "c.h"`, flags: "-Iinc", first: files{"inc/c.h": before}, then: files{"src/c.h": after}},
		{
			why: "beside a header", source: `#include "lib/lib.h"`, flags: "-Iinc",
			first: files{"src/lib/lib.h": `#include "x/c.h"`, "inc/x/c.h": before}, then: files{"src/lib/x/c.h": after},
		},
		{why: "above", source: `#include "../c.h"`, flags: "-Iinc/sub", first: files{"inc/sub/x": "", "inc/c.h": before}, then: files{"c.h": after}},
		{why: "environment", source: "#include <c.h>", path: "i1:i2", first: files{"i1/x": "", "i2/c.h": before}, then: files{"i1/c.h": after}},
		{why: "a system header", source: "#include <stdio.h>\n#ifndef NAME\n" + before + "#endif", flags: "-Ii", first: files{"i/x": ""}, then: files{"i/stdio.h": after}},
		{why: "a path in a macro", source: "#define MOUNTS \"/proc/self/mounts\"\n#include \"c.h\"", first: files{"src/c.h": before}, then: files{"src/c.h": after}},
		{why: "forced", flags: "-Ii -include c.h", first: files{"i/c.h": before}, then: files{"c.h": after}},
		{why: "macros", flags: "-imacros c.h", first: files{"c.h": before}, then: files{"c.h": after}},
		{why: "response file", flags: "@f", first: files{"f": "-DNAME=before"}, then: files{"f": "-DNAME=after"}},
		{why: "configuration", flags: "--config ./f.cfg", first: files{"f.cfg": "# it's a comment\n-DNAME=before"}, then: files{"f.cfg": "-DNAME=after"}},
		{why: "wrapper", first: files{"wrapped": "-DNAME=before"}, then: files{"wrapped": "-DNAME=after"}},
		{why: "test", source: test(`__has_include("c.h")`), then: files{"src/c.h": ""}},
		{why: "test by a macro", source: "#define HAS(x) __has_include(x)\n" + test("0 || \\\n HAS(<x/c.h>)"), flags: "-I.", then: files{"x/c.h": ""}},
		{why: "test of a built name", source: "#define S(x) #x\n" + test("__has_include(S(c.h))"), then: files{"src/c.h": ""}, neverKept: true},
		{
			why: "overlay", source: "#include </virtual/c.h>", flags: "-ivfsoverlay o.yaml",
			first: files{"1.h": before, "2.h": after, "o.yaml": overlay("1.h")}, then: files{"o.yaml": overlay("2.h")},
		},
	} {
		t.Run(c.why, func(t *testing.T) {
			p := newProject(t, c.first)
			p.write("src/s.c", c.source+"\nvoid NAME(void) {}")
			p.write("wrapper", "#!/bin/sh\nexec "+p.clang.Path+` $(cat wrapped 2>/dev/null) "$@"`)
			t.Setenv("DEADLINT_CLANG", filepath.Join(p.dir, "wrapper"))
			t.Setenv("CPATH", c.path)
			opts := Options{CompilerFlags: strings.Fields(c.flags)}
			p.want("before", opts, "src/s.c")
			if kept := p.want("before", opts, "src/s.c").Cached == 1; kept == c.neverKept {
				t.Errorf("the result was kept: %t", kept)
			}
			for name, text := range c.then {
				p.write(name, text)
			}
			p.want("after", opts, "src/s.c")
		})
	}
}

func overlay(header string) string {
	return `{"version": 0, "roots": [{"name": "/virtual/c.h", "type": "file", "external-contents": "` + header + `"}]}`
}

func (p project) wantNoMarks(why string) {
	p.Helper()
	marks, err := filepath.Glob("MARK*")
	if p.must(err); len(marks) > 0 {
		p.Fatalf("%s made %s", why, marks)
	}
}

func TestDatabaseCanNeitherLoadCodeNorWriteFiles(t *testing.T) {
	const load = "-load ./plugin.so"
	p := newProject(t, files{
		"a.c": "void a(void) {}", "@b.c": "void b(void) {}", "b.c": "x " + load, "more": "x " + load,
		"plugin.c": "#include <fcntl.h>\n__attribute__((constructor)) static void m(void) { open(\"MARK\", O_CREAT, 0644); }",
		"p.cfg":    "-fplugin=./plugin.so", "p.specs": "*cpp:\n-MD MARK\n",
	})
	p.run("gcc -shared -fPIC plugin.c -o plugin.so")
	p.run("clang -fplugin=./plugin.so -fsyntax-only a.c")
	p.must(os.Remove("MARK")) // so the plug-in works
	for _, flags := range []string{
		"-fplugin=./plugin.so -fpass-plugin=./plugin.so", "--config ./p.cfg", "--config=./p.cfg", "--config-user-dir=.", "--target=./p",
		"-Xclang=-load -Xclang=./plugin.so", "-Xclang -load -Xclang ./plugin.so", "-Wp,-load,./plugin.so",
		"-Xclang=-stats-file=MARK", "-Xclang -opt-record-file -Xclang MARK", "-mllvm -stats -mllvm=-info-output-file=MARK",
		"-I@more -Wp,-D,@more --sysroot=@more", "-specs=p.specs --specs=./p.specs -B.",
		"-Xclang -fpic -D -fplugin=./plugin.so",
	} {
		p.database("gcc " + flags + " -c a.c")
		_, _ = Inputs(t.Context(), []string{"."}, Options{NoCache: true}) // it need not compile
		p.wantNoMarks(flags)
	}
	p.database("gcc -c ./@b.c")
	if _, err := Inputs(t.Context(), []string{"."}, Options{}); err == nil || !strings.Contains(err.Error(), "rename the source") {
		t.Errorf("a source named like a response file gave %v", err)
	}
	p.wantNoMarks("a source's name")
}

func TestBuildsCompilerCanBeForbidden(t *testing.T) {
	script := "#!/bin/sh\ntouch \"$(dirname \"$0\")/MARK\""
	p := newProject(t, files{"a.c": "void a(void) {}", "clang": script, "arm-none-eabi-gcc": script})
	t.Setenv("DEADLINT_CLANG", "")
	for _, compiler := range []string{"./clang", "./arm-none-eabi-gcc"} {
		p.database(compiler + " -c a.c")
		p.want("a", Options{NoBuildCompiler: true}, ".")
		p.wantNoMarks(compiler)
		p.want("a", Options{}, ".")
		p.must(os.Remove("MARK"))
	}
}

func TestCancellationReachesTheCompilerBehindAWrapper(t *testing.T) {
	p := newProject(t, files{"a.c": ""})
	p.write("wrapper", "#!/bin/sh\ncase $1 in --version) exec "+p.clang.Path+" $1;; esac\nsleep 100 &\necho $! >new; mv new child; wait")
	t.Setenv("DEADLINT_CLANG", filepath.Join(p.dir, "wrapper"))
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		eventually(func() bool { _, err := os.Stat("child"); return err == nil })
	}()
	if _, err := Inputs(ctx, []string{"a.c"}, Options{NoCache: true}); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	child, err := strconv.Atoi(strings.TrimSpace(p.text("child")))
	p.must(err)
	ended := eventually(func() bool {
		status, err := os.ReadFile("/proc/" + strconv.Itoa(child) + "/stat")
		return err != nil || slices.Contains(strings.Fields(string(status)), "Z")
	})
	if left := p.filesUnder(p.temp); !ended || len(left) > 0 {
		t.Errorf("the child has ended: %t; left behind: %s", ended, left)
	}
}

func eventually(holds func() bool) bool {
	for range 3000 {
		if holds() {
			return true
		}
		time.Sleep(10 * time.Millisecond)
	}
	return false
}
