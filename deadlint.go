// Package deadlint finds deadlocks in C and C++ programs from their LLVM bitcode.
package deadlint

import (
	"context"
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/locks"
	"deadlint/summary"
)

// Analyze finds the deadlocks in the programs that inputs make up.
func Analyze(ctx context.Context, inputs []string, opts Options) (*Result, error) {
	p, err := openPrograms(ctx, inputs, opts, false)
	if err != nil {
		return nil, err
	}
	return p.analyzeAll(ctx)
}

func (p *pipeline) analyzeAll(ctx context.Context) (*Result, error) {
	for _, program := range p.programs {
		p.observation.partial = program.Library && !p.programs[0].Library
		if err := p.analyze(ctx, program.Modules()); err != nil {
			return nil, err
		}
	}
	p.confirm()
	p.finish()
	p.result.Warnings = append(p.result.Warnings, p.names.Unmatched()...)
	return &p.result, nil
}

// analyze runs every stage on one program.
func (p *pipeline) analyze(ctx context.Context, modules []*ir.Module) error {
	program, err := p.survey(ctx, modules, summary.Config{})
	if err != nil {
		return err
	}
	run, err := p.observe(program)
	if err != nil {
		return err
	}
	if err := p.summarise(ctx, program); err != nil {
		return err
	}
	defer p.timed("check")()
	checked, err := locks.Check(ctx, program, locks.Options{
		Jobs: p.opts.Jobs, Pedantic: p.opts.Pedantic, Hierarchy: p.opts.Hierarchy, LockOrder: p.config.LockOrder,
		Checks: p.config.Checks, Switches: p.config.Switches, Possible: p.possible,
		Counts: func(f *summary.Function) bool { return p.told.counts(program, f) },
		IsEntryPoint: func(f *summary.Function) bool {
			return len(p.config.EntryPoints) > 0 && slices.ContainsFunc([]string{f.Global.Name, f.Name()}, p.config.IsEntryPoint)
		},
	})
	if err != nil {
		return err
	}
	err = p.compare(ctx, run, program, checked)
	p.gather(program, checked)
	p.noteNames(program, checked)
	if p.checked != nil {
		p.checked(checked)
	}
	return err
}
