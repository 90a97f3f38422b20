package deadlint

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"flag"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"deadlint/internal/solver/wire"
	"deadlint/internal/tooling/testenv"
)

var alterations = flag.Int("alterations", 100, "how many altered copies of each summary are tried")

// expanded gives the sections of a summary with no column compressed, as docs/libraries.md lays them
// out. A mutation of those reaches the decoders, where one of the file would stop at its checksum.
func expanded(t testing.TB, file []byte) (body []byte) {
	t.Helper()
	sections, _, err := wire.Split(file)
	if err != nil {
		t.Fatal(err)
	}
	decompressor, err := zstd.NewReader(nil)
	if err != nil {
		t.Fatal(err)
	}
	defer decompressor.Close()
	for _, section := range sections {
		next := func() uint64 {
			v, n := binary.Uvarint(section)
			section = section[n:]
			return v
		}
		var plain []byte
		for len(section) > 0 {
			size := next()
			if plain = binary.AppendUvarint(plain, size); size == 0 {
				continue
			}
			stored := next()
			column := []byte(section[:stored])
			if section = section[stored:]; stored != size {
				if column, err = decompressor.DecodeAll(column, nil); err != nil {
					t.Fatal(err)
				}
			}
			plain = append(binary.AppendUvarint(plain, size), column...)
		}
		body = append(binary.AppendUvarint(body, uint64(len(plain))), plain...)
	}
	return body
}

func sealed(body []byte) []byte {
	file := append(binary.LittleEndian.AppendUint32([]byte(wire.Magic), wire.Version), body...)
	digest := sha256.Sum256(file)
	return append(file, digest[:]...)
}

// A fuzzSeed is a library and a client of it.
type fuzzSeed struct {
	body   []byte
	client string
}

func fuzzSeeds(t testing.TB) []fuzzSeed {
	seeds := []fuzzSeed{{expanded(t, summaryOf(t, sampleBitcode(t, "queue.c"))), sampleBitcode(t, "client.c")}}
	for _, name := range []string{"bug_library_thread_runs_client_job.c", "bug_kind_set_in_library.c", "bug_virtual_interface_order.cpp"} {
		half := func(which string) string {
			return testenv.Clang(t).Bitcode(t, "testdata/cases/clients/"+name, which, "-O1")
		}
		seeds = append(seeds, fuzzSeed{expanded(t, summaryOf(t, half("-DLIBRARY"))), half("-DCLIENT")})
	}
	return seeds
}

// useSummary does all that can be done with a summary, and reports whether it was accepted.
func useSummary(t *testing.T, dir string, body []byte, client string) bool {
	path := writeFile(t, filepath.Join(dir, "fuzz.dlsum"), sealed(body))
	opts := Options{Libraries: []string{path}, Jobs: 1, Pedantic: true}
	var result *Result
	err := Dump(t.Context(), io.Discard, "summary", "", []string{path}, Options{Jobs: 1})
	if err == nil {
		result, err = Analyze(t.Context(), []string{client}, opts)
	}
	if err != nil {
		if !strings.HasPrefix(err.Error(), path+": ") || strings.Contains(err.Error(), "\n") || strings.Contains(err.Error(), "internal error") {
			t.Errorf("the error is not one line that names the file: %q", err)
		}
		return false
	}
	if err := errors.Join(result.Failures...); err != nil {
		t.Error(err)
	}
	if _, err := Summarize(t.Context(), io.Discard, []string{client}, opts); err != nil {
		t.Error(err)
	}
	return true
}

func FuzzSummary(f *testing.F) {
	seeds := fuzzSeeds(f)
	for i, seed := range seeds {
		f.Add(seed.body, uint8(i))
	}
	f.Fuzz(func(t *testing.T, body []byte, client uint8) {
		useSummary(t, t.TempDir(), body, seeds[int(client)%len(seeds)].client)
	})
}

func TestAlteredSummariesDoNoHarm(t *testing.T) {
	random, dir, accepted := rand.New(rand.NewPCG(1, 2)), t.TempDir(), 0
	for _, seed := range fuzzSeeds(t) {
		if !useSummary(t, dir, seed.body, seed.client) {
			t.Fatal("a summary is refused once its columns are expanded")
		}
		for range *alterations {
			body := slices.Clone(seed.body)
			for range 1 + random.IntN(2) {
				body[random.IntN(len(body))] += byte(random.IntN(9) - 4)
			}
			if useSummary(t, dir, body, seed.client) {
				accepted++
			}
		}
	}
	if accepted == 0 {
		t.Error("no alteration got past the decoder")
	}
}
