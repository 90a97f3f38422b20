package container

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

// Package load tests each container on files from the real tools. These tests are about damage.

func open(data []byte) (*Contents, error) {
	return Open("file", io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

func member(name, content string) string {
	return fmt.Sprintf("%-48s%-10d`\n%s%s", name, len(content), content, "\n"[:len(content)%2])
}

// emptyBlock is a top-level block of one word.
const emptyBlock = "\x35\x14\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00"

func TestJoinedFilesAreSplit(t *testing.T) {
	const file = bitcodeMagic + emptyBlock + emptyBlock
	contents, err := open([]byte(file + file + "\x00\x00\x00" + file + "\x00"))
	if err != nil || len(contents.Bitcode) != 3 {
		t.Fatalf("got %v, %v", contents, err)
	}
	for i, piece := range contents.Bitcode {
		if string(piece.Data) != file || piece.Name != fmt.Sprintf("file(#%d)", i+1) {
			t.Errorf("piece %d is %q", i, piece)
		}
	}
}

func damagedFiles() map[string]string {
	nested := bitcodeMagic
	for range maxNesting {
		nested = archiveMagic + member("a/", nested)
	}
	return map[string]string{
		nested: "nested more than",
		archiveMagic + strings.Replace(member("a/", "x"), "1         ", "9999999999", 1): "cut short",
		archiveMagic + strings.Replace(member("a/", "x"), "1 ", "-1", 1):                 "damaged at byte 8",
		archiveMagic + member("/5", "x"):                                                 "damaged",
		archiveMagic + member("//", "name") + member("/0", "x"):                          "damaged",
		archiveMagic + member("#1/9", "x"):                                               "damaged",
		"\xca\xfe\xba\xbe\x00\x00\x00\x01" + strings.Repeat("\x00", 20):                  "overlap",
		"\x7fELF" + strings.Repeat("\xff", 60):                                           "damaged",
	}
}

func TestDamageIsNamed(t *testing.T) {
	for data, want := range damagedFiles() {
		if _, err := open([]byte(data)); err == nil || !strings.HasPrefix(err.Error(), "file") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for data := range damagedFiles() {
		f.Add([]byte(data))
	}
	add := func(path string) {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	clang := testenv.Clang(f)
	bitcode := clang.BitcodeOf(f, "a_name_too_long_for_a_header.c", "int a;", "-g0", "--target=arm64-apple-macos12")
	output := filepath.Join(f.TempDir(), "out")
	for _, argv := range [][]string{
		{clang.Tool(f, "llvm-ar"), "--format=gnu", "rc", output, bitcode},
		{clang.Tool(f, "llvm-ar"), "--format=bsd", "rc", output, bitcode},
		{clang.Tool(f, "llvm-ar"), "rcT", output, bitcode},
		{clang.Path, "-xc", os.DevNull, "-c", "-fembed-bitcode", "-o", output, "--target=x86_64-linux-gnu"},
		{clang.Path, "-xc", os.DevNull, "-c", "-fembed-bitcode", "-o", output, "--target=arm64-apple-macos12"},
		{clang.Path, "-xc", os.DevNull, "-c", "-fembed-bitcode", "-o", output, "--target=x86_64-pc-windows-msvc"},
	} {
		if messages, err := exec.Command(argv[0], argv[1:]...).CombinedOutput(); err != nil {
			f.Fatalf("%s: %v\n%s", argv, err, messages)
		}
		add(output)
		if err := os.Remove(output); err != nil {
			f.Fatal(err)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		contents, err := open(data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "file") {
				t.Errorf("the error %q does not name the file", err)
			}
			return
		}
		total := 0
		for _, piece := range contents.Bitcode {
			if total += len(piece.Data); !isBitcode(piece.Data) || total > len(data) {
				t.Errorf("%s is not a part of the file that starts like bitcode", piece.Name)
			}
		}
	})
}
