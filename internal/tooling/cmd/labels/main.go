// Labels checks the labels of cases by running them. Built with -DRUN, a bug must hang or, if it
// is a bad unlock, exit with another status than 0. A fixed or clean case must exit with 0.
//
//	go run ./internal/tooling/cmd/labels [-clang CLANG] [GLOB]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/cases"
)

var (
	clang    = flag.String("clang", "clang-19", "the compiler")
	patience = flag.Duration("patience", 3*time.Second, "how long a program runs before it counts as hanging")
)

func main() {
	flag.Parse()
	blackbox.Main(run)
}

func run(scratch string) (bool, error) {
	all, err := cases.Load(cmp.Or(flag.Arg(0), "testdata/cases/*/*"))
	if err != nil {
		return false, err
	}
	var wrong atomic.Int64
	var group errgroup.Group
	group.SetLimit(2 * runtime.NumCPU()) // half of the time goes to waiting
	for i, c := range all {
		group.Go(func() error {
			ok, err := verify(c, filepath.Join(scratch, fmt.Sprint(i)))
			if !ok {
				wrong.Add(1)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return false, err
	}
	fmt.Printf("%d of %d labels hold\n", len(all)-int(wrong.Load()), len(all))
	return wrong.Load() == 0, nil
}

const (
	succeeds = "succeeds"
	fails    = "fails"
	hangs    = "hangs"
)

func verify(c cases.Case, executable string) (bool, error) {
	want := map[string]string{"-UFIXED": succeeds}
	if c.HasBug() {
		want = map[string]string{"-UFIXED": hangs, "-DFIXED": succeeds}
	}
	if slices.Contains(c.Rules, "bad-unlock") {
		want["-UFIXED"] = fails
	}
	ok := true
	for define, want := range want {
		got, err := outcome(c, define, executable)
		if err != nil {
			return false, fmt.Errorf("%s: %w", c.Path, err)
		}
		if got != want {
			fmt.Printf("%s: with %s it %s, but its label says that it %s\n", c.Path, define, got, want)
			ok = false
		}
	}
	return ok, nil
}

func outcome(c cases.Case, define, executable string) (string, error) {
	command := []string{*clang, "-w", "-pthread", "-DRUN", "-DLIBRARY", "-DCLIENT", define, c.Path, "-o", executable}
	if c.IsCXX() {
		command = append(command, "--driver-mode=g++", "-std=c++17")
	}
	if _, err := blackbox.Succeed(5*time.Minute, command...); err != nil {
		return "", err
	}
	switch run, err := blackbox.Exec(*patience, executable); {
	case errors.Is(err, blackbox.ErrNoAnswer):
		return hangs, nil
	case run.Exit != 0:
		return fails, nil
	default:
		return succeeds, err
	}
}
