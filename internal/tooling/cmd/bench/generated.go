package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/corpus"
	"deadlint/internal/tooling/gen/large"
)

func (b *bench) scale() error {
	sizes := []int{1, 10}
	var programs []*large.Program
	var jobs []job
	for _, size := range sizes {
		program := large.Layered(size, large.SubsystemUnits, 0)
		units, err := b.build(fmt.Sprint("scale-", size), program)
		if err != nil {
			return err
		}
		programs, jobs = append(programs, program), append(jobs, b.deadlint(units...))
	}
	m, err := measure(jobs...)
	if err != nil {
		return err
	}
	table("Generated programs", "size ÷ ovs", costs, "wall ÷ smallest", "memory ÷ smallest", "bugs", "all found", "false alarms")
	for i, program := range programs {
		missed, unexpected := program.Judge(m[i].findings)
		b.must(len(unexpected) == 0)
		row(sizes[i], m[i], ratio(m[i].wall, m[0].wall), ratio(m[i].peakBytes, m[0].peakBytes),
			len(program.Bugs), b.must(len(missed) == 0), len(unexpected))
	}
	return nil
}

func (b *bench) shapes() error {
	ovs, err := corpus.Open("ovs")
	if err != nil {
		return err
	}
	table("Shapes that explode", "shape", "size", costs, "wall ÷ ovs", "functions cut short", "bug found", "false alarms")
	for _, shape := range large.Shapes {
		program := shape.Program(shape.Full)
		units, err := b.build(shape.Name, program)
		if err != nil {
			return err
		}
		m, err := measure(b.deadlint(append(units, "--stats")...), b.deadlint(ovs.Args()...))
		if err != nil {
			b.failed(shape.Name, err)
			continue
		}
		missed, unexpected := program.Judge(m[0].findings)
		b.must(len(unexpected) == 0)
		cut, found := strings.Count(m[0].stderr, "\ncut short:"), "no"
		if shape.Name != "recursion" || cut == 0 || len(missed) == 0 { // only there may a reported cut hide the bug
			found = b.must(len(missed) == 0)
		}
		row(shape.Name, shape.Full, m[0], ratio(m[0].wall, m[1].wall), cut, found, len(unexpected))
	}
	return nil
}

// build compiles a program into generated/NAME in the corpus's folder, but for the units that are
// there unchanged, and returns its bitcode files. It drops the program's sources, to stay small.
func (b *bench) build(name string, program *large.Program) ([]string, error) {
	root, err := corpus.Dir()
	if err != nil {
		return nil, err
	}
	dir, clang := filepath.Join(root, "generated", name), fmt.Sprint("clang-", *llvm)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	var outputs []string
	for _, unit := range program.Units {
		source := filepath.Join(dir, unit.Name)
		output := strings.TrimSuffix(source, filepath.Ext(source)) + ".bc"
		outputs = append(outputs, output)
		group.Go(func() error {
			stamp := fmt.Sprintf("%s %x", clang, sha256.Sum256([]byte(unit.Source())))
			if old, err := os.ReadFile(source + ".built"); err == nil && string(old) == stamp {
				return nil
			}
			if err := os.WriteFile(source, []byte(unit.Source()), 0o644); err != nil {
				return err
			}
			if _, err := blackbox.Succeed(b.tool.Timeout, clang, "-g", "-c", "-emit-llvm", source, "-o", output); err != nil {
				return err
			}
			return os.WriteFile(source+".built", []byte(stamp), 0o644)
		})
	}
	program.Units = nil
	return outputs, group.Wait()
}
