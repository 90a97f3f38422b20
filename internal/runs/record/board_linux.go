package record

import (
	"slices"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"deadlint/internal/runs/trace"
)

// A board is struct board of runtime/runtime.h, on which each thread shows what it waits for.
type board struct {
	patience, alert, used atomic.Uint64
	bell                  atomic.Uint32
	ownerless             [1021]atomic.Uint64
	seats                 [1 << 14]seat
}

type seat struct {
	owner, turn              atomic.Uint64
	handle, condition, eager uint64
	wanted                   claim
	count                    uint64
	stories                  atomic.Uint64
	answered                 atomic.Uint32
	held                     [128 + 16]claim
}

type claim struct {
	object, stack uint64
	kindCode      uint32
	bounded       uint32
}

// claimKinds goes by enum claim_kind.
var claimKinds = []trace.ClaimKind{
	"", trace.Mutex, trace.ReadLock, trace.WriteLock, trace.Spinlock,
	trace.Semaphore, trace.Once, trace.Guard, trace.Condition, trace.Join, trace.Barrier, trace.Futex,
}

func (c claim) kind() trace.ClaimKind { return claimKinds[int(c.kindCode)%len(claimKinds)] }

func (c claim) is(kinds ...trace.ClaimKind) bool { return slices.Contains(kinds, c.kind()) }

// A state is a value of enum seat_state, the low byte of a turn.
type state uint8

const (
	running state = iota
	waiting
	stoppedBefore // the lock that it wants
	stoppedAfter  // the lock that it wanted
	ended
)

// A notice is one showing of a thread. It lasts until the thread goes on.
type notice struct {
	seat int
	turn uint64
}

// A thread is a consistent copy of a seat.
type thread struct {
	notice
	pid, tid          int
	state             state
	handle, condition uint64
	eager             bool
	wanted            claim
	held              []claim
}

func (t *thread) isStopped() bool { return t.state == stoppedBefore || t.state == stoppedAfter }

func (b *board) usedSeats() []seat { return b.seats[:min(b.used.Load(), uint64(len(b.seats)))] }

// threads gives those that are not running, by process.
func (b *board) threads() map[int][]*thread {
	processes := map[int][]*thread{}
	for i := range b.usedSeats() {
		s := &b.seats[i]
		owner, turn := s.owner.Load(), s.turn.Load()
		if owner == 0 || state(turn) == running || s.answered.Load() == uint32(turn) {
			continue
		}
		t := &thread{
			notice: notice{i, turn}, pid: int(owner >> 32), tid: int(uint32(owner)), state: state(turn),
			handle: s.handle, condition: s.condition, eager: s.eager != 0, wanted: s.wanted,
			held: slices.Clone(s.held[:min(s.count, uint64(len(s.held)))]),
		}
		// A swap, unlike a load, cannot be done before the copying.
		if s.turn.CompareAndSwap(turn, turn) && s.owner.Load() == owner {
			processes[t.pid] = append(processes[t.pid], t)
		}
	}
	return processes
}

func (b *board) stillShows(t *thread) bool { return b.seats[t.seat].turn.Load() == t.turn }

// isOwnerless reports whether a lock has been released by another thread than its holder.
func (b *board) isOwnerless(lock uint64) bool {
	return b.ownerless[lock%uint64(len(b.ownerless))].Load() == lock
}

// reclaim frees the seats of processes that have ended.
func (b *board) reclaim() {
	for i := range b.usedSeats() {
		if owner := b.seats[i].owner.Load(); owner>>32 != 0 && !exists(int(owner>>32)) {
			b.seats[i].owner.CompareAndSwap(owner, 0)
		}
	}
}

// release lets a stopped thread go on, and tells it which stories the stop may be part of.
func (b *board) release(t *thread, stories uint64) {
	s := &b.seats[t.seat]
	s.stories.Store(stories)
	s.answered.Store(uint32(t.turn))
	futex(&s.answered, futexWake, 1, nil)
}

// awaitStop returns when the bell has rung since it stood at count, or after a while.
func (b *board) awaitStop(count uint32, limit time.Duration) {
	timeout := unix.NsecToTimespec(limit.Nanoseconds())
	futex(&b.bell, futexWait, count, &timeout)
}

func (b *board) ring() {
	b.bell.Add(1)
	futex(&b.bell, futexWake, 1, nil)
}

const (
	futexWait = iota
	futexWake
)

// futex may return early, so its errors say nothing that the word does not.
func futex(word *atomic.Uint32, operation uintptr, value uint32, timeout *unix.Timespec) {
	_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(word)), operation, uintptr(value), uintptr(unsafe.Pointer(timeout)), 0, 0)
}
