package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBitcodeFollowsHeadersAndFlags(t *testing.T) {
	cacheDir = t.TempDir()
	dir := filepath.Join(t.TempDir(), "with space")
	write := func(name, text string) {
		t.Helper()
		err := replace(filepath.Join(dir, name), func(temp string) error { return os.WriteFile(temp, []byte(text), 0o644) })
		if err != nil {
			t.Fatal(err)
		}
	}
	compile := func(want string, flags ...string) os.FileInfo {
		t.Helper()
		path := Clang(t).Bitcode(t, filepath.Join(dir, "a.c"), append(flags, "-S")...)
		text, err := os.ReadFile(path)
		if !strings.Contains(string(must(t, text, err)), want) {
			t.Errorf("%s lacks %q", path, want)
		}
		info, err := os.Stat(path)
		return must(t, info, err)
	}
	write("a.c", "#include \"a.h\"\nint NAME;\n")
	write("a.h", "#define NAME first\n")
	if !os.SameFile(compile("@first"), compile("@first")) {
		t.Error("the same input was compiled twice")
	}
	write("a.h", "#define NAME second\n")
	compile("@second")
	compile("@third", "-Dsecond=third")
}

func TestBitcodeOfCompilesCXX(t *testing.T) {
	cacheDir = t.TempDir()
	content, err := os.ReadFile(Clang(t).BitcodeOf(t, "x.cpp", "namespace a::b { inline int v; }"))
	if !strings.Contains(string(must(t, content, err)), "BC\xc0\xde") {
		t.Error("the output is not bitcode")
	}
}
