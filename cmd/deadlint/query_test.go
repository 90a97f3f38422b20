package main

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/tooling/testenv"
)

func queueBitcode(t *testing.T, flags ...string) string {
	return testenv.Clang(t).Bitcode(t, filepath.Join(testenv.Root(t), "cmd", "deadlint", "testdata", "queue.c"), flags...)
}

var queueFolder = regexp.MustCompile(`(?m)(^|\()[^(\n]*[/\\]queue\.c`)

func TestQueries(t *testing.T) {
	bitcode := queueBitcode(t)
	for question, want := range map[string]string{
		"mod push": `queue.c:16: push may write
  calls
  q->head, when force != 0 || force == 0 && q->limit != 0
  q->stats->dropped, when force == 0 && q->limit == 0
  load, in count`,
		"mod reset":  "queue.c:29: reset may write\n  s->dropped, when really >= 4\n  s->pushed, when really >= 4",
		"mod mark":   "queue.c:33: mark may write\n  rows[].dropped\n  totals.pushed",
		"mod length": "queue.c:34: length writes nothing that its caller can see",
		"escape push": `queue.c:16: push lets escape
  data, stored in n->data, when force != 0 || force == 0 && q->limit != 0
  n, stored in q->head, when force != 0 || force == 0 && q->limit != 0`,
		"escape lend": `queue.c:38: lend lets escape
  &local, given to a thread
  fresh, returned
  kept, stored in last, when keep != 0
  shown, given to code that may keep it`,
		"escape length":               "queue.c:34: length lets nothing escape",
		"callees check":               "queue.c:53:5: check may call\n  complain (queue.c:48)\n  grow (queue.c:47)",
		"callees queue.c:43":          "queue.c:43:5: lend may call\n  work (queue.c:36)",
		"alias copy:to copy:from":     "yes: copy:to and copy:from may alias",
		"alias copy:to copy:other":    "no: copy:to and copy:other do not alias",
		"alias lend:kept lend:read":   "yes: lend:kept and lend:read may alias",
		"alias lend:kept lend:fresh":  "no: lend:kept and lend:fresh do not alias",
		"alias queue.c:57 queue.c:58": "yes: queue.c:57 and queue.c:58 may alias",
		"alias queue.c:57 copy:other": "no: queue.c:57 and copy:other do not alias",
	} {
		got := runWith(t, nil, append(strings.Fields("query "+question), bitcode)...)
		if diff := cmp.Diff(want+"\n", queueFolder.ReplaceAllString(got.stdout, "${1}queue.c")); diff != "" || got.status != 0 {
			t.Errorf("%s: exit %d, %s(-want +got):\n%s", question, got.status, got.stderr, diff)
		}
	}
}

func TestQueryWithoutDebugInfo(t *testing.T) {
	got := runWith(t, nil, "query", "mod", "mark", queueBitcode(t, "-g0", "-O2"))
	if want := "mark may write\n  arg0[]@8\n  totals\n"; got.stdout != want {
		t.Errorf("got %q, want %q", got.stdout, want)
	}
}

func TestQueryAsJSON(t *testing.T) {
	type item struct{ Name, When string }
	type answer struct {
		Subject  string
		MayAlias *bool
		Items    []item
	}
	for question, want := range map[string]answer{
		"mod reset":                {"reset", nil, []item{{"s->dropped", "really >= 4"}, {"s->pushed", "really >= 4"}}},
		"escape length":            {"length", nil, []item{}},
		"alias copy:to copy:other": {"copy:to and copy:other", new(false), nil},
	} {
		var got struct{ Answers []answer }
		result := runWith(t, nil, append(strings.Fields("query --format=json "+question), queueBitcode(t))...)
		if err := json.Unmarshal([]byte(result.stdout), &got); err != nil {
			t.Fatal(err, result.stderr)
		}
		if diff := cmp.Diff([]answer{want}, got.Answers); diff != "" {
			t.Errorf("%s (-want +got):\n%s", question, diff)
		}
	}
}

func TestBadQueries(t *testing.T) {
	for question, want := range map[string]string{
		"who push":               "query needs a question first: why, locks, mod, escape, alias, callees, overflow, types or aliasing",
		"mod":                    "usage: deadlint query mod FUNCTION INPUT",
		"mod psh":                `the input has no body of a function "psh"; the nearest is "push"`,
		"alias a b":              `"a" is neither FUNCTION:VARIABLE nor FILE:LINE`,
		"alias copy:x copy:to":   `debug info shows no pointer variable "x" in copy`,
		"alias copy:to none.c:1": "none.c:1 has no load or store, other than of a local pointer",
		"callees push":           "push has no indirect call",
	} {
		got := runWith(t, nil, append(strings.Fields("query "+question), queueBitcode(t))...)
		if want = "deadlint: error: " + want + "\n"; got.status != 2 || got.stderr != want || got.stdout != "" {
			t.Errorf("%s: exit %d, %q; want %q", question, got.status, got.stderr, want)
		}
	}
}
