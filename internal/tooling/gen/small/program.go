// Package small generates small C programs that use locks, and knows the truth about each.
//
// A program is a tree of statements. It is printed as C for deadlint, and lowered to instructions
// for an explorer that visits every interleaving of its threads under every input. The explorer
// shares nothing with the analysis.
//
// Each thread reads its own inputs, so no branch of one thread tells anything about another's.
package small

type lockKind int

const (
	plainMutex lockKind = iota
	recursiveMutex
	rwlock // readers pass a waiting writer, as in glibc
)

// A Program is one generated program.
type Program struct {
	locks   []lockKind
	helpers []*function // each calls only those before it
	threads []*function
	main    *function
	handles int // main's pthread_t variables
}

// A function has the inputs `flags` and `size`: a thread reads them and a helper is passed them.
// A helper is also passed a mutex.
type function struct {
	name string
	body []*statement
}

type verb int

const (
	acquire verb = iota
	release
	tryLock // runs body and releases, if it wins the lock
	branch  // body if test holds, otherwise orElse
	loop    // body any number of times
	call    // of callee, passing lock
	start   // of callee, as handle
	join    // of handle
)

// parameter stands for a helper's mutex where the index of a lock would.
const parameter = -1

type statement struct {
	verb         verb
	lock         int
	shared       bool // takes an rwlock for reading
	staged       bool // a loop runs one statement of its body in each round, as a state machine does
	test         test
	body, orElse []*statement
	callee       *function
	handle       int
}

// A test is a condition on the inputs.
type test struct {
	relation string // "&" on flags; "<" or "==" on size
	operand  int    // from 1 to 3; a single bit for "&"
	negated  bool
}

// The inputs that are explored. Any other value takes the same branches as one of these.
const (
	flagValues = 4
	sizeValues = 5
)

func (t test) holds(flags, size int) bool {
	switch t.relation {
	case "&":
		return (flags&t.operand != 0) != t.negated
	case "<":
		return (size < t.operand) != t.negated
	}
	return (size == t.operand) != t.negated
}

// visit calls f for every statement under body, but not for those of callees.
func visit(body []*statement, f func(*statement)) {
	for _, s := range body {
		f(s)
		visit(s.body, f)
		visit(s.orElse, f)
	}
}

// reach adds to set a function and all that it calls or starts.
func reach(f *function, set map[*function]bool) {
	set[f] = true
	visit(f.body, func(s *statement) {
		if s.callee != nil {
			reach(s.callee, set)
		}
	})
}
