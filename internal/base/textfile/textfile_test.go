package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8, marked":     unicode.UTF8BOM,
		"UTF-16 LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16 BE":         unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16 LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	}
	for _, want := range []string{"", "x", "[]\r\n", "# 一个锁\nname = \"é 🔒\"\n"} {
		for name, enc := range encodings {
			data, err := enc.NewEncoder().Bytes([]byte(want))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(data); err != nil || string(got) != want {
				t.Errorf("%s: got %q, %v; want %q", name, got, err, want)
			}
		}
	}
}

func TestOtherBytesPassUnchanged(t *testing.T) {
	for _, want := range []string{"caf\xe9\n", "\x7fELF\x02\x01\x01\x00\x00\x00"} {
		if got, err := Decode([]byte(want)); err != nil || string(got) != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestReadNamesTheFileAndTheDamage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "text")
	for data, want := range map[string]string{
		"\xff\xfea\x00b":                "middle of a character",
		"\xff\xfe\n\x00\x00\xd8a\x00":   "line 2",
		"\xff\xfe\x00\xd8":              "line 1",
		"\xff\xfe\x00\x00a\x00\x00\x00": "UTF-32",
	} {
		if err := os.WriteFile(path, []byte(data), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want the path and %q", data, err, want)
		}
	}
}
