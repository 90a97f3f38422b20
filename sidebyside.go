package deadlint

import (
	"cmp"
	"context"

	"deadlint/internal/base/parallel"
	"deadlint/internal/input/load"
)

// mostAtOnce bounds the programs that are analysed side by side, as each needs memory of its own.
const mostAtOnce = 4

// analyzeSideBySide analyses several programs at a time, and divides the jobs among them. Much of one program's
// analysis is serial, so that is faster than all jobs on each in turn. The result is as if they had taken turns.
func (p *pipeline) analyzeSideBySide(ctx context.Context, programs load.Programs) error {
	atOnce := min(p.opts.Jobs, len(programs), mostAtOnce)
	if p.opts.Trace != "" { // what a run shows of one program changes what is sought in the next
		atOnce = 1
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var failure error
	counting, gathering := newTurns(len(programs)), newTurns(len(programs))
	ended := parallel.Each(ctx, atOnce, len(programs), func(_, i int) {
		err := p.analyze(ctx, programs[i], seat{jobs: p.opts.Jobs / atOnce, counting: counting[i], gathering: gathering[i]})
		if err != nil && gathering[i].wait(ctx) == nil { // the first program's error is the one that is told
			failure = err
			stop()
		}
	})
	return cmp.Or(failure, ended)
}

// A seat is one program's share of the jobs, with its turns to add to the result.
type seat struct {
	jobs                int
	counting, gathering turn
}

// A turn lets a program take a step once the program before it has.
type turn struct {
	previous <-chan struct{}
	own      chan<- struct{}
}

func newTurns(count int) []turn {
	turns, previous := make([]turn, count), make(chan struct{})
	close(previous)
	for i := range turns {
		own := make(chan struct{})
		turns[i], previous = turn{previous, own}, own
	}
	return turns
}

func (t turn) wait(ctx context.Context) error {
	select {
	case <-t.previous:
	case <-ctx.Done():
	}
	return ctx.Err()
}

// take runs a step in its turn. If the step fails, no later turn comes.
func (t turn) take(ctx context.Context, step func() error) error {
	if err := t.wait(ctx); err != nil {
		return err
	}
	err := step()
	if err == nil {
		close(t.own)
	}
	return err
}
