package deadlint_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

// databaseOf copies a project of testdata/programs, and lists sources in a database that says nothing of links.
func databaseOf(t *testing.T, project string, sources ...string) string {
	t.Helper()
	t.Setenv("DEADLINT_CLANG", testenv.Clang(t).Path)
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "programs", project))); err != nil {
		t.Fatal(err)
	}
	var entries []map[string]string
	for _, source := range sources {
		entries = append(entries, map[string]string{"directory": dir, "file": source, "command": "cc -c " + source})
	}
	if text, _ := json.Marshal(entries); len(sources) > 0 {
		if err := os.WriteFile(filepath.Join(dir, "compile_commands.json"), text, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// wantLocks checks that each finding is about the next of the locks, joined by commas in any order.
func wantLocks(t *testing.T, input string, want ...string) *deadlint.Result {
	t.Helper()
	result, err := deadlint.Analyze(t.Context(), []string{input}, deadlint.Options{NoCache: true, Hierarchy: true})
	if err != nil || len(result.Failures) > 0 {
		t.Fatalf("got %v and %+v", err, result)
	}
	var got []string
	for _, f := range result.Findings {
		got = append(got, strings.Join(slices.Sorted(slices.Values(f.Locks)), ","))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got findings on %q, want %q", got, want)
	}
	return result
}

func TestSharedCodeIsToldAndCountedOnce(t *testing.T) {
	dir := databaseOf(t, "split", "core.c", "get.c", "put.c", "test_get.c", "test_put.c")
	result := wantLocks(t, dir, "a,b")
	if result.Stats.Functions != 4 || result.Stats.LockSites != 8 || len(result.Orders) != 2 {
		t.Errorf("got %+v and the orders %+v", result.Stats, result.Orders)
	}
	var answer bytes.Buffer
	err := deadlint.Query(t.Context(), &answer, "text", []string{"mod", "lib_get"}, []string{dir}, deadlint.Options{NoCache: true})
	if err != nil || strings.Count(answer.String(), "lib_get") != 1 {
		t.Errorf("got %v and the answer\n%s", err, &answer)
	}
}

func TestGuessedLinkIsWarnedOf(t *testing.T) {
	result := wantLocks(t, databaseOf(t, "mock", "src/db.c", "tests/mock_db.c", "tests/test.c", "tools/main.c"), "db,ui")
	if !strings.Contains(strings.Join(result.Warnings, "\n"), "are guessed") {
		t.Errorf("warnings are %q", result.Warnings)
	}
}

func TestUnitThatOnlyAConstructorReaches(t *testing.T) {
	wantLocks(t, databaseOf(t, "constructor", "app.c", "tool.c", "lib/hooks.c", "plugins/log.c"), "settings")
}

func TestConfigurationsAreNotMixed(t *testing.T) {
	wantLocks(t, databaseOf(t, "variant"))
}

func TestUnusedInlineMethodsAreChecked(t *testing.T) {
	result := wantLocks(t, databaseOf(t, "inline", "user.cpp"), "Bank.accounts,Bank.ledger")
	if result.Stats.Functions > 20 {
		t.Errorf("%d functions were analysed, so the system's unused ones too", result.Stats.Functions)
	}
}

func TestInlineFunctionThatClangRefusesIsLeftOut(t *testing.T) {
	wantLocks(t, databaseOf(t, "inline", "refused.cpp"), "twice")
}
