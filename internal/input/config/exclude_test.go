package config

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/verdict/source"
)

// tree makes empty files, and links for names of the form "link>target". It gives the paths of the files.
func tree(t *testing.T, dir string, names ...string) (files []string) {
	for _, name := range names {
		name, target, isLink := strings.Cut(name, ">")
		path := filepath.Join(dir, name)
		err := os.MkdirAll(filepath.Dir(path), 0o777)
		if isLink {
			err = errors.Join(err, os.Symlink(target, path))
		} else {
			files, err = append(files, path), errors.Join(err, os.WriteFile(path, nil, 0o666))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return files
}

func TestExcludesFollowLinksAndAccents(t *testing.T) {
	const composed, decomposed = "caf\u00e9", "cafe\u0301"
	outside := source.Canonical(t.TempDir())
	c := mustLoad(t, `exclude = ["vendor", "deep/er/ext", "sdk/gen/*.c", "build", "self", "`+composed+`", "x`+decomposed+`"]`)
	files := append(tree(t, outside, "a.c"), tree(t, c.dir,
		"vendor>store/v1", "store/v1/a.c", "deep/er/ext>"+outside, "sdk>store/v2", "store/v2/gen/a.c", decomposed+"/a.c", "x"+composed+"/a.c",
		"build/made.c", "build/src>../src", "self>.", "store/v2/a.c", "src/a.c")...)
	exclusion := c.Exclusion(files)
	for i, file := range files {
		if want := i < len(files)-2; exclusion.Covers(file) != want {
			t.Errorf("%s: want %v", file, want)
		}
	}
	if warnings := exclusion.Unmatched(); warnings != nil {
		t.Error(warnings)
	}
}

func TestExcludesThatMatchNothing(t *testing.T) {
	c := mustLoad(t, "\nexclude = ['third-party', 'src/gne', 'docs', '*.c']")
	tree(t, c.dir, "docs/index.md")
	want := []string{
		c.doc.path + `:2: exclude: "third-party" matches no file in the analysed code; the nearest is "third_party"`,
		c.doc.path + `:2: exclude: "src/gne" matches no file in the analysed code; the nearest is "src/gen"`,
	}
	if diff := cmp.Diff(want, c.Exclusion(tree(t, c.dir, "third_party/a.c", "src/gen/b.c")).Unmatched()); diff != "" {
		t.Error(diff)
	}
}
