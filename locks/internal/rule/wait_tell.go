package rule

import (
	"fmt"
	"slices"
	"strings"

	"deadlint/internal/program/model"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/stall"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

const waitInKnot = "a wait that never ends"

func tellKnot(k *stall.Knot) *Finding {
	if k == nil {
		return nil
	}
	first := k.Threads[0]
	found := &Finding{Finding: report.Finding{Rule: waitCycle, Message: knotMessage(k), Location: explain.Blame(first.Path)}, Assumed: k.Assumed}
	for _, t := range k.Threads {
		found.Paths = append(found.Paths, t.Path)
	}
	story := explain.NewStory(found.Paths...)
	for i, t := range k.Threads {
		found.Threads = append(found.Threads, story.Blocked(t.Path, whyBlocked(k, story, i)))
		if t.HasHold() {
			found.Locks = append(found.Locks, t.Func.Program.NameOf(t.Hold.Class))
		}
		switch wait := (Cause{Kind: waitInKnot, At: t.Naming().Place()}); {
		case t.TakesLock():
		case t.HasHold():
			found.Causes = append(found.Causes, Cause{Kind: "the hold across a wait", At: t.Holder().Taken.Place()})
			found.Covers = append(found.Covers, wait)
			found.Causes = append(found.Causes, Cause{Kind: waitInKnot, At: wait.At, Lock: t.Hold.Class.Base()})
			if runsAtExit(t.Path) { // whichever lock is held, the mistake is the handler's
				found.Causes = append(found.Causes, wait)
			}
		case first.HasHold():
			found.Covers = append(found.Covers, wait)
		default:
			found.Causes = append(found.Causes, wait)
		}
		if t.Signal.Func != nil {
			found.Related = append(found.Related, report.Step{Kind: report.Call, Text: "only this thread could end the wait, here", Location: t.Signal.Location()})
		}
		if t.Unstarted.Func != nil {
			found.Related = append(found.Related, report.Step{Kind: report.Start, Text: "the thread that could end the wait is started only after it", Location: t.Unstarted.Location()})
		}
	}
	if !first.HasHold() {
		found.Locks = []string{strings.Trim(awaited(first), "`")}
		found.Identity = identity(waitCycle, found.Locks[0], first.Naming().Func.Name())
		return found
	}
	holder := first.Holder()
	found.Identity = identity(waitCycle, found.Locks[0], holder.Func.Name())
	if first.Price == 0 || first.Leaf().Is(model.Join) { // the call does not get on to take the lock again
		found.Covers = append(found.Covers, Cause{Kind: retakeAt, At: holder.Place()})
	}
	return found
}

func runsAtExit(p *witness.Path) bool {
	return slices.ContainsFunc(slices.Collect(p.Holder().Levels()), func(level *witness.Path) bool {
		return level.Inner != nil && level.Func.Summaries.RunsAtExit(level.Inner.Func.Summary.Global.ID)
	})
}

func awaited(t stall.Thread) string {
	switch {
	case t.Leaf().Is(model.Join):
		return "a thread or task"
	case t.Want.Class.InStdlib():
		return "a future"
	}
	return explain.Wanted(t.Path)
}

func knotMessage(k *stall.Knot) string {
	first := k.Threads[0]
	joins := first.Leaf().Is(model.Join)
	isDirect := !slices.ContainsFunc(k.Threads[1:], func(t stall.Thread) bool { return !t.TakesLock() || !slices.Equal(t.Awaits, []int{0}) })
	switch {
	case len(k.Threads) == 1 && joins:
		return "a thread joins itself"
	case len(k.Threads) == 1:
		return "a thread waits on " + awaited(first) + ", and would have to go on for that wait to end"
	case !first.HasHold():
		return fmt.Sprintf("%d threads can wait for each other, one of them for %s", len(k.Threads), awaited(first))
	}
	text := awaited(first) + " is awaited while " + explain.Quoted(first.Func.Program.NameOf(first.Hold.Class)) + " is held, "
	switch {
	case !isDirect:
		return text + fmt.Sprintf("and %d threads can then wait for each other", len(k.Threads))
	case joins:
		return text + "which it needs before it can end"
	case first.NeedsAll:
		return text + "which one of the threads that it waits for needs first"
	}
	return text + "which every thread that can end the wait needs first"
}

// whyBlocked says what a thread of a knot waits for, and why nobody else can end that.
func whyBlocked(k *stall.Knot, story explain.Story, i int) string {
	t := k.Threads[i]
	var others []string
	for _, other := range t.Awaits {
		if other != i {
			others = append(others, fmt.Sprint("thread ", other+1))
		}
	}
	who := strings.Join(others, " or ")
	switch joins := t.Leaf().Is(model.Join); {
	case t.TakesLock():
		return "waits for " + story.Wanted(t.Path) + ", which " + who + " holds"
	case t.IsQueued:
		return "waits for a task that cannot run until that of " + who + " has ended"
	case joins && who == "":
		return "waits for its own end"
	case joins:
		return "waits for " + who + " to end"
	case who == "":
		return "waits on " + awaited(t) + ", which no other running thread can signal"
	case t.NeedsAll:
		return "waits on " + awaited(t) + ", until " + who + " gets there too"
	case t.HasMore:
		return "waits on " + awaited(t) + ", which only " + who + " can signal, or others that need the same lock first"
	}
	return "waits on " + awaited(t) + ", which only " + who + " can signal"
}
