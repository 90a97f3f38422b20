package parallel

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync/atomic"
	"testing"
)

func TestTasksRunOnceAndAfterTheirNeeds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	needs := make([][]int32, 500)
	for task := range len(needs) - 1 {
		for range random.IntN(4) {
			needs[task] = append(needs[task], int32(task+1+random.IntN(len(needs)-task-1)))
		}
	}
	runs := make([]atomic.Int32, len(needs))
	err := After(t.Context(), 4, needs, func(_, task int) {
		for _, need := range needs[task] {
			if runs[need].Load() == 0 {
				t.Errorf("%d ran before %d", task, need)
			}
		}
		runs[task].Add(1)
	})
	if err = errors.Join(err, Each(t.Context(), 4, len(needs), func(_, task int) { runs[task].Add(1) })); err != nil {
		t.Fatal(err)
	}
	for task := range runs {
		if got := runs[task].Load(); got != 2 {
			t.Errorf("%d ran %d times in two passes", task, got)
		}
	}
}

func TestNothingRunsOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	run := func(_, task int) { t.Errorf("%d ran", task) }
	for _, err := range []error{Each(ctx, 2, 3, run), After(ctx, 2, [][]int32{{1}, {}}, run)} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}
