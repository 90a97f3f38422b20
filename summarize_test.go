package deadlint

import (
	"bytes"
	"encoding/binary"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/solver/wire"
	"deadlint/internal/tooling/testenv"
)

var updateSample = flag.Bool("update", false, "write the sample summary anew; only until its format is released")

const (
	sampleDir     = "testdata/library"
	sampleSummary = sampleDir + "/queue.v1.dlsum"
)

// sampleBitcode compiles a file of the sample, for the sample's target and with relative paths.
func sampleBitcode(t testing.TB, name string, flags ...string) string {
	t.Helper()
	flags = append([]string{"--target=x86_64-unknown-linux-gnu", "-fdebug-compilation-dir=."}, flags...)
	return testenv.Clang(t).Bitcode(t, sampleDir+"/"+name, flags...)
}

func summaryOf(t testing.TB, path string, libraries ...string) []byte {
	t.Helper()
	var file bytes.Buffer
	if _, err := Summarize(t.Context(), &file, []string{path}, Options{Libraries: libraries}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func writeFile(t testing.TB, path string, content []byte) string {
	t.Helper()
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestUnusableSummariesAreExplained(t *testing.T) {
	good := summaryOf(t, sampleBitcode(t, "queue.c"))
	newer, flipped := slices.Clone(good), slices.Clone(good)
	binary.LittleEndian.PutUint32(newer[len(wire.Magic):], wire.Version+1)
	flipped[len(good)/2] ^= 1
	dir, client := t.TempDir(), sampleBitcode(t, "client.c")
	file := func(name string, content []byte) string { return writeFile(t, filepath.Join(dir, name), content) }
	for path, want := range map[string]string{
		client:                          "not a library summary",
		file("empty", nil):              "not a library summary",
		file("cut", good[:len(good)-1]): "is damaged",
		file("flipped", flipped):        "is damaged",
		file("hollow", wire.Join(nil)):  "is damaged",
		file("newer", newer):            "has format 2, and this deadlint reads format 1",
		file("arm", summaryOf(t, sampleBitcode(t, "queue.c", "--target=aarch64-unknown-linux-gnu"))): `for the target "aarch64-unknown-linux-gnu"`,
	} {
		var out bytes.Buffer
		_, err := Summarize(t.Context(), &out, []string{client}, Options{Libraries: []string{path}})
		if err == nil || !strings.HasPrefix(err.Error(), path+": ") || !strings.Contains(err.Error(), want) || out.Len() > 0 {
			t.Errorf("%s: got %v and %d bytes, want an error that says %q", filepath.Base(path), err, out.Len(), want)
		}
	}
}

func contracts(t *testing.T, function string, inputs ...string) string {
	t.Helper()
	var text strings.Builder
	if err := Dump(t.Context(), &text, "summary", function, inputs, Options{}); err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(text.String(), sampleDir+"/", "")
}

const sampleContracts = `queue_begin (queue.c:20)
    takes q->mu
    returns holding q->mu if the result is 0
queue_commit (queue.c:27)
    returns having released q->mu
queue_push (queue.c:29)
    takes q->mu, only if locked == 0
    calls queue_overflowed holding q->mu, only if q->count >= 16 && locked == 0
    takes stats_mu
queue_each (queue.c:37)
    takes q->mu
    calls through visit holding q->mu, only if q->count >= 1
queue_start (queue.c:52)
    starts a thread in drain
`

func TestContractsAreInTheSourcesNames(t *testing.T) {
	bitcode := sampleBitcode(t, "queue.c")
	file := writeFile(t, filepath.Join(t.TempDir(), "queue.dlsum"), summaryOf(t, bitcode))
	for _, input := range []string{bitcode, file} {
		if got := contracts(t, "", input); got != sampleContracts {
			t.Errorf("%s: got\n%swant\n%s", filepath.Base(input), got, sampleContracts)
		}
		for function, want := range map[string]string{"queue_limit": "    uses no lock\n", "drain": "    tries to take q->mu\n"} {
			if got := contracts(t, function, input); !strings.HasSuffix(got, ")\n"+want) {
				t.Errorf("%s: got\n%swant\n%s", filepath.Base(input), got, want)
			}
		}
	}
	narrow := summaryOf(t, sampleBitcode(t, "queue.c", "--target=i686-unknown-linux-gnu"))
	if got := contracts(t, "", writeFile(t, file, narrow)); got != sampleContracts {
		t.Errorf("with 32-bit pointers: got\n%s", got)
	}
}

func TestSummaryOfVersionOneStillOpens(t *testing.T) {
	if *updateSample {
		writeFile(t, sampleSummary, summaryOf(t, sampleBitcode(t, "queue.c")))
	}
	if got := contracts(t, "", sampleSummary); got != sampleContracts {
		t.Errorf("got\n%swant\n%s", got, sampleContracts)
	}
	result, err := Analyze(t.Context(), []string{sampleBitcode(t, "client.c")}, Options{Libraries: []string{sampleSummary}})
	if err != nil {
		t.Fatal(err)
	}
	var rules []string
	for _, finding := range result.Findings {
		rules = append(rules, finding.Rule)
	}
	if slices.Sort(rules); !slices.Equal(rules, []string{"double-lock", "lock-order"}) {
		t.Errorf("got %v, want a double-lock and a lock-order", rules)
	}
}

func TestContractsOfGuardsAndVirtualCalls(t *testing.T) {
	path := testenv.Clang(t).BitcodeOf(t, "feed.cpp", `#include <mutex>
#include <shared_mutex>
struct Reader { virtual ~Reader(); virtual void read(); };
struct Feed { std::shared_mutex mu; Reader *reader; void publish(); bool open(int mode); };
void Feed::publish() { std::shared_lock guard(mu); reader->read(); }
bool Feed::open(int mode) { mu.lock(); if (mode > 2) throw mode; return true; }`)
	for function, want := range map[string]string{
		"Feed::publish": "    takes a read hold of mu\n    calls through a pointer reached from reader holding mu\n",
		"Feed::open":    "    takes mu\n    returns holding mu\n    throws holding mu\n",
	} {
		if got := contracts(t, function, path); !strings.HasSuffix(got, ")\n"+want) {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
}
