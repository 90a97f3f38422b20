// Package load turns what the user names into the modules of one or more programs.
//
// It works in stages, each in parallel and each keeping the order of the inputs: folders are
// listed; files are opened and told apart by content; sources are compiled; equal bitcode is
// dropped and the rest read; and the units are sorted into programs, by what the build links or
// else by their symbols.
package load

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/input/compile"
	"deadlint/internal/input/linkinfo"
	"deadlint/internal/program/ir"
)

// Options says how to load. The zero value gives the defaults.
type Options struct {
	Jobs            int      // 0 means one for each processor
	CompilerFlags   []string // for every source, after those of its database entry
	NoCache         bool
	NoBuildCompiler bool      // run no compiler that an entry of a database names
	Stdin           io.Reader // read for the input "-"

	Programs []string // the names of those to keep; none means all
	Whole    bool     // units that can be linked all together are one program, whatever the build does

	// Progress, if set, is told how far "compiling" and "reading" have come, by one goroutine at a time.
	Progress func(done, total int, what string)
}

// A Set is what the inputs hold.
type Set struct {
	Programs Programs // in a repeatable order, executables first

	Failed           []error // for the units that did not compile or could not be read, one for each cause
	Warnings         []string
	Compiled, Cached int // units that clang compiled now, and that it had before
}

// A unit is one bitcode file, or the command that makes it.
type unit struct {
	name    string
	command *compile.Command
	data    []byte
	modules []*ir.Module

	place   string            // where it was built; units of one program tend to lie close together
	flags   []string          // of its build
	objects []linkinfo.Object // what the build compiles it to
	targets []string          // the libraries and executables that it is known to be part of
	loose   bool              // its only target is its own file, if any
	stated  bool              // its targets come from the build's link commands
	derived bool              // a tool's copy of other units, needed only if they are absent
}

type loader struct {
	Options
	set Set
}

// Inputs loads files and folders. It fails if one of them is unusable, or if no unit is left.
func Inputs(ctx context.Context, paths []string, opts Options) (*Set, error) {
	if opts.Jobs <= 0 {
		opts.Jobs = runtime.GOMAXPROCS(0)
	}
	l := &loader{Options: opts}
	units, err := l.gather(ctx, paths)
	if err != nil {
		return nil, err
	}
	if units, err = l.compile(ctx, units); err != nil {
		return nil, err
	}
	units = merge(units, func(u *unit) int { return len(u.data) }, func(a, b *unit) bool { return bytes.Equal(a.data, b.data) })
	if units, err = l.read(ctx, units); err != nil {
		return nil, err
	}
	units = withoutCopies(units)
	links, warnings := separate(units, stateTargets(units), l.Whole && len(l.Programs) == 0)
	l.set.Warnings = append(l.set.Warnings, warnings...)
	if l.set.Programs, err = l.programsOf(ctx, units, links); err != nil {
		return nil, err
	}
	return &l.set, nil
}

// stateTargets gives units the targets that their build links them into, where it says.
func stateTargets(units []*unit) []*linkinfo.Target {
	var objects []linkinfo.Object
	byObject := map[string][]*unit{}
	for _, u := range units {
		for _, object := range u.objects {
			objects, byObject[object.Path] = append(objects, object), append(byObject[object.Path], u)
		}
	}
	// A build engine's step has the units of one target, and need not read the whole build.
	if !slices.ContainsFunc(units, func(u *unit) bool { return !slices.Equal(u.targets, units[0].targets) || len(u.targets) != 1 }) {
		return nil
	}
	targets := linkinfo.Find(objects)
	for _, target := range targets {
		for _, object := range target.Objects {
			for _, u := range byObject[object] {
				if !u.stated {
					u.targets, u.stated, u.loose = nil, true, false
				}
				if !slices.Contains(u.targets, target.Path) {
					u.targets = append(u.targets, target.Path)
				}
			}
		}
	}
	return targets
}

// merge keeps the first of each set of equal units, as a part of all their targets. Equal units have equal keys.
func merge[K comparable](units []*unit, key func(*unit) K, equal func(a, b *unit) bool) []*unit {
	kept := map[K][]*unit{}
	return slices.DeleteFunc(units, func(u *unit) bool {
		k := key(u)
		for _, first := range kept[k] {
			if equal(first, u) {
				first.absorb(u)
				return true
			}
		}
		kept[k] = append(kept[k], u)
		return false
	})
}

