package deadlint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"

	"deadlint/internal/base/textfile"
	"deadlint/internal/input/load"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/wire"
	"deadlint/locks"
	"deadlint/summary"
)

// Summarize analyses inputs as a library, and writes to w what its clients need to know.
// The result has no findings: [Analyze] gives the library's own.
func Summarize(ctx context.Context, w io.Writer, inputs []string, opts Options) (*Result, error) {
	p, err := open(ctx, inputs, opts)
	if err != nil {
		return nil, err
	}
	if len(p.programs) != 1 {
		return nil, fmt.Errorf("the inputs define the same symbols in %d separate programs; summarize one library at a time, or choose one with --program", len(p.programs))
	}
	program, err := p.survey(ctx, p.programs[0].Modules(), summary.Config{Library: true})
	if err != nil {
		return nil, err
	}
	if err := p.summarise(ctx, program); err != nil {
		return nil, err
	}
	done := p.timed("write")
	file, err := program.Library(ctx)
	if done(); err != nil {
		return nil, err
	}
	if _, err := w.Write(file); err != nil {
		return nil, err
	}
	return &p.result, nil
}

// dumpSummary prints the locking contracts of the functions that clients can name, or of one function.
// An input may be a summary file.
func dumpSummary(ctx context.Context, w io.Writer, function string, inputs []string, opts Options) error {
	var code, summaries []string
	for _, path := range inputs {
		if filepath.Ext(path) == ".dlsum" {
			summaries = append(summaries, path)
		} else {
			code = append(code, path)
		}
	}
	opts.Libraries = slices.Concat(summaries, opts.Libraries)
	p, err := openEither(ctx, code, opts)
	if err != nil {
		return err
	}
	found := false
	for modules := range p.programs.Modules() {
		program, err := p.survey(ctx, modules, summary.Config{Library: true})
		if err != nil {
			return err
		}
		if err := p.summarise(ctx, program); err != nil {
			return err
		}
		var functions []*summary.Function
		for i := range program.Functions {
			f := &program.Functions[i]
			g := f.Global
			listed := function == "" && (g.Linkage == ir.External || g.Linkage == ir.Weak) && (!f.Imported || slices.Contains(summaries, g.Module.Name))
			if f.Interface != nil && (listed || function != "" && (g.Name == function || f.Name() == function)) {
				functions, found = append(functions, f), true
			}
		}
		slices.SortStableFunc(functions, bySourcePlace)
		if err := locks.WriteContracts(ctx, w, program, functions, function != ""); err != nil {
			return err
		}
	}
	if len(p.result.Failures) > 0 {
		return p.result.Failures[0]
	}
	if !found && function != "" {
		return fmt.Errorf("the inputs define no function named %s", function)
	}
	return nil
}

func bySourcePlace(a, b *summary.Function) int {
	x, y := cmp.Or(a.Decl(), &ir.Decl{}), cmp.Or(b.Decl(), &ir.Decl{})
	return cmp.Or(cmp.Compare(x.File, y.File), cmp.Compare(x.Line, y.Line))
}

// openEither is open, but with libraries alone it gives an empty program for the target of the first.
func openEither(ctx context.Context, inputs []string, opts Options) (*pipeline, error) {
	if len(inputs) > 0 || len(opts.Libraries) == 0 {
		return open(ctx, inputs, opts)
	}
	first, err := readLibrary(opts.Libraries[0])
	if err != nil {
		return nil, err
	}
	p, err := configure(opts)
	if err != nil {
		return nil, err
	}
	p.programs = load.Programs{load.ProgramOf(&ir.Module{Triple: first.Triple()})}
	return p, nil
}

// readLibraries reads summary files, which must be for the target of a triple.
func readLibraries(paths []string, triple string) ([]*summary.Library, error) {
	var libraries []*summary.Library
	for _, path := range paths {
		library, err := readLibrary(path)
		if err != nil {
			return nil, err
		}
		if !model.SameTarget(library.Triple(), triple) {
			return nil, fmt.Errorf("%s: the library is for the target %q, and the program for %q", path, library.Triple(), triple)
		}
		libraries = append(libraries, library)
	}
	return libraries, nil
}

func readLibrary(path string) (*summary.Library, error) {
	content, err := readSummaryFile(path)
	if err != nil {
		if inner, ok := errors.AsType[*fs.PathError](err); ok {
			err = inner.Err
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return summary.ReadLibrary(path, content)
}

// readSummaryFile reads no further than the first bytes of a file of another kind.
func readSummaryFile(path string) ([]byte, error) {
	file, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	return wire.Read(file)
}
