package main

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestExampleBitcodeIsThatOfItsSource(t *testing.T) {
	clang := testenv.Clang(t)
	t.Chdir(testenv.Root(t))
	bitcode, text := readFile(t, "examples/bank.bc"), readFile(t, "examples/bank.c")
	// Debug info holds the checksum of each source.
	if !bytes.Contains(bitcode, fmt.Appendf(nil, "%x", md5.Sum(bytes.ReplaceAll(text, []byte("\r"), nil)))) {
		t.Error("bank.c has changed; make bank.bc again, with the command in bank.c")
	}
	if folder := regexp.MustCompile(`/(home|root|tmp|Users)/`).Find(bitcode); folder != nil {
		t.Errorf("bank.bc names a folder in %s; make it with the command in bank.c", folder)
	}
	fresh := runWith(t, deadlint.Analyze, clang.Bitcode(t, "examples/bank.c"))
	if diff := cmp.Diff(fresh.stdout, runWith(t, deadlint.Analyze, "examples/bank.bc").stdout); diff != "" {
		t.Error(diff)
	}
}

func TestFirstCommandNeedsNoClang(t *testing.T) {
	t.Chdir(testenv.Root(t))
	if command := "./deadlint examples/bank.bc\n"; !bytes.Contains(readFile(t, "README.md"), []byte(command)) {
		t.Errorf("the README lacks %q", command)
	}
	t.Setenv("PATH", t.TempDir())
	got := runWith(t, deadlint.Analyze, "examples/bank.bc")
	for _, want := range []string{
		"`deposit` holds `account.mu` and waits for `ledger.mu`", "`audit` holds `ledger.mu` and waits for `account.mu`",
		"| book(acct->ledger, amount);", "\n1 finding.",
	} {
		if got.status != 1 || got.stderr != "" || !strings.Contains(got.stdout, want) {
			t.Errorf("no %q in %+v", want, got)
		}
	}
}

func TestRelativeDebugInfoFromASubfolder(t *testing.T) {
	root := t.TempDir()
	putFile(t, filepath.Join(root, ".git", "HEAD"), "")
	for _, name := range []string{"examples/bank.c", "examples/bank.bc"} {
		putFile(t, filepath.Join(root, name), string(readFile(t, filepath.Join(testenv.Root(t), name))))
	}
	t.Chdir(filepath.Join(root, "examples"))
	if got := runWith(t, deadlint.Analyze, "bank.bc"); !strings.HasPrefix(got.stdout, "bank.c:") || !strings.Contains(got.stdout, "| book(") {
		t.Errorf("the source was not found: %+v", got)
	}
}

func TestLinksInTheDocsLeadToFiles(t *testing.T) {
	t.Chdir(testenv.Root(t))
	pages, err := filepath.Glob("docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	code, link := regexp.MustCompile("(?s)```.*?```|`[^`\n]*`"), regexp.MustCompile(`\]\(([^)#:]+)[)#]`)
	for _, page := range append(pages, "README.md") {
		for _, match := range link.FindAllSubmatch(code.ReplaceAll(readFile(t, page), nil), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), string(match[1]))); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
