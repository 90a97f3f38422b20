package load

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/tooling/testenv"
)

// A project is a working folder of its own, with a cache and a temporary folder beside it.
type project struct {
	*testing.T
	clang            testenv.Compiler
	dir, cache, temp string
}

func newProject(t *testing.T, files map[string]string) project {
	t.Helper()
	p := project{t, testenv.Clang(t), filepath.Join(t.TempDir(), "my projét"), t.TempDir(), t.TempDir()}
	p.must(os.Mkdir(p.dir, 0o777))
	t.Chdir(p.dir)
	t.Setenv("XDG_CACHE_HOME", p.cache)
	t.Setenv("TMPDIR", p.temp)
	t.Setenv("DEADLINT_CLANG", p.clang.Path)
	for name, text := range files {
		p.write(name, text)
	}
	return p
}

// twoUnits define one function each, named like the file.
var twoUnits = map[string]string{
	"a.c":                       "int a(void) { return 1; }",
	"b_with_a_long_file_name.c": "int a(void); int b(void) { return a(); }",
}

const longB = "b_with_a_long_file_name"

func (p project) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

func (p project) write(name, text string) {
	p.Helper()
	p.must(os.MkdirAll(filepath.Dir(name), 0o777))
	p.must(os.WriteFile(name, []byte(text), 0o777))
}

func (p project) text(name string) string {
	p.Helper()
	data, err := os.ReadFile(name)
	p.must(err)
	return string(data)
}

// run runs a command given as words. LLVM's tools are those of the project's clang.
func (p project) run(command string) {
	p.Helper()
	words := strings.Fields(command)
	if words[0] == "clang" {
		words[0] = p.clang.Path
	} else if strings.HasPrefix(words[0], "llvm-") {
		words[0] = p.clang.Tool(p, words[0])
	}
	if output, err := exec.Command(words[0], words[1:]...).CombinedOutput(); err != nil {
		p.Fatalf("%s: %v\n%s", command, err, output)
	}
}

// database writes compile_commands.json from commands that end in their source.
func (p project) database(commands ...string) {
	p.Helper()
	var entries []map[string]string
	for _, command := range commands {
		file := command[strings.LastIndex(command, " ")+1:]
		entries = append(entries, map[string]string{"directory": p.dir, "command": command, "file": file})
	}
	text, err := json.Marshal(entries)
	p.must(err)
	p.write("compile_commands.json", string(text))
}

// want loads inputs and checks the functions that they define: sorted, with " | " between programs.
func (p project) want(functions string, opts Options, inputs ...string) *Set {
	p.Helper()
	set, err := Inputs(p.Context(), inputs, opts)
	if err != nil {
		p.Fatalf("%s: %v", inputs, err)
	}
	var programs []string
	for modules := range set.Programs.Modules() {
		var names []string
		for _, module := range modules {
			for _, g := range module.Globals {
				if g.Kind == ir.Function && g.Defined {
					names = append(names, strings.TrimPrefix(g.Name, "\x01"))
				}
			}
		}
		slices.Sort(names)
		programs = append(programs, strings.Join(names, " "))
	}
	if got := strings.Join(programs, " | "); got != functions {
		p.Errorf("%s: got %q, want %q; failed: %v", inputs, got, functions, set.Failed)
	}
	return set
}

// wantError checks for one line that names the input and the cause.
func (p project) wantError(input, cause string) {
	p.Helper()
	_, err := Inputs(p.Context(), []string{input}, Options{})
	if err == nil || !strings.Contains(err.Error(), input) || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") {
		p.Errorf("%s: got %v, want one line with %q", input, err, cause)
	}
}

// filesUnder lists everything in a folder.
func (p project) filesUnder(dir string) (names []string) {
	p.Helper()
	p.must(filepath.WalkDir(dir, func(name string, _ os.DirEntry, err error) error {
		names = append(names, name)
		return err
	}))
	return names[1:]
}

// wantFailures checks for one failure with each of the texts, in their order.
func (p project) wantFailures(set *Set, texts ...string) {
	p.Helper()
	if !slices.EqualFunc(set.Failed, texts, func(err error, text string) bool { return strings.Contains(err.Error(), text) }) {
		p.Errorf("got the failures %q, want %q", set.Failed, texts)
	}
}
