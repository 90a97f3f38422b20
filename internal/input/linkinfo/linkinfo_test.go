package linkinfo

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// find writes files, and spells each target as "name(objects) libraries", with a * after an executable.
// An object is "folder of its command:path".
func find(t *testing.T, files map[string]string, objects ...string) string {
	t.Helper()
	top := t.TempDir()
	for name, text := range files {
		path := filepath.Join(top, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, "TOP", top)), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var compiled []Object
	for _, object := range objects {
		dir, path, _ := strings.Cut(object, ":")
		compiled = append(compiled, Object{filepath.Join(top, dir), filepath.Join(top, dir, path)})
	}
	var lines []string
	for _, target := range Find(compiled) {
		line := target.Path + map[bool]string{true: "*"}[target.Executable] + "(" + strings.Join(target.Objects, " ") + ")"
		for _, library := range target.Libraries {
			line += " " + library.Path
		}
		lines = append(lines, strings.ReplaceAll(line, top+"/", ""))
	}
	return strings.Join(lines, "; ")
}

func TestNinja(t *testing.T) {
	got := find(t, map[string]string{
		"build.ninja": "out = o\r\nrule link\r\n  command = cc $in\r\ninclude more.ninja\r\n" +
			"build my$ app: link ${out}/m.o $\r\n    | libs.symbols libb.a || libc.a\r\n" +
			"build all: phony $out/m.o\nbuild report: CUSTOM_COMMAND $out/m.o\n",
		"more.ninja": "include build.ninja\nbuild o/m.o: cc m.c | libc.a\nbuild libs.symbols: symbols libs.so.1\n" +
			"build libs.so.1: link s.o | liba.a tool\nbuild liba.a: ar a.o\nbuild libb.a: ar b.o\nbuild libc.a: ar c.o\nbuild tool: link t.o\n",
	}, ":o/m.o", ":s.o", ":a.o", ":b.o", ":c.o", ":t.o")
	if want := "libs.so.1(s.o) liba.a; liba.a(a.o); libb.a(b.o); libc.a(c.o); tool*(t.o); my app*(o/m.o) libb.a libs.so.1 liba.a"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// The second target has the short paths of CMake 4.
func TestMakefiles(t *testing.T) {
	got := find(t, map[string]string{
		"CMakeFiles/TargetDirectories.txt":    "TOP/a b/CMakeFiles/lib.dir\nTOP/.o/47aed702\nTOP/CMakeFiles/edit_cache.dir\n",
		"a b/CMakeFiles/lib.dir/link.txt":     "/usr/bin/ar qc liblib.a CMakeFiles/lib.dir/l.o\n/usr/bin/ranlib liblib.a\n",
		".o/47aed702/link.txt":                `cc @.o/47aed702/objects -o app "-Wl,-force_load,a b/liblib.a" -lm`,
		".o/47aed702/objects":                 ".o/47aed702/360acd1f.o",
		"CMakeFiles/edit_cache.dir/unrelated": "",
	}, "a b:CMakeFiles/lib.dir/l.o", ":.o/47aed702/360acd1f.o")
	if want := "a b/liblib.a(a b/CMakeFiles/lib.dir/l.o); app*(.o/47aed702/360acd1f.o) a b/liblib.a"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func FuzzBuildFiles(f *testing.F) {
	f.Add("a = x\na = $a$a\nbuild b$: c: link a.o $\n | b$:\nbuild : x a.o\nbuild d:\n$")
	f.Add("cc a.o -o")
	f.Fuzz(func(t *testing.T, text string) {
		text = strings.ReplaceAll(text, "/", "-") // so that it names no file elsewhere
		for _, files := range []map[string]string{{"build.ninja": text}, {"CMakeFiles/TargetDirectories.txt": "x/y", "x/y/link.txt": text}} {
			if got := find(t, files, ":a.o"); got != "" && !strings.Contains(got, "(a.o") {
				t.Errorf("%q has a target without the object", got)
			}
		}
	})
}
