package rule

import (
	"iter"
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/stall"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// OwnExecutor proposes each wait that a task may come to, which may need the task's own executor to go on.
var OwnExecutor = Rule{ID: waitCycle, Propose: proposeOwnWaits}

var otherThread = ledger.Proof("other-executor", ledger.Parallel,
	"What the task waits for can run on another thread: of another executor, of a pool of several, or of none.")

// A taskWait is one class of waits in one task.
type taskWait struct {
	graph *stall.Graph
	task  facts.Start
	body  *facts.Func
	id    facts.EventID
}

func proposeOwnWaits(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		for _, waits := range taskWaits(pass) {
			examine := func(t judge.Trial) (found *Finding) {
				for i := 0; i < len(waits) && found == nil; i++ {
					found = waits[i].examine(t)
				}
				return found
			}
			first := waits[0]
			locks := []string{pass.NameOf(first.task.Executor.Class), pass.NameOf(pass.Events[first.id].Class)}
			if !yield(Candidate{Locks: locks, Sites: []facts.Site{first.task.Spawn()}, Examine: examine}) {
				return
			}
		}
	}
}

// taskWaits groups the waits of tasks by routine, executor and class. Of the many posts that these may share, it keeps a few.
func taskWaits(pass *Pass) (groups [][]taskWait) {
	type kind struct {
		body     *facts.Func
		executor *ident.Class
	}
	posts, kinds := map[kind][]facts.Start{}, []kind(nil)
	for _, task := range pass.Tasks() {
		for _, body := range task.Bodies() {
			k := kind{body, task.Executor.Class}
			if len(posts[k]) == 0 {
				kinds = append(kinds, k)
			}
			if len(posts[k]) < limits.Waiters.Max {
				posts[k] = append(posts[k], task)
			}
		}
	}
	for _, k := range kinds {
		isSerial := slices.ContainsFunc(posts[k], func(task facts.Start) bool { return pass.IsSerial(task.Spawn(), k.executor) })
		for _, id := range waitsOf(k.body) {
			// On an executor with several threads, another one can run the task that signals.
			if pass.Events[id].Action == facts.Waits && !isSerial || pass.Events[id].Class.Bare && k.executor.Bare {
				continue
			}
			var group []taskWait
			for _, task := range posts[k] {
				group = append(group, taskWait{graph: pass.waitGraph(), task: task, body: k.body, id: id})
			}
			groups = append(groups, group)
		}
	}
	return groups
}

// waitsOf lists the classes of the joins, and of the waits for a signal, that a function may come to.
func waitsOf(f *facts.Func) []facts.EventID {
	return slices.DeleteFunc(f.AllEvents(), func(id facts.EventID) bool {
		e := f.Program.Events[id]
		return !e.Blocks() || e.Acquires() || e.Family == facts.Run || e.Action == facts.Polls
	})
}

func (w taskWait) examine(t judge.Trial) (found *Finding) {
	var routes []facts.Route
	for site := range int32(len(w.body.Sites)) {
		routes = append(routes, w.body.RoutesAt(site, w.id)...)
	}
	tried := 0
	t.DescendAlong(w.task.Calls[0].Func, append(facts.Way(w.task.Calls, w.body), routes), func(p *witness.Path) bool {
		if message, awaited := w.whyStuck(t, p); message == "" {
			t.Note(otherThread, p.Naming().Site)
		} else if whole := t.Rooted(p); whole != nil {
			found = tellOwnWait(whole, message, awaited)
		}
		tried++
		return found == nil && tried < limits.Waiters.Max
	})
	return found
}

