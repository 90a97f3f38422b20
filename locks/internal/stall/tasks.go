package stall

import (
	"slices"
	"strconv"
	"strings"

	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

// A home-made pool is a thread that calls, in a loop, whatever it takes from a queue. All futures are of one class,
// so it is the source that tells which task a future is of: the one written in the function that waits.

var otherTask = ledger.Proof("other-task", ledger.SameLock,
	"The waiter has just posted a task of its own to a pool, and it is another of the pool's tasks that needs the lock.")

// isAwaitedTask reports whether a path of a pool's thread may be that of the task whose future is awaited. Any task
// holds it up if there is only the one thread.
func (k *knot) isAwaitedTask(w *wait, path *witness.Path) bool {
	task := taskOf(path)
	if !w.class.InStdlib() || task == nil {
		return true
	}
	posters := postersOn(w.path)
	lambdas := lambdasOn(task)
	isOwn := func(lambda ir.Frame) bool {
		return slices.ContainsFunc(posters, func(poster ir.Frame) bool { return cxx.IsLocalTo(lambda.Symbol, poster.Symbol) })
	}
	// The pool's own lambdas wrap every task.
	lambdas = slices.DeleteFunc(lambdas, func(lambda ir.Frame) bool { return sameClass(lambda, userFrameOf(task.Site)) })
	if len(posters) == 0 || len(lambdas) == 0 || slices.ContainsFunc(lambdas, isOwn) || k.isOneThread(path) {
		return true
	}
	k.Note(otherTask, task.Site)
	return false
}

// taskOf gives the level at which a thread's loop runs a task, or nil.
func taskOf(p *witness.Path) *witness.Path {
	for level := range p.Body().Levels() {
		if p.Started && level.Repeats() && level.Indirect > 0 && level.HasUserFrame() {
			return level
		}
	}
	return nil
}

func userFrameOf(site facts.Site) ir.Frame {
	frame, _ := site.Func.UserFrame(site.At().Loc)
	return frame
}

func sameClass(a, b ir.Frame) bool {
	class := cxx.Parts(b.Function)
	return len(class) > 1 && strings.Contains(a.Symbol, mangled(class[len(class)-2]))
}

// mangled gives a class's name as it stands in a symbol.
func mangled(name string) string {
	name, _, _ = strings.Cut(name, "<")
	return strconv.Itoa(len(name)) + name
}

// postersOn lists the functions through which a waiter has signalled a queue on its way to its wait.
func postersOn(wait *witness.Path) (posters []ir.Frame) {
	level := wait.Naming()
	f := level.Func
	for site := range level.Index {
		wakes := func(id facts.EventID) bool {
			e := f.Program.Events[id]
			return e.Action == facts.Wakes && !e.Class.InStdlib()
		}
		if !slices.ContainsFunc(f.EventsAt(site), wakes) || f.Disjoint(level.When, f.Sites[site].When) {
			continue
		}
		posters = append(posters, f.Site(site).Frames()...)
		for _, callee := range f.Called(site) {
			for inner := range int32(len(callee.Sites)) {
				posters = append(posters, callee.Site(inner).Frames()...)
			}
		}
	}
	return posters
}

func lambdasOn(p *witness.Path) (lambdas []ir.Frame) {
	for level := range p.Inner.Levels() {
		for _, frame := range level.Frames() {
			if cxx.IsLocal(frame.Symbol) && !level.Func.IsPlatformFile(frame.File) {
				lambdas = append(lambdas, frame)
			}
		}
	}
	return lambdas
}

// dropsOwner reports whether a thread joins itself by giving up the last shared pointer to its owner. The pointer
// must be one to that very type, and nothing but the destructor may join the thread, or another would do so first.
func (k *knot) dropsOwner(join *witness.Path) bool {
	var released []ir.Frame
	var owner string
	byChance := false
	for level := range join.Body().Levels() {
		for _, frame := range slices.Backward(level.Frames()) {
			parts := cxx.Parts(frame.Function)
			switch isUsers := !level.Func.IsPlatformFile(frame.File); {
			case !byChance:
				released = append(released, frame)
			case owner == "" && isUsers && len(parts) > 1 && isDestructor(frame):
				owner = mangled(parts[len(parts)-2])
			}
		}
		byChance = byChance || pair.IsByChance(level.Site)
	}
	pointsToOwner := func(frame ir.Frame) bool {
		return cxx.SymbolInStdlib(frame.Symbol) && strings.Contains(frame.Symbol, owner)
	}
	return owner != "" && slices.ContainsFunc(released[lastUsers(join, released)+1:], pointsToOwner) && k.onlyDestructorsJoin(join)
}

func lastUsers(p *witness.Path, frames []ir.Frame) int {
	for i, frame := range slices.Backward(frames) {
		if !p.Func.IsPlatformFile(frame.File) {
			return i
		}
	}
	return -1
}

func (k *knot) onlyDestructorsJoin(join *witness.Path) bool {
	for other := range k.PathsTo(k.EventsOn(join.Naming().JoinedHandle(), facts.Is(facts.Joins))...).Paths {
		if !slices.ContainsFunc(slices.Collect(other.Levels()), func(level *witness.Path) bool { return slices.ContainsFunc(level.Frames(), isDestructor) }) {
			return false
		}
	}
	return true
}
