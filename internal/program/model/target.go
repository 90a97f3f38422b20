package model

import (
	"fmt"
	"slices"
	"strings"
)

// defaultTriple stands in for a module that states none.
const defaultTriple = "x86_64-unknown-linux-gnu"

// A target is what a triple says that the tables care about.
type target struct {
	arch   string
	system string // empty if it is not one of systems
	libc   string // on Linux
	bits   string
	kernel likelihood // that the code is part of Linux, which no triple says
}

// systems maps how a triple's component begins to the name that tables use.
var systems = [][2]string{
	{"linux", "linux"}, {"freebsd", "freebsd"}, {"netbsd", "netbsd"}, {"openbsd", "openbsd"},
	{"darwin", "darwin"}, {"macos", "darwin"}, {"ios", "darwin"}, {"tvos", "darwin"}, {"watchos", "darwin"},
	{"windows", "windows"}, {"mingw", "windows"},
}

var targetWords = []string{
	"linux", "glibc", "musl", "android", "darwin", "windows", "freebsd", "netbsd", "openbsd",
	"32-bit", "64-bit", "x86_64", "aarch64", "kernel",
}

func parseTriple(triple string) target {
	if triple == "" {
		triple = defaultTriple
	}
	parts := strings.Split(triple, "-")
	t := target{arch: parts[0], bits: "32-bit"}
	if strings.HasPrefix(t.arch, "arm64") {
		t.arch = "aarch64"
	}
	has := func(prefix string) bool {
		return slices.ContainsFunc(parts[1:], func(part string) bool { return strings.HasPrefix(part, prefix) })
	}
	wide := strings.Contains(t.arch, "64") || t.arch == "s390x" || t.arch == "sparcv9"
	narrowPointers := strings.HasSuffix(parts[0], "_32") || strings.HasSuffix(triple, "x32") || strings.HasSuffix(triple, "ilp32")
	if wide && !narrowPointers {
		t.bits = "64-bit"
	}
	for _, system := range systems {
		if has(system[0]) {
			t.system = system[1]
		}
	}
	switch {
	case t.system != "linux":
	case has("musl"):
		t.libc = "musl"
	case has("android"):
		t.libc = "android"
	default:
		t.libc = "glibc"
	}
	return t
}

func (t target) pointerSize() int64 {
	if t.bits == "64-bit" {
		return 8
	}
	return 4
}

func (t target) is(word string) bool {
	if word == "kernel" {
		return t.kernel != unlikely
	}
	return word == t.arch || word == t.system || word == t.libc || word == t.bits
}

// matches says whether every word of some alternative is true of t. No alternatives match any target.
func (t target) matches(value any) (bool, error) {
	alternatives, err := stringList(value)
	matched := len(alternatives) == 0
	for _, alternative := range alternatives {
		all := true
		for word := range strings.FieldsSeq(alternative) {
			if !slices.Contains(targetWords, word) {
				return false, fmt.Errorf("%q is not one of %s", word, strings.Join(targetWords, ", "))
			}
			all = all && t.is(word)
		}
		matched = matched || all
	}
	return matched, err
}