// whyStuck says why a task never gets past the wait of a path, or gives "". It also gives the posts of the tasks awaited.
func (w taskWait) whyStuck(t judge.Trial, p *witness.Path) (message string, awaited []facts.Start) {
	executor, ok := pair.ExecutorOf(p)
	if !ok {
		return "", nil
	}
	name, event := explain.Quoted(t.NameOf(executor.Lock.Class)), t.Events[w.id]
	switch {
	case event.Family == facts.Drained:
		if pair.Identify(pair.Wanted(p), executor, true) == pair.Same {
			return "a task of " + name + " waits for the tasks of that executor, and so for itself", nil
		}
		return "", nil
	case event.JoinsHandle() && joinsItself(p):
		return "a task of " + name + " waits for its own end", nil
	case !t.Judge().IsSerial(w.task.Spawn(), executor.Lock.Class):
		return "", nil
	case event.JoinsHandle() && !p.Operation().Cancels():
		awaited = t.StartsOf(event.Class)
	case event.Action == facts.Waits:
		awaited = wakingTasks(w.graph, t, p.Want.Class, w.body)
	}
	isElsewhere := func(other facts.Start) bool {
		return !sharesExecutor(p, executor.Lock, other)
	}
	if slices.ContainsFunc(awaited, isElsewhere) || !slices.ContainsFunc(awaited, w.mayBeBehind) {
		return "", nil
	}
	return "a task of " + name + " waits for another, which only its own thread can run", awaited
}

// sharesExecutor reports whether another task is posted to the executor of a path's own.
func sharesExecutor(p *witness.Path, own ident.Lock, other facts.Start) bool {
	if !other.IsTask() {
		return false
	}
	executor := other.Executor
	if restated, ok := p.Restate(other.Calls[0].Func, executor); ok {
		executor = restated
		if executor.At == own.At {
			return true
		}
	}
	return !own.Class.Bare && ident.Compatible(executor.Class, own.Class)
}

// mayBeBehind reports whether another task may still be in the queue: it is not just posted ahead of this one.
func (w taskWait) mayBeBehind(other facts.Start) bool {
	own, first := w.task.Calls[0], other.Calls[0]
	return own.Func != first.Func || first.Index > own.Index || own.Repeats()
}

// joinsItself reports whether a task joins the very handle that it was posted with.
func joinsItself(p *witness.Path) bool {
	post := p.LastStart()
	handle := post.At().Object
	if handle != term.None && post.Func.LoadedFrom(post.Want.At) == handle {
		return true
	}
	// The handle may hold an earlier token when the task is posted.
	inner := post.Inner
	address := inner.Func.LoadedFrom(inner.Want.At)
	return address != term.None && post.BindLock(inner.Func, address) == handle
}

// wakingTasks gives the posts of the tasks that can end a wait, or nothing if anything else can.
func wakingTasks(g *stall.Graph, t judge.Trial, awaited *ident.Class, waiter *facts.Func) (posts []facts.Start) {
	if awaited.Bare || !t.StartsEmpty(awaited) {
		return nil
	}
	for _, f := range g.Senders(t, awaited) {
		if awaited.InStdlib() && f == waiter { // a future is not made ready by the thread that waits for it
			continue
		}
		own := stall.PostsOf(f)
		if f == waiter || len(own) == 0 || f.Entry != facts.Inner && !f.Summaries.PointsTo.Escapes(f.Summary.Global) {
			return nil
		}
		posts = append(posts, own...)
	}
	return posts
}

func tellOwnWait(p *witness.Path, message string, awaited []facts.Start) *Finding {
	executor, _ := p.Executor()
	name, waits := p.Func.Program.NameOf(executor.Class), p.Naming()
	found := &Finding{
		Finding: report.Finding{
			Rule: waitCycle, Message: message, Location: explain.Blame(p), Locks: []string{name},
			Identity: identity(waitCycle, name, waits.Func.Name()),
			Threads:  []report.Thread{explain.Blocked(p, "waits, and so keeps "+explain.Quoted(name)+" from going on")},
		},
		Paths:  []*witness.Path{p},
		Causes: []Cause{{Kind: "the wait of a task for its own executor", At: waits.Place()}},
	}
	for _, task := range awaited {
		post := task.Calls[0]
		for _, call := range task.Calls {
			if call.IsUsers() {
				post = call
			}
		}
		step := report.Step{Kind: report.Start, Text: "posts the task that would end the wait", Location: post.Location()}
		if !slices.Contains(found.Related, step) {
			found.Related = append(found.Related, step)
		}
	}
	return found
}
