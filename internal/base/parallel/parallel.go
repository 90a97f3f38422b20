// Package parallel runs numbered tasks on a fixed number of workers.
package parallel

import (
	"container/heap"
	"context"
	"sync"
	"sync/atomic"
)

// Each runs the tasks 0 to count-1. It stops early if the context ends.
func Each(ctx context.Context, workers, count int, run func(worker, task int)) error {
	var next atomic.Int64
	var group sync.WaitGroup
	for worker := range min(workers, count) {
		group.Go(func() {
			for task := int(next.Add(1)) - 1; task < count && ctx.Err() == nil; task = int(next.Add(1)) - 1 {
				run(worker, task)
			}
		})
	}
	group.Wait()
	return ctx.Err()
}

// After runs each task once those that it needs have run. The needs must have no cycle. Of the tasks that
// are ready, that with the longest chain of others waiting for it goes first.
func After(ctx context.Context, workers int, needs [][]int32, run func(worker, task int)) error {
	waiting := make([]int32, len(needs))
	enables := make([][]int32, len(needs))
	for task, list := range needs {
		waiting[task] = int32(len(list))
		for _, need := range list {
			enables[need] = append(enables[need], int32(task))
		}
	}
	ready := &queue{chain: chains(needs, enables)}
	var mu sync.Mutex // guards waiting and ready
	turns := make(chan struct{}, len(needs))
	offer := func(task int32) {
		heap.Push(ready, task)
		turns <- struct{}{}
	}
	for task := range needs {
		if waiting[task] == 0 {
			offer(int32(task))
		}
	}
	var done atomic.Int64
	var group sync.WaitGroup
	for worker := range min(workers, len(needs)) {
		group.Go(func() {
			for range turns {
				mu.Lock()
				task := heap.Pop(ready).(int32)
				mu.Unlock()
				if ctx.Err() == nil {
					run(worker, int(task))
				}
				mu.Lock()
				for _, next := range enables[task] {
					if waiting[next]--; waiting[next] == 0 {
						offer(next)
					}
				}
				mu.Unlock()
				if done.Add(1) == int64(len(needs)) {
					close(turns)
				}
			}
		})
	}
	group.Wait()
	return ctx.Err()
}

// chains gives, for each task, the length of the longest chain of tasks that wait for it.
func chains(needs, enables [][]int32) []int32 {
	chain, left := make([]int32, len(needs)), make([]int32, len(needs))
	var known []int32
	for task, list := range enables {
		if left[task] = int32(len(list)); len(list) == 0 {
			known = append(known, int32(task))
		}
	}
	for i := 0; i < len(known); i++ {
		for _, need := range needs[known[i]] {
			chain[need] = max(chain[need], chain[known[i]]+1)
			if left[need]--; left[need] == 0 {
				known = append(known, need)
			}
		}
	}
	return chain
}

// A queue is a heap of tasks.
type queue struct{ tasks, chain []int32 }

func (q *queue) Len() int           { return len(q.tasks) }
func (q *queue) Less(i, j int) bool { return q.chain[q.tasks[i]] > q.chain[q.tasks[j]] }
func (q *queue) Swap(i, j int)      { q.tasks[i], q.tasks[j] = q.tasks[j], q.tasks[i] }
func (q *queue) Push(task any)      { q.tasks = append(q.tasks, task.(int32)) }

func (q *queue) Pop() any {
	task := q.tasks[len(q.tasks)-1]
	q.tasks = q.tasks[:len(q.tasks)-1]
	return task
}
