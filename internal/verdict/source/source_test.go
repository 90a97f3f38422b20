package source

import (
	"os"
	"path/filepath"
	"testing"
)

func TestLine(t *testing.T) {
	for _, test := range []struct {
		name, text   string
		line, column int
		want         Line
	}{
		{"call", "a;\n  lock(f(x)); b\n", 2, 3, Line{"  ", "lock(f(x))", "; b"}},
		{"open call", "lock(x,\ny);", 1, 1, Line{"", "lock", "(x,"}},
		{"space before arguments", "Guard g (mu);", 1, 7, Line{"Guard ", "g (mu)", ";"}},
		{"members", "e = d->ops.open(d) - 1;", 1, 5, Line{"e = ", "d->ops.open(d)", " - 1;"}},
		{"Latin-1 name", "d\xe9j\xe0(x);", 1, 1, Line{"", "déjà(x)", ";"}},
		{"brace", "  }", 1, 3, Line{"  ", "}", ""}},
		{"no column", "\treturn 1;  ", 1, 0, Line{"\t", "return 1;", ""}},
		{"column past the end", " x;", 1, 40, Line{" ", "x;", ""}},
		{"CRLF", "a\r\n\r\nb;\r\n", 3, 1, Line{"", "b", ";"}},
		{"CR", "a\rb;\r", 2, 1, Line{"", "b", ";"}},
		{"byte-order mark", "\uFEFFa; b;", 1, 7, Line{"a; ", "b", ";"}},
		{"UTF-8", "/*é*/b;", 1, 7, Line{"/*é*/", "b", ";"}},
		{"Latin-1", "/*\xe9*/b;", 1, 6, Line{"/*é*/", "b", ";"}},
		{"column inside a character", "é;", 1, 2, Line{"", "é;", ""}},
	} {
		if got, ok := Split([]byte(test.text)).Line(test.line, test.column); !ok || got != test.want {
			t.Errorf("%s: got %q, want %q", test.name, got, test.want)
		}
	}
	for _, number := range []int{-1, 0, 2} {
		if _, ok := Split([]byte("a\n")).Line(number, 1); ok {
			t.Errorf("found line %d", number)
		}
	}
}

func TestPrintable(t *testing.T) {
	if got, want := Printable("é\ta\x1b[0m\n\xff\u009b\u202e"), "é\ta"+`\x1b[0m\x0a\xff\u009b\u202e`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTreeNames(t *testing.T) {
	root := t.TempDir()
	if err := os.Mkdir(filepath.Join(root, "build"), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(root, "a.c"), []byte("x\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	t.Chdir(filepath.Join(root, "build"))
	tree := NewTree(root)
	for _, name := range []string{root + "/build/../a.c", "../a.c", "./a.c"} {
		if got, inside := tree.Name(name); got != "a.c" || !inside || len(tree.File(name)) != 1 {
			t.Errorf("%s is named %s", name, got)
		}
	}
	if _, inside := tree.Name(root + "-other/a.c"); inside {
		t.Error("a sibling folder counts as inside")
	}
	if tree.File(root) != nil {
		t.Error("a folder has lines")
	}
}

func TestLinkOutOfTheTreeKeepsItsName(t *testing.T) {
	root, target := t.TempDir(), filepath.Join(t.TempDir(), "real.c")
	if err := os.WriteFile(target, []byte("x\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(target, filepath.Join(root, "a.c")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(root)
	tree := NewTree(root)
	if got, inside := tree.Name(tree.Resolve("a.c")); got != "a.c" || !inside || len(tree.File("a.c")) != 1 {
		t.Errorf("the link is named %s", got)
	}
	if dir, ok := FindUpward("a.c", "real.c"); ok {
		t.Errorf("the search followed the link to %s", dir)
	}
}

func TestWithoutPlaces(t *testing.T) {
	for text, want := range map[string]string{
		"m,main::(lambda at t.cpp:5)::operator()":                       "m,main::(lambda)::operator()",
		"f::(lambda at t.cpp:5 #2)":                                     "f::(lambda #2)",
		"each<(lambda at C:/a (x86)/b.h:8:25), (lambda at c.h:9:1)>":    "each<(lambda), (lambda)>",
		"(unnamed struct at a.c:3:1).mu,(anonymous namespace)::f,a.c:b": "(unnamed struct).mu,(anonymous namespace)::f,a.c:b",
	} {
		if got := WithoutPlaces(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
