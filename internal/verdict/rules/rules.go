// Package rules declares each rule once. The explain command, the help in SARIF and
// docs/rules.md are all made from this table.
package rules

import (
	"embed"
	"fmt"
	"strings"

	"deadlint/internal/base/spelling"
)

// A Rule is one kind of defect.
type Rule struct {
	ID      string
	Name    string // in the style that SARIF asks for
	Summary string // one sentence
	Detail  string // when it is reported, and when not
	Advice  string // how to fix it
	CWE     []int
	CERT    []string
}

// All lists the rules. SARIF results refer to them by index.
var All = []Rule{
	{
		ID:      "lock-order",
		Name:    "LockOrderCycle",
		Summary: "Threads take the same locks in conflicting orders.",
		Detail: "Each thread holds one lock and waits for the lock that the next thread holds, so none can go on. " +
			"A cycle is not reported if its sides cannot overlap: under a common outer lock, in a single thread, " +
			"or where one side only tries the lock. One that only an assumption speaks against is shown by --possible. Taking two locks against an order stated in the " +
			"configuration is reported even if no other thread is known.",
		Advice: "Take the locks in one order everywhere, or release the first before taking the second. " +
			"Order two locks of one type by address or by key.",
		CWE:  []int{833},
		CERT: []string{"CON35-C", "POS51-C", "CON53-CPP"},
	},
	{
		ID:      "double-lock",
		Name:    "DoubleLock",
		Summary: "A thread takes a lock that it already holds.",
		Detail: "The lock is not recursive, so the thread waits for itself. The second acquisition often lies " +
			"behind a callback, a virtual call or a destructor. It may also be in a handler that exit or fork runs, in a task " +
			"of an event loop that is run under the lock, or in what the thread goes on to when a coroutine suspends with " +
			"the lock. Two locks that only share a type are not reported.",
		Advice: "Split the inner function into one that locks and one that expects the lock, " +
			"or release the lock before the call.",
		CWE:  []int{764, 833},
		CERT: []string{"CON56-CPP"},
	},
	{
		ID:      "lock-leak",
		Name:    "LockLeak",
		Summary: "A path leaves a function with a lock still held.",
		Detail: "Other paths release the lock, and the caller cannot tell them from this one, or this one is an " +
			"error or an exception. The next thread to take the lock waits for ever. A function that holds " +
			"the lock on every success and releases it on every failure is not reported.",
		Advice: "Release the lock on every way out: use a single exit in C, and a guard object in C++.",
		CWE:    []int{667},
		CERT:   []string{"CON51-CPP", "CON01-C"},
	},
	{
		ID:      "bad-unlock",
		Name:    "BadUnlock",
		Summary: "A thread releases a lock that it does not hold.",
		Detail: "On this path the lock was already released, or was never taken. The behaviour is undefined, and " +
			"may let two threads into a critical section. A function that releases its caller's lock by " +
			"design is not reported.",
		Advice: "Release the lock once on each path, and only where taking it succeeded.",
		CWE:    []int{832, 765},
		CERT:   []string{"POS48-C"},
	},
	{
		ID:      "wait-cycle",
		Name:    "WaitCycle",
		Summary: "A thread waits for another that cannot go on until it does.",
		Detail: "The wait is a join, or one for a condition, a semaphore, a future, a latch or a barrier, with no timeout " +
			"or retried for ever. Most often the waiter holds a lock that the other needs, but the cycle may pass through " +
			"more threads, have no lock in it, or be one thread that waits for itself. It is reported only if every known " +
			"party that could end the wait may be stuck behind the waiter; at a barrier, a latch or a count of references, " +
			"one is enough. A task of a pool, an event loop or a work queue counts as a thread: to flush it or cancel it " +
			"synchronously is a join, and on one thread it also waits for the tasks ahead of it. So a task hangs if it waits " +
			"for its own executor to drain, for a task behind it, or for room in the queue that only it empties.",
		Advice: "Release the lock before waiting. A condition wait gives up only the mutex that is passed to it. " +
			"Send a signal before waiting for its answer, and let no task wait for its own thread.",
		CWE:  []int{833},
		CERT: []string{"CON05-C", "POS52-C"},
	},
	{
		ID:      "signal-lock",
		Name:    "SignalLock",
		Summary: "A handler takes a lock that the code it interrupts may hold.",
		Detail: "The handler runs on the interrupted thread, so it waits for itself. In Linux the same goes for an " +
			"interrupt handler, a timer or a tasklet, against code that leaves that interrupt on. It is not reported " +
			"if the signal is blocked wherever the lock is taken, if the lock is recursive, or if the handler only tries it.",
		Advice: "Let the handler only set a flag or write to a pipe, or block the signal while the lock is held. " +
			"In Linux, take the lock with spin_lock_bh or spin_lock_irqsave.",
		CWE:  []int{479, 833},
		CERT: []string{"SIG30-C"},
	},
	{
		ID:      "fork-lock",
		Name:    "ForkLock",
		Summary: "The child of a fork takes a lock that another thread may have held.",
		Detail: "Only the thread that forks lives on in the child, so nothing there would release the lock. It is not " +
			"reported if no other thread can hold the lock at the fork, if a pthread_atfork handler takes it " +
			"beforehand or makes it anew, or if the child makes it anew. The fork need not be in sight if a handler takes the " +
			"lock in the child, or if a library's handlers take some of its global locks and leave this one out.",
		Advice: "Take no lock between fork and exec, or use posix_spawn. Otherwise hold the lock across the fork, with pthread_atfork.",
		CWE:    []int{667, 833},
	},
}

// IDs lists the rules' ids.
func IDs() []string {
	ids := make([]string, len(All))
	for i, rule := range All {
		ids[i] = rule.ID
	}
	return ids
}

// Find gives the rule with this id, or an error that names the nearest one.
func Find(id string) (Rule, error) {
	for _, rule := range All {
		if rule.ID == id {
			return rule, nil
		}
	}
	return Rule{}, fmt.Errorf("unknown rule %q; the nearest is %q", id, spelling.Nearest(id, IDs()))
}

// An example is a C file in which a line that starts with "-" belongs to the bug alone,
// and one that starts with "+" to the fix alone.
//
//go:embed examples
var examples embed.FS

// Bug is a whole C file that breaks the rule.
func (r Rule) Bug() string { return r.example('+') }

// Fix is Bug with the defect removed.
func (r Rule) Fix() string { return r.example('-') }

func (r Rule) example(omit byte) string {
	text, err := examples.ReadFile("examples/" + r.ID + ".diff")
	if err != nil {
		panic(err) // every rule in All has one
	}
	var b strings.Builder
	for line := range strings.Lines(strings.ReplaceAll(string(text), "\r", "")) {
		if line == "\n" {
			b.WriteString(line)
		} else if line[0] != omit {
			b.WriteString(line[1:])
		}
	}
	return b.String()
}
