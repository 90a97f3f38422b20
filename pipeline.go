package deadlint

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"deadlint/afg"
	"deadlint/internal/input/config"
	"deadlint/internal/input/load"
	"deadlint/internal/program/ir"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks"
	"deadlint/summary"
)

// A pipeline holds what the commands share: the loaded inputs, and the result so far.
type pipeline struct {
	opts     Options
	config   *config.Config
	programs load.Programs // each is analysed by itself
	result   Result
	timing   sync.Mutex // guards the stages of the result

	seesLocks   bool
	observation observation
	names       *config.Names
	told        told

	ledger   ledger.Ledger
	possible func(locks []string) bool // if set, picks the candidates whose possible stories are sought
	checked  func(*locks.Result)       // if set, is shown the check of each program
}

// configure checks the options and reads the configuration.
func configure(opts Options) (*pipeline, error) {
	if opts.Jobs <= 0 {
		opts.Jobs = runtime.GOMAXPROCS(0)
	}
	if opts.Precision < PrecisionKill || opts.Precision > PrecisionFlow {
		return nil, fmt.Errorf("unknown precision %d", opts.Precision)
	}
	p := &pipeline{opts: opts, told: newTold()}
	if opts.Possible {
		p.possible = func([]string) bool { return true }
	}
	var err error
	if p.config, err = config.Load(opts.Config); err != nil {
		return nil, err
	}
	p.names = p.config.Names()
	return p, nil
}

// open reads the configuration and loads the inputs, as one program if they can be one.
func open(ctx context.Context, inputs []string, opts Options) (*pipeline, error) {
	return openPrograms(ctx, inputs, opts, true)
}

// openPrograms is open, but unless whole is set it keeps apart all that the build does.
func openPrograms(ctx context.Context, inputs []string, opts Options, whole bool) (*pipeline, error) {
	p, err := configure(opts)
	if err != nil {
		return nil, err
	}
	defer p.timed("load")()
	set, err := load.Inputs(ctx, inputs, load.Options{
		Jobs: p.opts.Jobs, CompilerFlags: opts.CompilerFlags, NoCache: opts.NoCache, Stdin: opts.Stdin, Progress: opts.Progress,
		NoBuildCompiler: opts.NoBuildCompiler, Programs: opts.Programs, Whole: whole,
	})
	if err != nil {
		return nil, err
	}
	p.programs = set.Programs
	p.result = Result{Warnings: set.Warnings, Failures: set.Failed, Stats: Stats{Compiled: set.Compiled, Cached: set.Cached}}
	return p, nil
}

// timed starts a stage, and gives the function that ends it.
func (p *pipeline) timed(name string) func() {
	start := time.Now()
	return func() {
		p.timing.Lock()
		defer p.timing.Unlock()
		stats := &p.result.Stats
		for i := range stats.Stages {
			if stats.Stages[i].Name == name {
				stats.Stages[i].Time += time.Since(start)
				return
			}
		}
		stats.Stages = append(stats.Stages, Stage{name, time.Since(start)})
	}
}

// survey links one program with the libraries, and finds what may call what.
// Of how, the caller sets Library, Built and Jobs, if it needs them.
func (p *pipeline) survey(ctx context.Context, modules []*ir.Module, how summary.Config) (*summary.Program, error) {
	defer p.timed("survey")()
	libraries, err := readLibraries(p.opts.Libraries, modules[0].Triple)
	if err != nil {
		return nil, err
	}
	how.Models = p.config.Models.ForProgram(modules)
	how.Switches = p.config.Switches
	how.Client, how.Precision, how.Jobs = locks.NewEditor(how.Models), afg.Precision(p.opts.Precision), cmp.Or(how.Jobs, p.opts.Jobs)
	return summary.Survey(ctx, modules, libraries, how)
}

// summarise analyses each function of a surveyed program, and counts what it saw and missed.
func (p *pipeline) summarise(ctx context.Context, program *summary.Program) error {
	err := p.build(ctx, program)
	if err == nil {
		p.count(program, p.told.claim(program))
	}
	return err
}

func (p *pipeline) build(ctx context.Context, program *summary.Program) error {
	defer p.timed("summarise")()
	return program.Analyze(ctx)
}

// count adds a program's failures to the result, and the figures of the functions that it counts.
func (p *pipeline) count(program *summary.Program, counted []bool) {
	stats := &p.result.Stats
	for i := range program.Functions {
		f := &program.Functions[i]
		switch {
		case f.Failure != nil:
			p.result.addFailure(fmt.Errorf("%s: cannot analyse %s: %w", f.Global.Module.Name, f.Global.Name, f.Failure))
		case f.Interface != nil && !f.Imported:
			if counted[i] {
				stats.addFunction(f)
			}
			if p.told.isNewlyCut(f) {
				stats.Cut, stats.CutFunctions = stats.Cut+1, append(stats.CutFunctions, f.Name())
			}
		}
	}
}

func (s *Stats) addFunction(f *summary.Function) {
	s.Functions++
	s.UnknownCalls += int(f.Unknown)
	s.IndirectCalls += int(f.Indirect)
	s.UnresolvedCalls += int(f.Unresolved)
	switch {
	case f.Sketched:
		s.Sketched++
	case f.Cubes:
		s.WithCubes++
	default:
		s.Exact++
	}
}
