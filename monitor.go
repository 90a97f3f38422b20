package deadlint

import (
	"context"
	"slices"

	"deadlint/internal/runs/trace"
)

// A Monitor holds a run against the analysis while the run goes on. The run's trace is written to it.
type Monitor struct {
	// OnMiss, if set, is told of the first lock order or call target that the analysis lacks,
	// and of the frames of its stack, innermost first.
	OnMiss func(miss string, stack []string)

	pipeline *pipeline
	feed     *trace.Feed
	programs []monitored
	missed   bool
}

type monitored struct {
	unaided
	binder *trace.Binder
}

// NewMonitor analyses the programs that inputs make up, and gives the result with a Monitor for one run of them.
func NewMonitor(ctx context.Context, inputs []string, opts Options, runName string) (*Monitor, *Result, error) {
	opts.Trace = ""
	p, err := openPrograms(ctx, inputs, opts, false)
	if err != nil {
		return nil, nil, err
	}
	m := &Monitor{pipeline: p, feed: trace.NewFeed(runName)}
	p.observation.keep = func(u unaided) { m.programs = append(m.programs, monitored{u, newBinder(m.feed.Trace, u.program)}) }
	result, err := p.analyzeAll(ctx)
	if err != nil {
		return nil, nil, err
	}
	return m, result, nil
}

// Write takes the next part of the trace. It never fails.
func (m *Monitor) Write(part []byte) (int, error) {
	m.feed.Add(part)
	for _, program := range m.programs {
		if m.missed || m.OnMiss == nil {
			break
		}
		if lines := program.binder.FirstMiss(program.unaided); lines != nil {
			m.missed = true
			m.OnMiss(lines[0], lines[1:])
		}
	}
	return len(part), nil
}

// Finish gives the warnings that Options.Trace would for the whole run: each miss, and the totals.
func (m *Monitor) Finish(ctx context.Context) ([]string, error) {
	var warnings []string
	for _, program := range m.programs {
		run, err := program.binder.Bind()
		if err != nil && len(m.programs) > 1 {
			warnings = append(warnings, notCompared(program.program, err))
			continue
		}
		if err != nil {
			return nil, err
		}
		lines, err := m.pipeline.judge(ctx, run, program.unaided, m.feed.Trace.Path)
		if err != nil {
			return nil, err
		}
		warnings = slices.Concat(warnings, lines)
	}
	return warnings, nil
}
