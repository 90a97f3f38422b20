//go:build heavy && unix

package cases

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/testenv"
)

var (
	copies    = flag.Int("copies", 1000, "how many damaged files TestDamagedFiles tries")
	originals = flag.String("originals", "", "a glob of files for TestDamagedFiles to damage, in place of the compiled cases")
)

// Go reserves far more address space than it uses, so the cap is on data, not on addresses.
const under2GB = `ulimit -d 2097152 && exec "$@"`

var crash = regexp.MustCompile(`panic|fatal error|runtime error|goroutine \d+`)

func TestDamagedFiles(t *testing.T) {
	commands := intactCommands(t)
	for i := range *copies {
		seed := *firstSeed + uint64(i)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 3))
			args := commands[random.IntN(len(commands))]
			original := args[len(args)-1]
			data, err := os.ReadFile(original)
			if err != nil {
				t.Fatal(err)
			}
			data, how := damage(data, random)
			damaged := filepath.Join(t.TempDir(), filepath.Base(original))
			if err := os.WriteFile(damaged, data, 0o644); err != nil {
				t.Fatal(err)
			}
			command := append([]string{"sh", "-c", under2GB, "sh", testenv.Deadlint(t)}, args[:len(args)-1]...)
			run, err := blackbox.Exec(time.Minute, append(command, damaged)...)
			if err != nil || run.Exit < 0 || run.Exit > 2 || crash.Match(run.Stderr) {
				t.Errorf("%s, %s: exit %d, %v\n%.2000s", original, how, run.Exit, err, run.Stderr)
			}
		})
	}
}

// intactCommands returns arguments that deadlint accepts. The last of each is the file to damage.
func intactCommands(t *testing.T) [][]string {
	var commands [][]string
	if *originals != "" {
		files, err := filepath.Glob(*originals)
		if err != nil || len(files) == 0 {
			t.Fatalf("no file matches %s", *originals)
		}
		for _, file := range files {
			commands = append(commands, []string{file})
		}
		return commands
	}
	compile := func(major int, pattern string) {
		for i, c := range load(t, pattern) {
			commands = append(commands, []string{testenv.ClangVersion(t, major).Bitcode(t, c.Path, "-"+bothLevels[i%2])})
		}
	}
	compile(14, "c/bug_order_*")
	compile(19, "cpp/bug_*")
	compile(22, "c/bug_[dlw]*")
	clang := testenv.Clang(t)
	for _, c := range load(t, "library/*") {
		library, client := clang.Bitcode(t, c.Path, "-O0", "-DLIBRARY"), clang.Bitcode(t, c.Path, "-O0", "-DCLIENT")
		archive := filepath.Join(t.TempDir(), "both.a")
		succeed(t, clang.Tool(t, "llvm-ar"), "qc", archive, library, client)
		commands = append(commands, []string{archive}, []string{client, "--lib", summarize(t, library)})
	}
	for _, args := range commands {
		check(t, args...) // or a binary that refuses everything would pass
	}
	return commands
}

func damage(data []byte, random *rand.Rand) ([]byte, string) {
	if random.IntN(4) == 0 {
		size := random.IntN(len(data))
		return data[:size], fmt.Sprintf("cut to %d bytes", size)
	}
	bits := make([]int, 1+random.IntN(3))
	for i := range bits {
		bits[i] = random.IntN(8 * len(data))
		data[bits[i]/8] ^= 1 << (bits[i] % 8)
	}
	return data, fmt.Sprintf("with bits %v flipped", bits)
}
