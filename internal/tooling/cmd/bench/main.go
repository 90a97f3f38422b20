// Bench measures deadlint beside LLVM's own tools, and prints Markdown tables.
//
//	go run ./internal/tooling/cmd/bench [-sections LIST] [-members LIST] [-files GLOB] [-runs N] [-bin DEADLINT]
//
// Commands that are compared take turns, so that their ratios hold on a busy machine. Each figure
// is the median of its runs. The exit status is 1 if an answer is wrong, and never depends on a time.
package main

import (
	"errors"
	"flag"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/corpus"
)

var (
	bin      = flag.String("bin", "", "the deadlint to measure (default: build the checkout's)")
	members  = flag.String("members", corpus.AllMembers, "the corpus members to measure")
	files    = flag.String("files", "", "a glob of further bitcode files, each a whole program, to measure beside opt")
	runs     = flag.Int("runs", 3, "how often to run each command")
	llvm     = flag.Int("llvm", 19, "the major version of clang, opt and llvm-bcanalyzer")
	selected = flag.String("sections", "corpus,files,tiers,jobs,precision,library,scale,shapes,growth", "the tables to print")
)

var sections = map[string]func(*bench) error{
	"corpus":    (*bench).againstLLVM,
	"files":     (*bench).otherFiles,
	"tiers":     (*bench).tiers,
	"jobs":      (*bench).jobs,
	"precision": (*bench).precision,
	"library":   (*bench).library,
	"scale":     (*bench).scale,
	"growth":    (*bench).growth,
	"shapes":    (*bench).shapes,
}

type bench struct {
	tool    blackbox.Tool
	scratch string
	wrong   bool // some answer was
}

func main() {
	flag.Parse()
	blackbox.Main(run)
}

func run(scratch string) (bool, error) {
	names := strings.Split(*selected, ",")
	if i := slices.IndexFunc(names, func(name string) bool { return sections[name] == nil }); i >= 0 {
		return false, fmt.Errorf("no section %q; there are %s", names[i], flag.Lookup("sections").DefValue)
	}
	if *runs < 1 || flag.NArg() > 0 {
		return false, errors.New("usage: bench [-sections LIST] [-members LIST] [-files GLOB] [-runs N] [-bin DEADLINT]")
	}
	tool, err := blackbox.Resolve(*bin, scratch)
	if err != nil {
		return false, err
	}
	b := &bench{tool: tool, scratch: scratch}
	fmt.Printf("%s/%s, %d cores, LLVM %d, median of %d\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), *llvm, *runs)
	var failures []error
	for _, name := range names {
		if err := sections[name](b); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", name, err))
		}
	}
	return !b.wrong, errors.Join(failures...)
}
