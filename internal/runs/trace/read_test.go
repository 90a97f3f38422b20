package trace

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
)

func sample(t testing.TB) []byte {
	data, err := os.ReadFile("testdata/version1.trace")
	if err != nil {
		t.Fatal(err)
	}
	return bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
}

func mustParse(t *testing.T, data []byte) (*Trace, []string) {
	t.Helper()
	trace, warnings, err := parse("run", bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return trace, warnings
}

func TestVersion1(t *testing.T) {
	trace, warnings := mustParse(t, sample(t))
	var got []string
	for _, o := range trace.Orders {
		at := trace.Stacks[o.Taken.Stack][0].Frames[0]
		got = append(got, fmt.Sprintf("%s %s %s %s:%d", o.Held.Lock, o.Taken.Lock, o.Taken.How, at.Symbol, at.Line))
	}
	got = append(got, fmt.Sprint(len(trace.Calls), len(trace.Aliases), len(trace.Sources), warnings))
	want := []string{"a b block take:10", "a c block plugin:21", "a b block compare:26", "a c try main:37", "1 3 1 []"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestSavedOnWindows(t *testing.T) {
	want, _ := mustParse(t, sample(t))
	crlf := bytes.ReplaceAll(sample(t), []byte("\n"), []byte("\r\n"))
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(crlf)
	if err != nil {
		t.Fatal(err)
	}
	for i, data := range [][]byte{crlf, utf16, append([]byte("\ufeff"), crlf...), bytes.TrimSpace(crlf), append(crlf, "\r\n\r\n"...)} {
		if got, warnings := mustParse(t, data); !cmp.Equal(want, got) || warnings != nil {
			t.Errorf("variant %d differs, or warns %q", i, warnings)
		}
	}
}

func TestCutAnywhere(t *testing.T) {
	data := sample(t)
	for size := bytes.IndexByte(data, '\n'); size < len(data)-1; size += 7 {
		trace, warnings := mustParse(t, data[:size])
		whole := data[:bytes.LastIndexByte(data[:size+1], '\n')]
		if want := bytes.Count(whole, []byte(`{"order"`)); len(trace.Orders) != want {
			t.Fatalf("cut at %d: %d orders, want %d", size, len(trace.Orders), want)
		}
		if len(warnings) != 1 || !strings.Contains(warnings[0], "cut short") {
			t.Fatalf("cut at %d: warnings %q", size, warnings)
		}
	}
}

func TestDamagedAnywhere(t *testing.T) {
	data := sample(t)
	clean, _ := mustParse(t, data)
	for at := bytes.IndexByte(data, '\n') + 1; at < len(data); at += 7 {
		damaged := bytes.Clone(data)
		damaged[at] ^= 1
		trace, warnings := mustParse(t, damaged)
		if len(warnings) != 1 {
			t.Fatalf("damage at %d: warnings %q", at, warnings)
		}
		for id, place := range trace.Places {
			if !cmp.Equal(place, clean.Places[id]) {
				t.Fatalf("damage at %d was taken for data: %v", at, place)
			}
		}
	}
}

func TestOneBadLineLosesOnlyItself(t *testing.T) {
	lines := strings.SplitAfter(string(sample(t)), "\n")
	for number, line := range lines {
		if !strings.Contains(line, `{"order"`) {
			continue
		}
		for replacement, want := range map[string]string{
			"":                                    "should have",
			strings.Repeat("x", 2*maxLine) + "\n": fmt.Sprintf("damaged at line %d;", number+1),
		} {
			trace, warnings := mustParse(t, []byte(strings.Join(lines[:number], "")+replacement+strings.Join(lines[number+1:], "")))
			if len(trace.Orders) != 3 || len(warnings) != 1 || !strings.Contains(warnings[0], want) {
				t.Errorf("line %d: %d orders, warnings %q", number+1, len(trace.Orders), warnings)
			}
		}
	}
}

func TestNotATrace(t *testing.T) {
	for text, want := range map[string]string{
		"":                   "run: the file is empty; `deadlint record` makes a trace",
		"\x7fELF\x00":        "run: not a trace; `deadlint record` makes one",
		"1\n":                "run: not a trace; `deadlint record` makes one",
		"deadlint trace 3\n": "run: the trace has format version 3, and this deadlint reads versions 1 to 2",
	} {
		if _, _, err := parse("run", strings.NewReader(text)); fmt.Sprint(err) != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
	for _, path := range []string{"testdata", "testdata/absent"} {
		if _, _, err := Read(path); err == nil || !strings.HasPrefix(err.Error(), path+": ") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
