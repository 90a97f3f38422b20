// Plant puts one-line bugs in the corpus, one at a time, and tells whether deadlint finds each.
//
//	go run ./internal/tooling/cmd/plant [-bin DEADLINT] [-keep DIR] [ID...]
package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/corpus"
)

var (
	bin  = flag.String("bin", "", "the deadlint to judge (default: build the checkout's)")
	keep = flag.String("keep", "", "leave each rebuilt unit in this folder")
)

func main() {
	flag.Parse()
	blackbox.Main(run)
}

func run(scratch string) (bool, error) {
	plants, err := corpus.Plants(flag.Args()...)
	if err != nil {
		return false, err
	}
	tool, err := blackbox.Resolve(*bin, scratch)
	if err != nil {
		return false, err
	}
	dir, err := filepath.Abs(cmp.Or(*keep, scratch))
	if err != nil {
		return false, err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return false, err
	}
	found := 0
	for _, plant := range plants {
		units, err := plant.Units(dir)
		if err != nil {
			return false, err
		}
		switch findings, _, err := tool.Check(units...); {
		case err != nil:
			fmt.Printf("%s: failed: %v\n", plant.ID, err)
		case plant.FoundIn(findings):
			fmt.Printf("%s: found; %d findings in all\n", plant.ID, len(findings))
			found++
		default:
			fmt.Printf("%s: missed; %d findings in all\n", plant.ID, len(findings))
		}
	}
	fmt.Printf("found %d of %d planted bugs\n", found, len(plants))
	return found == len(plants), nil
}
