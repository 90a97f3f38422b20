package compdb

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const sample = `[
  {"directory": "/b", "file": "é.c", "command": "cc -DX=\"a, ]\" -c é.c", "extra": 1},
  {"directory": "sub", "file": "b.c", "output": "b.o", "command": "unused", "arguments": ["cc", "b.c"]}
]`

func TestParseAsUsersSaveIt(t *testing.T) {
	want := []Entry{
		{Dir: "/b", File: "é.c", Words: []string{"cc", "-DX=a, ]", "-c", "é.c"}},
		{Dir: "/home/sub", File: "b.c", Output: "b.o", Words: []string{"cc", "b.c"}},
	}
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{sample, "\ufeff" + sample, strings.ReplaceAll(sample, "\n", "\r\n"), utf16, utf16[2:], strings.Replace(sample, "}\n", "}, // \"last\n", 1)} {
		if got, err := Parse([]byte(text), "/home"); err != nil || !reflect.DeepEqual(got, want) || !Is([]byte(text)) {
			t.Errorf("%q: got %q, %v; recognised: %t", text, got, err, Is([]byte(text)))
		}
	}
}

var faults = map[string]string{
	"":                                      "line 1: not valid JSON",
	sample[:120]:                            "line 3: not valid JSON",
	sample + sample:                         "line 4: not valid JSON",
	"{}":                                    "not a compilation database",
	"[\n1]":                                 "line 2: an entry must be a JSON object",
	"[\n\n{}]":                              `line 3: the entry has no "file"`,
	`[{"file": "a"}]`:                       `neither "arguments" nor "command"`,
	`[{"arguments": "cc a.c"}]`:             `"arguments" cannot be a JSON string`,
	`[{"command": "cc 'a"}]`:                "quote that is not closed",
	strings.ReplaceAll(sample, "é", "\xe9"): "line 2: the text is not UTF-8",
}

func TestParseErrors(t *testing.T) {
	for text, want := range faults {
		if _, err := Parse([]byte(text), "/"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSplit(t *testing.T) {
	for _, c := range []struct {
		line    string
		windows bool
		want    []string
	}{
		{`a\ b  "c d"e '' 'f\"' "\"\\\n" $(x) #y`, false, []string{"a b", "c de", "", `f\"`, `"\\n`, "$(x)", "#y"}},
		{"a \\\n b", false, []string{"a", "b"}},
		{`C:\bin\cl.exe "/IC:\a b\\" /DX=\"y\" it's \\host\share`, true, []string{`C:\bin\cl.exe`, `/IC:\a b\`, `/DX="y"`, "it's", `\\host\share`}},
	} {
		if got, err := split(c.line, c.windows); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %v; want %q", c.line, got, err, c.want)
		}
	}
}

func TestResponseFileThatIncludesItself(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "loop"), []byte("@loop @loop"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := Expand(dir, []string{"@loop"}); err == nil || !strings.Contains(err.Error(), "include itself") {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	for text := range faults {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		entries, _ := Parse([]byte(text), "/home")
		for _, entry := range entries {
			if entry.File == "" || len(entry.Words) == 0 || !filepath.IsAbs(entry.Dir) {
				t.Errorf("incomplete entry %q", entry)
			}
		}
		quoted := "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
		if words, err := split(quoted, false); err != nil || !slices.Equal(words, []string{text}) {
			t.Errorf("%q splits into %q, %v", quoted, words, err)
		}
	})
}
