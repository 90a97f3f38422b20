package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/corpus"
)

// eachMember goes on after a member has failed, so that the others' figures are still printed.
func (b *bench) eachMember(jobs func(corpus.Member) []job, cells func([]measurement) []any) error {
	all, err := corpus.OpenAll(*members)
	for _, member := range all {
		m, err := measure(jobs(member)...)
		if err != nil {
			b.failed(member.Name, err)
			continue
		}
		row(append([]any{member.Name}, cells(m)...)...)
	}
	return err
}

func (b *bench) failed(name string, err error) {
	b.wrong = true
	row(name, "failed")
	fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
}

func (b *bench) againstLLVM() error {
	table("Beside `opt -passes=verify` and `llvm-bcanalyzer`", "member", "findings", costs,
		"opt: "+costs, "bcanalyzer: "+costs, "wall ÷ opt", "CPU ÷ opt", "memory ÷ opt", "wall ÷ bcanalyzer")
	return b.eachMember(func(member corpus.Member) []job {
		return []job{
			b.deadlint(member.Args()...),
			b.llvmTool("opt", "-passes=verify", "-disable-output", member.Bitcode()),
			b.llvmTool("llvm-bcanalyzer", member.Bitcode()),
		}
	}, func(m []measurement) []any {
		ours, opt, walk := m[0], m[1], m[2]
		return []any{len(ours.findings), ours, opt, walk,
			ratio(ours.wall, opt.wall), ratio(ours.cpu, opt.cpu), ratio(ours.peakBytes, opt.peakBytes), ratio(ours.wall, walk.wall)}
	})
}

// otherFiles measures the bitcode that -files names.
func (b *bench) otherFiles() error {
	paths, err := filepath.Glob(*files)
	if err != nil || *files == "" {
		return err
	}
	if len(paths) == 0 {
		return fmt.Errorf("no file matches %s", *files)
	}
	table("Other programs beside `opt -passes=verify`", "file", "findings", costs, "opt: "+costs, "wall ÷ opt", "memory ÷ opt")
	for _, path := range paths {
		m, err := measure(b.deadlint(path), b.llvmTool("opt", "-passes=verify", "-disable-output", path))
		if err != nil {
			b.failed(path, err)
			continue
		}
		row(path, len(m[0].findings), m[0], m[1], ratio(m[0].wall, m[1].wall), ratio(m[0].peakBytes, m[1].peakBytes))
	}
	return nil
}

// tiers prints the rows of --stats on the two tiers.
func (b *bench) tiers() error {
	rows := []string{"no tier", "first tier", "exact tier", "candidates", "cubes refuted"}
	table("Tiers", "member", strings.Join(rows, " | "))
	return b.eachMember(func(member corpus.Member) []job {
		return []job{b.deadlint(append(member.Args(), "--stats")...)}
	}, func(m []measurement) (cells []any) {
		for _, name := range rows {
			_, rest, _ := strings.Cut(m[0].stderr, "\n"+name+":")
			figures, _, _ := strings.Cut(rest, "\n")
			cells = append(cells, strings.TrimSpace(figures))
		}
		return cells
	})
}

func (b *bench) jobs() error {
	table("One job and two", "member", "-j 1: "+costs, "-j 2: "+costs, "speed-up", "same bytes")
	return b.eachMember(func(member corpus.Member) []job {
		return []job{b.deadlint(append(member.Args(), "-j", "1")...), b.deadlint(append(member.Args(), "-j", "2")...)}
	}, func(m []measurement) []any {
		return []any{m[0], m[1], ratio(m[0].wall, m[1].wall), b.must(m[0].output == m[1].output)}
	})
}

func (b *bench) precision() error {
	levels := []string{"flow", "order", "condition", "kill"}
	table("Precision", "member", strings.Join(levels, ": wall s | findings | ")+": wall s | findings")
	return b.eachMember(func(member corpus.Member) (jobs []job) {
		for _, level := range levels {
			jobs = append(jobs, b.deadlint(append(member.Args(), "--precision", level)...))
		}
		return jobs
	}, func(all []measurement) (cells []any) {
		for _, m := range all {
			cells = append(cells, fmt.Sprintf("%.2f", m.wall.Seconds()), len(m.findings))
		}
		return cells
	})
}

// library measures ovs-vswitchd as a client of libopenvswitch.
func (b *bench) library() error {
	ovs, err := corpus.Open("ovs")
	if err != nil {
		return err
	}
	library, summary := filepath.Join(ovs.Dir, "libopenvswitch.bc"), filepath.Join(b.scratch, "libopenvswitch.dlsum")
	summarize := func() ([]blackbox.Finding, blackbox.Run, error) {
		run, err := b.tool.Summarize(summary, library)
		return nil, run, err
	}
	m, err := measure(b.deadlint(ovs.Args()...), summarize, b.deadlint("--lib", summary, filepath.Join(ovs.Dir, "client.bc")))
	if err != nil {
		return err
	}
	table("Open vSwitch as a library and a client", "run", costs, "wall ÷ whole")
	for i, name := range []string{"whole program", "summarize the library", "client with `--lib`"} {
		row(name, m[i], ratio(m[i].wall, m[0].wall))
	}

	var sizes [2]int64
	for i, file := range []string{summary, library} {
		info, err := os.Stat(file)
		if err != nil {
			return err
		}
		sizes[i] = info.Size()
	}
	fmt.Printf("\n- The summary has %d bytes, %.1f%% of the library's bitcode.\n", sizes[0], 100*float64(sizes[0])/float64(sizes[1]))

	want, err := citingClient(ovs, m[0].findings)
	if err != nil {
		return err
	}
	lost, extra := blackbox.Missing(want, m[2].findings), blackbox.Missing(m[2].findings, want)
	fmt.Printf("- The client's findings are the %d of the whole that cite it: %s.\n", len(want), b.must(len(lost)+len(extra) == 0))
	for _, f := range lost {
		fmt.Println("  - only in the whole:", f)
	}
	for _, f := range extra {
		fmt.Println("  - only with `--lib`:", f)
	}
	return b.plantedInClient(ovs, summary)
}

func citingClient(ovs corpus.Member, findings []blackbox.Finding) ([]blackbox.Finding, error) {
	inClient := map[string]bool{}
	for _, folder := range []string{"ofproto", "vswitchd"} {
		files, err := fs.ReadDir(os.DirFS(ovs.Dir), "src/"+folder)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			inClient[file.Name()] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(findings), func(f blackbox.Finding) bool {
		return !slices.ContainsFunc(f.Places, func(p blackbox.Place) bool { return inClient[p.File] })
	}), nil
}

func (b *bench) plantedInClient(ovs corpus.Member, summary string) error {
	plants, err := corpus.Plants("order-seq-cfm")
	if err != nil {
		return err
	}
	units, err := plants[0].Units(b.scratch)
	if err != nil {
		return err
	}
	units = slices.DeleteFunc(units, func(unit string) bool { return filepath.Dir(unit) == filepath.Join(ovs.Dir, "tu", "lib") })
	findings, _, err := b.tool.Check(append(units, "--lib", summary)...)
	if err == nil {
		fmt.Printf("- The client's run finds the planted %s: %s.\n", plants[0].ID, b.must(plants[0].FoundIn(findings)))
	}
	return err
}
