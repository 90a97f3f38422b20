package main

import (
	"fmt"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/gen/large"
)

// growth measures each shape at two sizes, and then a library with one test program and with a hundred.
func (b *bench) growth() error {
	table("Growth", "shape", "sizes", "small: "+costs, "large: "+costs, "wall ÷ small", "CPU ÷ small", "memory ÷ small", "bug found", "false alarms")
	for _, shape := range large.Growths {
		if err := b.compareSizes(shape.Name, [2]int{shape.Full / 10, shape.Full}, shape.Program); err != nil {
			return err
		}
	}
	if err := b.compareSizes("test-programs", [2]int{1, 100}, func(tests int) *large.Program { return large.WithTests(200, tests) }); err != nil {
		return err
	}
	return b.graphGrowth(large.Growths[0])
}

func (b *bench) compareSizes(name string, sizes [2]int, generate func(size int) *large.Program) error {
	var programs []*large.Program
	var jobs []job
	for _, size := range sizes {
		program := generate(size)
		units, err := b.build(fmt.Sprint(name, "-", size), program)
		if err != nil {
			return err
		}
		programs, jobs = append(programs, program), append(jobs, b.deadlint(units...))
	}
	m, err := measure(jobs...)
	if err != nil {
		b.failed(name, err)
		return nil
	}
	misses, alarms := 0, 0
	for i, program := range programs {
		missed, unexpected := program.Judge(m[i].findings)
		misses, alarms = misses+len(missed), alarms+len(unexpected)
	}
	b.must(alarms == 0)
	row(append(growthCells(name, sizes, m), b.must(misses == 0), alarms)...)
	return nil
}

// graphGrowth measures `deadlint graph`, which lists every order, and so has a tenth of the sizes.
func (b *bench) graphGrowth(shape large.Shape) error {
	sizes := [2]int{shape.Full / 100, shape.Full / 10}
	var jobs []job
	for _, size := range sizes {
		units, err := b.build(fmt.Sprint(shape.Name, "-", size), shape.Program(size))
		if err != nil {
			return err
		}
		jobs = append(jobs, func() ([]blackbox.Finding, blackbox.Run, error) {
			run, err := blackbox.Succeed(b.tool.Timeout, append([]string{b.tool.Path, "graph"}, units...)...)
			return nil, run, err
		})
	}
	m, err := measure(jobs...)
	if err == nil {
		row(append(growthCells("`graph` on "+shape.Name, sizes, m), "", "")...)
	}
	return err
}

func growthCells(name string, sizes [2]int, m []measurement) []any {
	small, big := m[0], m[1]
	return []any{name, fmt.Sprint(sizes[0], ", ", sizes[1]), small, big,
		ratio(big.wall, small.wall), ratio(big.cpu, small.cpu), ratio(big.peakBytes, small.peakBytes)}
}
