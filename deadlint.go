// Package deadlint finds deadlocks in C and C++ programs from their LLVM bitcode.
package deadlint

import (
	"context"
	"slices"

	"deadlint/internal/input/load"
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
	// Libraries come last. They are larger than what an executable reaches of them, so they do not share its jobs.
	first := slices.IndexFunc(p.programs, func(program *load.Program) bool { return program.Library })
	if first <= 0 {
		first = len(p.programs)
	}
	if err := p.analyzeSideBySide(ctx, p.programs[:first]); err != nil {
		return nil, err
	}
	if libraries := p.programs[first:]; len(libraries) > 0 {
		p.observation.partial = true
		if err := p.analyzeSideBySide(ctx, libraries); err != nil {
			return nil, err
		}
	}
	p.confirm()
	p.finish()
	p.result.Warnings = append(p.result.Warnings, p.names.Unmatched()...)
	return &p.result, nil
}

// analyze runs every stage on one program.
func (p *pipeline) analyze(ctx context.Context, loaded *load.Program, at seat) error {
	program, err := p.survey(ctx, loaded.Modules(), summary.Config{Jobs: at.jobs})
	if err != nil {
		return err
	}
	run, err := p.observe(program)
	if err != nil {
		return err
	}
	if err := p.build(ctx, program); err != nil {
		return err
	}
	var counted []bool
	if err := at.counting.take(ctx, func() error { counted = p.told.claim(program); return nil }); err != nil {
		return err
	}
	checked, err := p.check(ctx, program, at.jobs, counted)
	if err != nil {
		return err
	}
	return at.gathering.take(ctx, func() error {
		p.count(program, counted)
		err := p.compare(ctx, run, program, checked)
		p.gather(program, checked)
		p.noteNames(program, checked)
		if p.checked != nil {
			p.checked(checked)
		}
		return err
	})
}

// check applies the rules. Counted says, by global ID, which functions no earlier program has counted.
func (p *pipeline) check(ctx context.Context, program *summary.Program, jobs int, counted []bool) (*locks.Result, error) {
	defer p.timed("check")()
	return locks.Check(ctx, program, locks.Options{
		Jobs: jobs, Pedantic: p.opts.Pedantic, Hierarchy: p.opts.Hierarchy, LockOrder: p.config.LockOrder,
		Checks: p.config.Checks, Switches: p.config.Switches, Possible: p.possible,
		Counts: func(f *summary.Function) bool { return counted[f.Global.ID] },
		IsEntryPoint: func(f *summary.Function) bool {
			return len(p.config.EntryPoints) > 0 && slices.ContainsFunc([]string{f.Global.Name, f.Name()}, p.config.IsEntryPoint)
		},
	})
}
