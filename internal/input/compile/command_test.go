package compile

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"deadlint/internal/input/compdb"
)

// translations maps a build's command, which ends in its source, to the language and flags for clang.
var translations = map[string]string{
	"cc -c -o a.o -g3 -O0 -Wall -MD -MT a.o -MF a.d a.c":                                                       "c",
	"cc -D A -DB -I x -Iy -isystemz -UC -std=c23 -pthread -m32 a.c":                                            "c -D A -D B -I x -I y -isystem z -U C -std=c2x -pthread -m32",
	"cc -Os -Wp,-D_FORTIFY_SOURCE=2,-MMD,a.d a.c":                                                              "c -D _FORTIFY_SOURCE=2 -D __OPTIMIZE__=1 -U _FORTIFY_SOURCE -D __OPTIMIZE_SIZE__=1",
	"cc -O2 -O0 -ffile-prefix-map=/a=b -fmacro-prefix-map=/a=b a.c":                                            "c -fmacro-prefix-map=/a=b",
	"env CC=/bin/gcc ccache distcc g++ -std=c++23 a.c":                                                         "c++ -std=c++2b",
	"cd sub && no-such-eabi-gcc-12.1 -mthumb a.c":                                                              "c -mthumb",
	"wrapper -x c++ a.inc":                                                                                     "c++",
	"cc -DA && touch -DB a.c":                                                                                  "c -D A",
	"clang -arch arm64 -arch x86_64 -install_name @rpath/x @a.o.modmap a.m":                                    "objective-c -arch arm64",
	"clang -Xclang -include-pch -Xclang p.pch -Xclang -include -Xclang p a.c":                                  "c -Xclang -include -Xclang p",
	"clang -fplugin=x -Xclang -load -Xclang x -Xclang -fno-builtin a.c":                                        "c -Xclang -fno-builtin",
	`C:\vs\cl.exe /nologo /TP /DA -D B /Ix /EHsc /MD /std:c++20 /Foa.obj a.c`:                                  "c++ --target=x86_64-pc-windows-msvc -D A -D B -I x -D _MT -D _DLL -std=c++20",
	`C:\vs\bin\Hostx64\x86\cl.exe /DF=b.c /J a.c`:                                                              "c --target=i686-pc-windows-msvc -D F=b.c -funsigned-char",
	"clang-cl -m32 /clang:-fplugin=x -Xclang -load -Xclang x -- /Users/a.c":                                    "c --target=x86_64-pc-windows-msvc -m32",
	"cc -Xclang=-load -Xclang=x -Xclang=-stats-file=x -Xclang -opt-record-file -Xclang x -Xclang=-fblocks a.c": "c -Xclang -fblocks",
	"cc -fmodules -fnew-in-a-later-release=x -B x -mllvm=-x -module-dependency-dir x -fno-rtti a.c":            "c -fno-rtti",
	"cc -I@x -D@x --sysroot=@x -Wp,-include,@x -mcpu=@x -fvisibility=@x a.c":                                   "c -I ./@x --sysroot ./@x -Xclang -include -Xclang ./@x",
	"cc --target=./x -target ../x --include-directory=y --define-macro=Z a.c":                                  "c -I y -D Z",
	"cc -include  -D  -DA a.c":                                                                                 "c -D A",
	"g++ pch.h":                                                                                                "none",
	"cc -x c-header pch.h.c":                                                                                   "none",
	"clang -Xclang -emit-pch pch.cxx":                                                                          "none",
	"clang -cc1 a.c":                                                                                           "none",
	"gfortran a.f90":                                                                                           "other",
	"cc -x cuda a.cpp":                                                                                         "other",
	"icc -xHost a.c":                                                                                           "c",
}

func entryOf(dir, command string) compdb.Entry {
	words := strings.Split(command, " ")
	return compdb.Entry{Dir: dir, File: words[len(words)-1], Words: words}
}

func TestTranslation(t *testing.T) {
	for command, want := range translations {
		c, err := ForEntry(entryOf(t.TempDir(), command), nil)
		got := "none"
		if errors.Is(err, ErrOtherLanguage) {
			got, err = "other", nil
		} else if c != nil {
			got = strings.Join(append([]string{c.language}, wordsOf(c.allFlags())...), " ")
		}
		if err != nil || got != want {
			t.Errorf("%s:\n got %s, %v\nwant %s", command, got, err, want)
		}
	}
}

func TestErrorsInSourcesDropNoFlag(t *testing.T) {
	if refuses("a.c:1:2: error: build with '-fwrapv'\n", flag{"-fwrapv"}) || refuses("clang: error: unknown argument '-fwrap'; did you mean '-fwrapv'?", flag{"-fwrapv"}) {
		t.Error("a good flag would be dropped")
	}
}

func TestSourceEditedWhileItCompilesIsNotKept(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("XDG_CACHE_HOME", dir)
	if err := os.WriteFile(filepath.Join(dir, "a.c"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	j, how := &job{&Command{Dir: dir, Source: "a.c"}, &clang{}, &toolchain{}}, &settings{}
	for _, start := range []time.Duration{-time.Minute, 0} {
		s := newStore()
		s.started = s.started.Add(start)
		s.put(j, how, []string{"a.c"}, []byte("bitcode"))
		if _, kept := s.get(j, how); kept != (start == 0) {
			t.Errorf("a run that began %v from the edit kept its result: %t", start, kept)
		}
	}
}

func FuzzTranslation(f *testing.F) {
	for command := range translations {
		f.Add(command)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, command string) {
		// Without slashes, no word can name a file outside the empty folder.
		c, _ := ForEntry(entryOf(dir, strings.ReplaceAll(command, "/", "-")), nil)
		if c == nil {
			return
		}
		for _, f := range c.flags {
			known := f.included() != "" || len(f) == 1 && (isHarmless(f[0]) || strings.HasPrefix(f[0], "-std=")) ||
				len(f) == 2 && (f[0] == "-Xclang" && isHarmlessInternal(f[1]) || slices.Contains(slices.Concat(pathFlags, wordFlags, []string{"-arch"}), f[0]))
			if !known || strings.HasPrefix(f[len(f)-1], "@") {
				t.Errorf("%q keeps %q", command, f)
			}
		}
	})
}

func TestFirstError(t *testing.T) {
	for messages, want := range map[string]string{
		"In file included from a.c:1:\na.h:2:3: error: oops\n": "a.h:2:3: error: oops",
		"\ncannot run\nat all\n":                               "cannot run",
		"PLEASE submit a bug report\nStack dump:\n":            "signal: aborted",
	} {
		if got := firstError(messages, errors.New("signal: aborted")); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
