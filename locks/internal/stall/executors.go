package stall

import (
	"slices"

	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/witness"
)

// PostsOf gives the posts of a function to executors, or nothing if it is also started as a plain thread.
func PostsOf(body *facts.Func) (posts []facts.Start) {
	for _, caller := range body.Callers {
		if !caller.IsCall() && !caller.At().Effect.Posts() {
			return nil
		}
	}
	for _, task := range body.Program.Tasks() {
		if slices.Contains(task.Bodies(), body) {
			posts = append(posts, task)
		}
	}
	return posts
}

// A blockedTask is a post, with the ways from it to the locks at which threads are sought.
type blockedTask struct {
	from *facts.Func
	to   way
}

// tasksAhead lists the tasks that may hold some posts up: all are to one executor, which runs a task at a time.
func (k *knot) tasksAhead(posts []facts.Start) (ahead []blockedTask) {
	if len(posts) == 0 {
		return nil
	}
	executor := posts[0].Executor.Class
	sharesIt := func(task facts.Start) bool {
		return task.IsTask() && ident.Compatible(task.Executor.Class, executor) && k.Judge().IsSerial(task.Spawn(), executor)
	}
	if executor == nil || executor.Bare || slices.ContainsFunc(posts, func(post facts.Start) bool { return !sharesIt(post) }) {
		return nil
	}
	for _, task := range k.Tasks() {
		for _, body := range task.Bodies() {
			if routes := body.RoutesTo(k.stuckAt.ids...); len(routes) > 0 && sharesIt(task) && !slices.Contains(posts[0].Bodies(), body) {
				ahead = append(ahead, blockedTask{from: task.Calls[0].Func, to: append(facts.Way(task.Calls, body), routes)})
			}
		}
	}
	return ahead
}

// isQueuedBehind reports whether some posts, which a thread waits for, lie behind a task that waits for a lock.
func (k *knot) isQueuedBehind(waiter int, posts []facts.Start) bool {
	takesLock := func(p *witness.Path) bool { return Thread{Path: p}.TakesLock() }
	if !slices.ContainsFunc(k.tasksAhead(posts), func(task blockedTask) bool {
		return k.addAwaited(Thread{awaiter: waiter}, task.from, task.to, takesLock)
	}) {
		return false
	}
	k.Threads[waiter].IsQueued = true
	return true
}
