package load

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestObjectsByContent(t *testing.T) {
	p := newProject(t, twoUnits)
	for _, flags := range []string{
		"-emit-llvm",
		"-flto",
		"-flto=thin",
		"-emit-llvm --target=arm64-apple-macos12", // wrapped
		"-fembed-bitcode --target=x86_64-linux-gnu",
		"-fembed-bitcode --target=powerpc-linux-gnu",
		"-fembed-bitcode --target=arm64-apple-macos12",
		"-fembed-bitcode --target=x86_64-pc-windows-msvc",
		"-emit-llvm -S",
	} {
		p.run("clang -g -c a.c -o object " + flags)
		p.Log(flags)
		p.want("a", Options{}, "object")
		p.want("a", Options{Stdin: strings.NewReader(p.text("object"))}, "-")
	}
}

func TestArchivesAndJoinedFiles(t *testing.T) {
	p := newProject(t, twoUnits)
	p.run("clang -flto -c a.c " + longB + ".c")
	p.write("lib/notes", "odd")
	for _, command := range []string{
		"llvm-ar --format=gnu rc lib/out lib/notes",
		"llvm-ar --format=bsd rc lib/out lib/notes",
		"llvm-ar --format=darwin rc lib/out lib/notes",
		"llvm-ar rcT lib/out lib/notes",
		"llvm-lib /out:lib/out",
		"llvm-cat -o lib/out",
		"llvm-cat -b -o lib/out",
	} {
		p.must(os.RemoveAll("lib/out"))
		p.run(command + " a.o " + longB + ".o")
		p.Log(command)
		p.want("a b", Options{}, "lib/out")
		p.want("a b", Options{}, "lib/out", "lib/out")
	}
}

func TestMembersAreNamed(t *testing.T) {
	p := newProject(t, twoUnits)
	p.run("clang -c a.c")
	p.run("clang -flto -c " + longB + ".c")
	p.run("llvm-ar rc lib.a a.o " + longB + ".o")
	set := p.want("b", Options{}, "lib.a")
	if got := set.Programs[0].Modules()[0].Name; got != "lib.a("+longB+".o)" {
		t.Errorf("the module is named %q", got)
	}
	if got := strings.Join(set.Warnings, "\n"); got != "no bitcode in lib.a(a.o)" {
		t.Errorf("warnings are %q", got)
	}
}

func TestUniversalFileGivesOneSlice(t *testing.T) {
	p := newProject(t, twoUnits)
	p.run("clang -fembed-bitcode -c a.c -o arm.o --target=arm64-apple-macos12")
	p.run("clang -fembed-bitcode -c a.c -o x86.o --target=x86_64-apple-macos12")
	p.run("llvm-lipo -create arm.o x86.o -output both.o")
	p.want("a", Options{}, "both.o")
}

// The section is made as gllvm makes it: by objcopy, from a file that holds the path.
func TestSectionOfPaths(t *testing.T) {
	p := newProject(t, twoUnits)
	p.run("clang -emit-llvm -c a.c " + longB + ".c")
	p.run("clang -c a.c --target=x86_64-linux-gnu")
	p.write("paths", filepath.Join(p.dir, "a.bc")+"\n"+filepath.Join(p.dir, longB+".bc")+"\n")
	p.run("llvm-objcopy --add-section .llvm_bc=paths a.o")
	p.want("a b", Options{}, "a.o")
	p.must(os.Remove("a.bc"))
	p.wantFailures(p.want("b", Options{}, "a.o"), "a.bc): no such file")
}

func TestFolderGivesEachModuleOnce(t *testing.T) {
	p := newProject(t, twoUnits)
	p.run("clang -flto -c a.c " + longB + ".c")
	p.run("clang -emit-llvm -S a.c")
	p.run("llvm-ar rc lib.a a.o " + longB + ".o")
	p.write(".git/object", p.text("a.o")[:100])
	p.write("empty", "")
	p.write("other.json", "[]")
	p.must(os.Symlink(p.dir, "loop"))
	p.want("a b", Options{}, ".")
	p.want("a b", Options{}, "loop")
}

func TestBadInputs(t *testing.T) {
	p := newProject(t, map[string]string{
		"a.c": "int a;", "a.h": "int a;", "empty.bc": "", "notes.txt": "MZ is not a program here", "nothing/a.c": "", "none.a": "!<arch>\n",
		"wrong.ll": "\ndefine void f", "x.dlsum": "x", "object.json": "{}", "none.json": "[]",
	})
	p.run("clang -c a.c -o native.o")
	p.run("clang -c a.c -o marker.o -fembed-bitcode=marker")
	p.run("clang -c a.c -o a.bc -emit-llvm")
	p.run("llvm-ar rc lib.a a.bc")
	for _, name := range []string{"a.bc", "lib.a", "native.o"} {
		p.write("cut-"+name, p.text(name)[:200])
	}
	for input, cause := range map[string]string{
		"missing.bc":   "no such file",
		"missing.c":    "no such file",
		"empty.bc":     "is empty",
		"notes.txt":    "not LLVM bitcode",
		os.DevNull:     "is empty",
		"a.h":          "a header",
		"x.dlsum":      "--lib",
		"nothing":      "holds no bitcode",
		"none.a":       "no object files",
		"native.o":     "machine code but no bitcode",
		"marker.o":     "machine code but no bitcode",
		"cut-a.bc":     "cut short",
		"cut-lib.a":    "cut short",
		"cut-native.o": "cut short",
		"wrong.ll":     "line 2",
		"object.json":  "not a compilation database",
		"none.json":    "no C or C++ source",
	} {
		p.wantError(input, cause)
	}
}

func TestDamagedUnitsLeaveTheOthers(t *testing.T) {
	p := newProject(t, twoUnits)
	p.run("clang -emit-llvm -c a.c " + longB + ".c")
	p.run("clang -c a.c -o native.o")
	p.write("cut.bc", p.text("a.bc")[:200])
	p.write("cut.o", p.text("native.o")[:200])
	p.write("wrong.ll", "define void f")
	p.run("llvm-ar rcS lib.a cut.o " + longB + ".bc")
	p.wantFailures(p.want("a b", Options{}, "cut.bc", "a.bc", "lib.a", "wrong.ll"), "lib.a(cut.o): ", "wrong.ll: line 1", "cut.bc: ")
}

func TestAccentsComposedEitherWay(t *testing.T) {
	const composed, decomposed = "d\u00e9/\u00e9.c", "de\u0301/e\u0301.c"
	for _, names := range [][2]string{{composed, decomposed}, {decomposed, composed}, {decomposed, decomposed}} {
		p := newProject(t, map[string]string{names[0]: "void a(void) {}"})
		p.want("a", Options{}, names[1])
	}
}