func (u *unit) absorb(equal *unit) {
	switch {
	case u.loose == equal.loose:
		u.targets = slices.Compact(slices.Concat(u.targets, equal.targets))
	case u.loose:
		u.targets, u.loose = equal.targets, false
	}
	u.objects = slices.Concat(u.objects, equal.objects)
	u.derived = u.derived && equal.derived
}

// compile returns the units that have bitcode now.
func (l *loader) compile(ctx context.Context, units []*unit) ([]*unit, error) {
	units = merge(units, func(u *unit) any {
		if u.command == nil {
			return u
		}
		return u.command.Key()
	}, func(_, _ *unit) bool { return true })
	sources := slices.DeleteFunc(slices.Clone(units), func(u *unit) bool { return u.command == nil })
	if len(sources) == 0 && len(l.CompilerFlags) > 0 {
		l.set.Warnings = append(l.set.Warnings, "the flags after -- have no effect, as no input is a source")
	}

	compiler := compile.New(compile.Options{NoCache: l.NoCache, NoBuildCompiler: l.NoBuildCompiler})
	cached, failures := make([]bool, len(sources)), make([]error, len(sources))
	err := l.each(ctx, len(sources), "compiling", func(i int) error {
		sources[i].data, cached[i], failures[i] = compiler.Compile(ctx, sources[i].command)
		if errors.Is(failures[i], compile.ErrNoClang) {
			return failures[i]
		}
		return nil
	})
	if err := compiler.Close(); err != nil {
		l.set.Warnings = append(l.set.Warnings, err.Error())
	}
	if err != nil {
		return nil, err
	}
	for i := range sources {
		switch {
		case failures[i] != nil:
			l.set.Failed = append(l.set.Failed, failures[i])
		case cached[i]:
			l.set.Cached++
		default:
			l.set.Compiled++
		}
	}
	l.set.Failed = compile.Fold(l.set.Failed)
	if units = slices.DeleteFunc(units, func(u *unit) bool { return u.data == nil }); len(units) == 0 {
		return nil, errors.Join(l.set.Failed...)
	}
	return units, nil
}

// read returns the units that could be read.
func (l *loader) read(ctx context.Context, units []*unit) ([]*unit, error) {
	failures := make([]error, len(units))
	err := l.each(ctx, len(units), "reading", func(i int) error {
		units[i].modules, failures[i] = bitcode.Read(units[i].name, units[i].data)
		if command := units[i].command; command != nil && command.KeepsInline() && failures[i] == nil {
			units[i].modules[0] = withoutSpares(units[i].modules[0])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	l.set.Failed = append(l.set.Failed, slices.DeleteFunc(failures, func(err error) bool { return err == nil })...)
	if units = slices.DeleteFunc(units, func(u *unit) bool { return u.modules == nil }); len(units) == 0 {
		return nil, errors.Join(l.set.Failed...)
	}
	return units, nil
}

// each does n tasks in parallel, and reports their progress if they have a name. Tasks start
// in order, so the error that it returns, the earliest, is the same for any number of jobs.
func (l *loader) each(ctx context.Context, n int, what string, task func(i int) error) error {
	var (
		mu      sync.Mutex
		done    int
		next    atomic.Int64
		failed  atomic.Bool
		workers sync.WaitGroup
	)
	advance := func(by int) {
		if l.Progress != nil && what != "" && n > 0 {
			mu.Lock()
			defer mu.Unlock()
			done += by
			l.Progress(done, n, what)
		}
	}
	advance(0)
	errs := make([]error, n)
	for range min(l.Jobs, n) {
		workers.Go(func() {
			for ctx.Err() == nil && !failed.Load() {
				i := int(next.Add(1)) - 1
				if i >= n {
					return
				}
				if errs[i] = task(i); errs[i] != nil {
					failed.Store(true)
				}
				advance(1)
			}
		})
	}
	workers.Wait()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return errs[i]
	}
	return nil
}
