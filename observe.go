package deadlint

import (
	"context"
	"fmt"
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/runs/trace"
	"deadlint/locks"
	"deadlint/report"
	"deadlint/summary"
)

// An observation is what a pipeline keeps for comparing with a run.
type observation struct {
	recorded *trace.Trace  // set once it has fitted a program
	keep     func(unaided) // if set, is given each analysed program

	// partial is set while a library of the inputs' executables is analysed. A run can bear out
	// its findings, but has more than it, so what it lacks of the run is no miss.
	partial bool
}

// observe reads the recorded run, if there is one, and adds the call targets that it saw.
func (p *pipeline) observe(program *summary.Program) (*trace.Run, error) {
	if p.opts.Trace == "" {
		return nil, nil
	}
	defer p.timed("trace")()
	recorded, warnings, err := trace.Read(p.opts.Trace)
	if err != nil {
		return nil, err
	}
	for _, warning := range warnings {
		if !slices.Contains(p.result.Warnings, warning) {
			p.result.Warnings = append(p.result.Warnings, warning)
		}
	}
	run, err := newBinder(recorded, program).Bind()
	switch {
	case err == nil:
		p.observation.recorded = recorded
		if len(recorded.Deadlocks) > 0 { // a story that was set aside may be the one that happened
			p.possible = func([]string) bool { return true }
		}
		program.Observe(run.Targets())
	case p.observation.partial:
		return nil, nil
	case len(p.programs) > 1: // the run may be of one of the others
		p.result.Warnings = append(p.result.Warnings, notCompared(program, err))
		return nil, nil
	}
	return run, err
}

func newBinder(recorded *trace.Trace, program *summary.Program) *trace.Binder {
	return trace.NewBinder(recorded, program.Linked, program.PointsTo.Targets)
}

func notCompared(program *summary.Program, why error) string {
	return fmt.Sprintf("the program of %s is not compared: %v", program.Linked.Modules[0].Name, why)
}

// compare marks the findings that the run bears out, and lists what the analysis lacks of it.
func (p *pipeline) compare(ctx context.Context, run *trace.Run, program *summary.Program, checked *locks.Result) error {
	if p.observation.keep != nil && !p.observation.partial {
		p.observation.keep(unaided{program, checked})
	}
	if run == nil {
		return nil
	}
	defer p.timed("trace")()
	run.Mark(checked.Findings)
	if p.observation.partial {
		return nil
	}
	lines, err := p.judge(ctx, run, unaided{program, checked}, p.opts.Trace)
	p.result.Warnings = append(p.result.Warnings, lines...)
	return err
}

// judge gives a line for each thing of a run that the analysis lacks, and then the totals.
func (p *pipeline) judge(ctx context.Context, run *trace.Run, analysis unaided, runName string) ([]string, error) {
	var aliases *pointsto.Aliases
	if run.HasAliases() {
		var err error
		if aliases, err = analysis.program.PointsTo.Aliases(ctx, p.opts.Jobs); err != nil {
			return nil, err
		}
	}
	verdict := run.Check(analysis, aliases)
	return append(verdict.Misses, runName+": "+verdict.String()), nil
}

// confirm marks the findings that the run ran into, and adds its other deadlocks. It comes after
// all programs, since any of them may have the finding.
func (p *pipeline) confirm() {
	recorded := p.observation.recorded
	if recorded == nil {
		return
	}
	p.result.Findings = recorded.Confirm(p.result.Findings, p.config.Models.SystemPath)
	if !p.opts.Possible {
		p.result.Findings = slices.DeleteFunc(p.result.Findings, func(f report.Finding) bool { return f.Possible })
	}
}

// unaided is the analysis without the call targets that the run has added.
type unaided struct {
	program *summary.Program
	checked *locks.Result
}

func (u unaided) Calls(site pointsto.Site, callee *ir.Global) bool {
	return slices.Contains(u.program.PointsTo.Targets(site), callee)
}

func (u unaided) Models(f *ir.Global) bool { return u.program.Functions[f.ID].Model != nil }

func (u unaided) Orders(held, taken []pointsto.Site) bool { return u.checked.HasOrder(held, taken) }
