package bitcode_test

import (
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
)

var corpus = flag.String("corpus", "", "a bitcode file, or a folder of them, for the differential check and the benchmarks")

// corpusFiles lists the bitcode under -corpus. Scripts for the calculator bc have the same extension.
func corpusFiles(t testing.TB) (paths []string) {
	t.Helper()
	err := filepath.WalkDir(*corpus, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && filepath.Ext(path) == ".bc" && bitcode.Is(readFile(t, path)) {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil || len(paths) == 0 {
		t.Fatalf("no .bc files in %s: %v", *corpus, err)
	}
	return paths
}

// benchInput gives a function that reads and links the files of -corpus, or else the seeds.
func benchInput(b *testing.B) func() *ir.Program {
	paths := seedFiles(b)
	if *corpus != "" {
		paths = corpusFiles(b)
	}
	contents := make([][]byte, len(paths))
	for i, path := range paths {
		contents[i] = readFile(b, path)
	}
	b.ReportAllocs()
	return func() *ir.Program {
		var all []*ir.Module
		for i, data := range contents {
			modules, err := bitcode.Read(paths[i], data)
			if err != nil {
				b.Fatal(err)
			}
			all = append(all, modules...)
		}
		return ir.Link(all)
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func seedFiles(t testing.TB) []string {
	t.Helper()
	paths, err := filepath.Glob("testdata/seeds/*.bc")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no seeds: %v", err)
	}
	return paths
}

func BenchmarkReadAndLink(b *testing.B) {
	read := benchInput(b)
	for b.Loop() {
		read()
	}
}

func BenchmarkBodies(b *testing.B) {
	p := benchInput(b)()
	for b.Loop() {
		for _, g := range p.Globals {
			if g.Kind == ir.Function && g.Defined {
				if _, err := g.Module.Decoder.Body(g); err != nil {
					b.Fatal(err)
				}
			}
		}
	}
}

// BenchmarkDebugInfo reads anew each time, since the decoder caches what it is asked for.
func BenchmarkDebugInfo(b *testing.B) {
	read := benchInput(b)
	for b.Loop() {
		p := read()
		for _, g := range p.Globals {
			g.Module.Decoder.Decl(g)
		}
		for _, m := range p.Modules {
			for t := range m.Types {
				if described := m.Decoder.StructType(ir.TypeID(t)); described != nil {
					described.Members()
				}
			}
		}
	}
}
