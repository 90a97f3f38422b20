// Package model says what outside functions and types mean to the analysis.
//
// The knowledge is data: TOML tables, embedded from tables/, in the format that users extend in
// .deadlint.toml (docs/models.md). A [Spec] is that format as decoded. A [Table] is a stack of
// specs, later ones winning, compiled for one target into [Effect] values. This file is the
// vocabulary of effects, which the analyses interpret without ever knowing a function's name.
package model

// An Op is one thing that a modelled function does.
type Op uint8

// The operations. Object is the lock, condition, handle or memory that each acts on.
const (
	Acquire    Op = iota + 1 // takes Object in Mode, as Blocking says; held if the result is in Success
	Release                  // gives up one hold of Object, in whichever mode it is held
	Downgrade                // turns an exclusive hold of Object into a shared one
	ReleaseAll               // gives up every lock that the thread holds
	AcquireAll               // takes every argument with no fixed order, as std::lock does
	Init                     // makes Object a lock of Kind, or of the kind that attribute Source holds
	SetKind                  // records Kind in the attribute object Object
	Wait                     // waits for a Signal on Object, giving up Mutex (if any) meanwhile
	Signal                   // ends a Wait on Object
	SemWait                  // takes one from the semaphore Object, as Blocking says
	SemPost                  // adds one to the semaphore Object
	SemInit                  // sets the semaphore Object to the count Source
	Spawn                    // runs Callee(Args) on another thread, whose handle lies at Object; see [Effect.Posts]
	Join                     // waits for the thread whose handle lies at Object (or is Source)
	Once                     // runs Callee(Args) at most once, holding the flag Object
	OnceEnter                // holds the flag Object if the result is in Success; else it has completed
	OnceLeave                // completes the flag Object
	OnceAbort                // gives up the flag Object, not completed
	Call                     // calls Callee(Args) before it returns, perhaps many times or never
	Register                 // keeps Callee, to call it with Args later from elsewhere
	Alloc                    // returns a fresh object, or stores it at Object; Zeroed if it is cleared
	Free                     // ends the life of Object
	Copy                     // copies Size bytes from Source to Object
	Fill                     // sets Size bytes of Object to Source
	Store                    // stores the value Source at Object, in Size bytes if that is not a pointer's
	Return                   // returns Source, or a pointer into it if Inside
	Exit                     // ends the process
	ExitThread               // ends the thread
	Throw                    // always unwinds
	LongJump                 // leaves for a setjmp
	Pure                     // does nothing that matters; also hides a body

	// No site has one of the following, so summaries never store them.

	Receive // fills Object with what another thread has sent
	Equal   // returns whether Source is the same as the value Object
	Mark    // is compiled to a Signal that has an [Event]
)

// Mode is how a lock is held.
type Mode uint8

// The modes.
const (
	Exclusive Mode = iota
	Shared
)

// Blocking says how long an operation may wait.
type Blocking uint8

// The ways to wait.
const (
	Forever       Blocking = iota // its failure arm is dead
	Interruptible                 // waits without bound, yet may fail
	Timed
	Never
)

// Kind says what happens when a thread takes a lock that it holds.
type Kind uint8

// The kinds of lock.
const (
	KindUnstated Kind = iota
	Normal
	Recursive
	ErrorCheck
	ReaderFirst // a reader passes a waiting writer, so shared holds never block each other
	WriterFirst // a waiting writer blocks new readers
	Robust      // beside one of the others: the end of its owner's thread frees it
)

// Root is where an Operand starts.
type Root uint8

// The roots of operands.
const (
	NoOperand Root = iota
	Argument       // "arg0"
	Result         // "result"
	Symbol         // "@name": the address of a global, which need not exist in the program
	Literal        // "3"
)

// An Operand is an expression such as arg0, *arg1 or *(*arg1+16): a root, Offsets[0] bytes added,
// then one load and one addition for each further offset.
type Operand struct {
	Root    Root
	Index   int64 // of an Argument, or a Literal's value
	Name    string
	Offsets []int64
	Width   uint8 // the bytes that the last load reads, if they are not a pointer's
}

// A Condition holds if Value, or only its bits in a Mask that is not 0, lies in one of some ranges.
type Condition struct {
	Value Operand
	Mask  int64
	In    []Range
}

// Caller is the Symbol that stands for the function which makes the call.
const Caller = "__func__"

// A Range is a closed interval of signed integers.
type Range struct{ Lo, Hi int64 }

// An Effect is one operation of a modelled function. Fields that its Op does not mention are zero.
type Effect struct {
	Op       Op
	Object   Operand
	Mutex    Operand
	Source   Operand
	Size     Operand
	Callee   Operand
	Args     []Operand
	Subclass Operand // of a nested acquisition
	Mode     Mode
	Blocking Blocking
	Kind     Kind    // for an Acquire, the kind of any lock taken this way, unless initialised otherwise
	Success  []Range // empty if there is no result to tell
	Zeroed   bool
	Inside   bool // for a Call, Args point to some element of their arrays, not to the first

	// The effect happens only if When, where present, is in WhenIn; with a Mask, only those bits count.
	When   Operand
	WhenIn []Range
	Mask   int64

	// These are used up at the call, so summaries do not store them.
	Also     []Condition // more that must hold, beside When
	List     string      // the list of functions that a Register adds its Callee to, or that a Call works through
	IfTested bool        // a Return that happens only now and then, and only if the caller tests for Source
}

// Posts reports whether a Spawn hands a task to an executor, which is its Source: a pool, an event loop or a
// work queue. In Exclusive mode the executor runs one task at a time.
func (e *Effect) Posts() bool { return e.Op == Spawn && e.Source.Root != NoOperand }

// NeedsAll reports whether a Wait ends only when every party has signalled, as at a barrier.
func (e *Effect) NeedsAll() bool { return e.Op == Wait && e.Inside }

// IsTimed reports whether a Wait gives up after some time.
func (e *Effect) IsTimed() bool { return e.Op == Wait && e.Blocking == Timed }

// Cancels reports whether a Join waits for a task only if it has begun to run. Its Mode says so.
func (e *Effect) Cancels() bool { return e.Op == Join && e.Mode == Shared }

// Drains reports whether a Join waits for every task of an executor, which is both its Object and its Source.
// With Inside, the calling thread runs those tasks itself.
func (e *Effect) Drains() bool {
	return e.Op == Join && e.Source.Root != NoOperand && e.Object.Root != NoOperand
}

// A Function is what calls to one function do, in order. It overrides the function's body.
type Function struct {
	Effects []Effect
	// OnlyUndefined restricts the model to programs that have no body for the function,
	// because its name is one that any program may use.
	OnlyUndefined bool
	// Inlined says that where the function is inlined, its one volatile store or piece of assembly stands for a call.
	Inlined bool
}

// A KindField is where a lock's bytes state its kind, in an initialiser or a constructor.
type KindField struct {
	Offset, Size int64
	Kinds        map[int64]Kind
	Counts       bool // it holds the count of a semaphore instead
}

// A Type is what is known of a source type from its name.
type Type struct {
	Lock bool // it is a lock, a condition, a handle or a mere wrapper of one, so never a lock's owner
	Kind Kind
	// HeldFlag, if not 0, is the offset of a byte that inline code sets to take the lock.
	HeldFlag int64
	// LockMember, if set, names the member that is meant where a function locks the object as a whole.
	LockMember string
	// Wrapper is a guess from the last word of the name, as in ovs_mutex or SpinLock.
	Wrapper bool
}
