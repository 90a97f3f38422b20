// Score prints deadlint's precision and recall on a folder of bitcode, by a table of labels.
//
//	go run ./internal/tooling/cmd/score [-bin DEADLINT] [-labels TABLE] FOLDER [SET|PROJECT...]
//
// The exit status is 1 if a run fails or a finding has no label, as the figures are then incomplete.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/corpus"
)

var (
	bin   = flag.String("bin", "", "the deadlint to judge (default: build the checkout's)")
	table = flag.String("labels", filepath.Join("internal", "tooling", "corpus", "labels.tsv"), "the table of labels")
)

func main() {
	flag.Parse()
	blackbox.Main(run)
}

func run(scratch string) (bool, error) {
	if flag.NArg() == 0 {
		return false, errors.New("usage: score [-bin DEADLINT] [-labels TABLE] FOLDER [SET|PROJECT...]")
	}
	labels, err := corpus.ReadLabels(*table)
	if err != nil {
		return false, err
	}
	if labels, err = choose(labels, flag.Args()[1:]); err != nil {
		return false, err
	}
	if err := requireBitcode(labels); err != nil {
		return false, err
	}
	tool, err := blackbox.Resolve(*bin, scratch)
	if err != nil {
		return false, err
	}
	scorer := corpus.Scorer{Log: log.New(os.Stdout, "", 0), Check: func(build corpus.Build, flags ...string) ([]blackbox.Finding, error) {
		findings, _, err := tool.Check(append(flags, bitcode(build))...)
		return findings, err
	}}
	complete := true
	for _, set := range bySet(labels) {
		score := scorer.Score(set)
		fmt.Printf("== %s: %s\n", set[0].Set, score)
		complete = complete && score.Failures+score.Unlabelled == 0
	}
	return complete, nil
}

func bitcode(build corpus.Build) string { return filepath.Join(flag.Arg(0), build.String()+".bc") }

// choose keeps the labels of the named sets and projects, or all if there is no name.
func choose(labels []corpus.Label, names []string) ([]corpus.Label, error) {
	for _, name := range names {
		if !slices.ContainsFunc(labels, func(l corpus.Label) bool { return l.Set == name || l.Project == name }) {
			return nil, fmt.Errorf("%s has no set or project %q", *table, name)
		}
	}
	return slices.DeleteFunc(labels, func(l corpus.Label) bool {
		return len(names) > 0 && !slices.Contains(names, l.Set) && !slices.Contains(names, l.Project)
	}), nil
}

// requireBitcode refuses a folder that lacks a build: to leave one out would change the figures.
func requireBitcode(labels []corpus.Label) error {
	for _, label := range labels {
		for _, commit := range []string{label.Commit, label.Fix} {
			if commit == "" {
				continue
			}
			if _, err := os.Stat(bitcode(corpus.Build{Project: label.Project, Commit: commit})); err != nil {
				return err
			}
		}
	}
	return nil
}

func bySet(labels []corpus.Label) [][]corpus.Label {
	var sets [][]corpus.Label
	for _, label := range labels {
		i := slices.IndexFunc(sets, func(set []corpus.Label) bool { return set[0].Set == label.Set })
		if i < 0 {
			i, sets = len(sets), append(sets, nil)
		}
		sets[i] = append(sets[i], label)
	}
	return sets
}
