//go:build heavy

package load

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/tooling/testenv"
)

// newLinkedProject has the clang that goes with the lld of .ci/packages/inputs.txt.
func newLinkedProject(t *testing.T) project {
	p := newProject(t, twoUnits)
	p.clang = testenv.ClangVersion(t, 19)
	p.write("main.c", "int b(void); int main(void) { return b(); }")
	return p
}

const threeSources = " a.c " + longB + ".c main.c"

func TestLinkedFiles(t *testing.T) {
	p := newLinkedProject(t)
	for _, flags := range []string{
		"-fuse-ld=bfd",
		"-fuse-ld=lld -Wl,--gc-sections",
		"-shared -fPIC",
		"-r",
		"--target=x86_64-pc-windows-msvc -fuse-ld=lld -nostdlib -Wl,/entry:main,/nodefaultlib",
	} {
		p.run("clang -g -Xclang -fembed-bitcode=all -o linked.exe " + flags + threeSources)
		p.Log(flags)
		p.want("a b main", Options{}, "linked.exe")
	}
}

func TestExecutablesStayApart(t *testing.T) {
	p := newLinkedProject(t)
	p.write("other.c", "void other(void) {} int main(void) {}")
	p.run("clang -fembed-bitcode -c other.c" + threeSources)
	p.run("clang -o one a.o " + longB + ".o main.o")
	p.run("clang -o two a.o other.o")
	p.want("a b main | a main other", Options{}, "one", "two")
	p.want("a b main | a main other", Options{}, ".")
}

func TestFatObjects(t *testing.T) {
	p := newLinkedProject(t)
	p.run("clang -flto -ffat-lto-objects -c a.c")
	p.want("a", Options{}, "a.o")
	p.run("gcc -flto -c a.c")
	p.wantError("a.o", "GCC's link-time code")
}

func TestArchivesOfBinutils(t *testing.T) {
	p := newLinkedProject(t)
	p.run("clang -fembed-bitcode -c" + threeSources)
	p.run("ar rc lib.a a.o " + longB + ".o")
	p.run("ar rcT thin.a a.o " + longB + ".o")
	p.want("a b", Options{}, "lib.a")
	p.want("a b", Options{}, "thin.a")
}

func TestLinkerTemporaries(t *testing.T) {
	for _, mode := range []string{"-flto", "-flto=thin"} {
		p := newLinkedProject(t)
		p.run("clang -g -c " + mode + threeSources)
		p.run("clang -fuse-ld=lld -Wl,--save-temps -o app a.o " + longB + ".o main.o " + mode)
		p.want("a b main", Options{}, ".")
		pattern, err := filepath.Glob("*.bc")
		p.must(err)
		p.want("a b main", Options{}, pattern...)
	}
}

func TestRust(t *testing.T) {
	p := newProject(t, map[string]string{"lib.rs": `#[no_mangle] pub extern "C" fn bump(m: &std::sync::Mutex<i32>) { *m.lock().unwrap() += 1; }`})
	for _, flags := range []string{"--emit=llvm-bc", "-Cembed-bitcode=yes", "-Clinker-plugin-lto"} {
		p.run("rustc -g --crate-type=rlib -o out lib.rs " + flags)
		set, err := Inputs(t.Context(), []string{"out"}, Options{})
		p.must(err)
		found := false
		for _, module := range set.Programs[0].Modules() {
			for _, g := range module.Globals {
				if g.Kind == ir.Function && g.Defined {
					_, err := module.Decoder.Body(g)
					p.must(err)
					found = found || g.Name == "bump"
				}
			}
		}
		if !found || len(set.Warnings) > 0 {
			t.Errorf("%s: found the function: %t; warnings: %q", flags, found, set.Warnings)
		}
	}
}

func TestCMakeProjectConfiguredForGCC(t *testing.T) {
	p := newProject(t, map[string]string{
		"CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)
			project(example C CXX)
			add_compile_options(-Wall -Werror -Wlogical-op -fipa-pta)
			add_library(shared shared.c)
			target_compile_definitions(shared PRIVATE "TEXT=\"a b\"")
			target_precompile_headers(shared PRIVATE <string.h>)
			add_executable(one one.c unreferenced.c)
			add_executable(two two.cpp)
			target_link_libraries(one shared)
			target_link_libraries(two shared)`,
		"shared.c":       "int shared(void) { return strlen(TEXT); }",
		"one.c":          "int shared(void); int main(void) { return shared(); }",
		"unreferenced.c": "void unreferenced(void) {}",
		"two.cpp":        `extern "C" int shared(); int main() { return shared(); }`,
	})
	// Clang is found as users have it, on a PATH that starts with ccache's links.
	t.Setenv("DEADLINT_CLANG", "")
	t.Setenv("CCACHE_DIR", filepath.Join(p.cache, "ccache"))
	t.Setenv("PATH", "/usr/lib/ccache:"+os.Getenv("PATH"))
	t.Setenv("CMAKE_NINJA_FORCE_RESPONSE_FILE", "1")
	p.run("cmake -B build -G Ninja -DCMAKE_C_COMPILER=gcc -DCMAKE_CXX_COMPILER=g++ -DCMAKE_BUILD_TYPE=Release -DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
	p.run("ninja -C build") // leaves GCC's precompiled header
	if !strings.Contains(p.text("build/compile_commands.json"), "/usr/lib/ccache/gcc") {
		t.Fatal("the build does not use ccache")
	}
	before := slices.Concat(p.filesUnder("."), p.filesUnder(filepath.Join(p.cache, "ccache")))
	set := p.want("main shared unreferenced | main shared | shared", Options{}, "build")
	if len(set.Failed)+len(set.Warnings) > 0 {
		t.Errorf("failed: %q; warnings: %q", set.Failed, set.Warnings)
	}
	if after := slices.Concat(p.filesUnder("."), p.filesUnder(filepath.Join(p.cache, "ccache"))); !slices.Equal(before, after) {
		t.Error("the tree or ccache's folder changed")
	}
}

func TestTheBuildsOwnClangIsUsed(t *testing.T) {
	for _, version := range []string{"14", "16", "19", "22"} {
		p := newProject(t, map[string]string{"a.cpp": "static_assert(__clang_major__ == " + version + `); extern "C" void a() {}`})
		t.Setenv("DEADLINT_CLANG", "")
		p.database("/elsewhere/clang++-" + version + " -std=c++23 -fipa-pta -mtune=intel -mrecord-mcount -fcf-protection=check -c a.cpp")
		p.want("a", Options{}, ".")
	}
}
