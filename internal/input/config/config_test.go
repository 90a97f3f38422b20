package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
)

func load(t *testing.T, text string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), FileName)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func mustLoad(t *testing.T, text string) *Config {
	t.Helper()
	c, err := load(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestSampleHoweverSaved(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.toml")
	if err != nil {
		t.Fatal(err)
	}
	text := strings.ReplaceAll(string(data), "\r", "")
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, saved := range []string{text, "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), string(wide), "# caf\xe9's\n" + text} {
		c := mustLoad(t, saved)
		if diff := cmp.Diff([][]string{{"table_mu", "journal_mu", "log_mu"}, {"account.mu", "log_mu"}}, c.LockOrder); diff != "" {
			t.Error(diff)
		}
		if c.Models.Function("latch_take") == nil || c.Models.Function("pthread_mutex_lock") == nil {
			t.Error("want the user's model beside the built-in ones")
		}
		if c.Checks("lock-leak") || !c.Checks("lock-order") || !c.IsEntryPoint("plugin_start") || !c.Exclusion(nil).Covers(filepath.Join(c.dir, "généré", "a.c")) {
			t.Errorf("misread: %+v", c)
		}
	}
}

func TestDefaults(t *testing.T) {
	c, err := Load("")
	if err != nil || c.Models == nil || !c.Checks("lock-leak") || c.Exclusion(nil).Covers("/a.c") || c.IsEntryPoint("main") {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestOneChain(t *testing.T) {
	if diff := cmp.Diff([][]string{{"a", "b"}}, mustLoad(t, `lock_order = ["a", "b"]`).LockOrder); diff != "" {
		t.Error(diff)
	}
}

func TestExcludes(t *testing.T) {
	c := mustLoad(t, `exclude = ["vendor/", "*.pb.cc", "./src/gen", 'lib\old', "/top", "test/**/slow_*.c", "../common"]`)
	for file, want := range map[string]bool{
		"vendor/z/a.c": true, "x/vendor/a.c": true, "vendored/a.c": false, "x/y.pb.cc": true,
		"src/gen/a.c": true, "x/src/gen/a.c": false, "lib/old/a.c": true, "top/a.c": true, "x/top/a.c": false,
		"test/slow_a.c": true, "test/a/b/slow_a.c": true, "test/fast.c": false,
		"../common/a.c": true, "../vendor/a.c": false,
	} {
		if c.Exclusion(nil).Covers(filepath.Join(c.dir, file)) != want {
			t.Errorf("%s: want %v", file, want)
		}
	}
}

func TestEntryPoints(t *testing.T) {
	c := mustLoad(t, `entry_points = ["Map::operator[]", "Num::*", "on_?"]`)
	for function, want := range map[string]bool{"Map::operator[]": true, "Num::operator/": true, "on_a": true, "on_ab": false, "xNum::f": false} {
		if c.IsEntryPoint(function) != want {
			t.Errorf("%s: want %v", function, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	for _, test := range [][2]string{
		{"\nexlude = []", `:2: unknown key "exlude"; the nearest is "exclude"`},
		{"\n\n[rule]\nlock-leak = false", `:3: unknown key "rule"; the nearest is "rules"`},
		{"[rules]\nlock-order = true\nlock_leak = false", `:3: unknown rule "lock_leak"; the nearest is "lock-leak"`},
		{"\nrules = { leak = false }", `:2: unknown rule "leak"`},
		{"[rules]\nlock-leak = \"off\"", ":2: lock-leak must be true or false"},
		{"\nrules = [\"lock-leak\"]", ":2: rules must be a table"},
		{"[rules]\nexclude = [\"a\"]", ":2: exclude belongs at the top of the file"},
		{"[rules]\nlock_order = [[\"a\", \"b\"]]", ":2: lock_order belongs at the top of the file"},
		{"\nexclude = \"a\"", ":2: exclude must be a list of strings"},
		{"\nexclude = [1]", ":2: exclude must be a list of strings"},
		{"\nexclude = [\"[a\"]", `:2: "[a" is not a valid pattern`},
		{"\nlock_order = [[\"a\"]]", ":2: lock_order takes chains"},
		{"\nlock_order = [[\"a\", \"b\", \"c\"], [\"c\", \"a\"]]", `:2: lock_order puts "c" both before and after "a"`},
		{"\nexclude = [a]", ":2: "},
		{"[[function]]\nname = 'f'\nobjet = 'arg0'", `:3: unknown key "objet"; the nearest is "object"`},
		{"[[function]]\nname = 'f'\neffects = [{ op = 'acquire', mod = 'shared' }]", `:3: unknown key "mod"; the nearest is "mode"`},
		{"[[function]]\nname = 'f'\nobject = 0", ":3: object must be a string"},
		{"[[function]]\nname = 'f'\nexclude = []", ":3: exclude belongs at the top"},
		{"\n[function]\nname = 'f'", ":2: function "},
		{"[[function]]\nname = 'f'\nop = 'pure'\n[[function]]\nname = 'g'\nop = 'lock'", `:4: function 2 ("g"): `},
		{"\nsystem_paths = ['']", ":2: system_paths: "},
		{"\nexclude =\u00a0[]", ":2: unexpected U+00A0"},
		{"\nexclude = [“a”]", ":2: unexpected U+201C"},
		{"# \xe9\nexclude = ['#\xe9']", ":2: the text is not UTF-8"},
		{"exclude = []\nexclude = []", ":2: "},
		{"\nexclude = [\"caf\xe9\"]", ":2: the text is not UTF-8"},
	} {
		if _, err := load(t, test[0]); err == nil || !strings.Contains(err.Error(), FileName+test[1]) {
			t.Errorf("%q: got %v, want %s", test[0], err, test[1])
		}
	}
}

func TestExamplesInTheDocsLoad(t *testing.T) {
	page, err := os.ReadFile("../../../docs/config.md")
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(page), "```toml")
	example, _, _ = strings.Cut(example, "```")
	if c := mustLoad(t, example); len(c.LockOrder) != 1 || c.Models.Function("latch_drop") == nil {
		t.Errorf("misread: %+v", c)
	}
}
