package record

import (
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The layout of struct log in runtime/runtime.h, in 64-bit words.
const (
	limitsWord    = 1
	processesWord = 2
	firstRecord   = 8 + 1<<22
	totalWords    = firstRecord + 1<<25
	totalSize     = totalWords*8 + int(unsafe.Sizeof(board{}))
)

// limitWarnings goes by the bits of enum limit.
var limitWarnings = []string{
	"the run made more records than fit (4 million, or 256 MiB); the later ones are missing",
	"a thread held more than 128 locks; the pairs of the others are missing",
	"a process loaded more than 4096 libraries; the later ones are missing from stacks",
	"the run made too many different sets of memory accesses; some alias pairs are missing",
	"more than 16384 threads used locks at once; deadlocks among the later ones go unseen",
	"a library was opened with RTLD_DEEPBIND by a name that is searched for, so its locks are not recorded; open it by its path",
}

const logName = "deadlint-record"

// patience is how long a record may stay unfinished before its writer counts as killed.
const patience = 2 * time.Second

// A sharedLog is the memory that recorded processes append to. Untouched pages cost nothing.
type sharedLog struct {
	file      *os.File
	memory    []byte
	words     []uint64
	board     *board
	next      int // the first word not yet read
	waitSince time.Time
}

func newSharedLog() (*sharedLog, error) {
	fd, err := unix.MemfdCreate(logName, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	log := &sharedLog{file: os.NewFile(uintptr(fd), "log"), next: firstRecord}
	if err = log.file.Truncate(int64(totalSize)); err == nil {
		log.memory, err = unix.Mmap(fd, 0, totalSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err != nil {
		_ = log.file.Close()
		return nil, err
	}
	log.words = unsafe.Slice((*uint64)(unsafe.Pointer(&log.memory[0])), totalWords)
	log.board = (*board)(unsafe.Pointer(&log.memory[totalWords*8]))
	return log, nil
}

func (l *sharedLog) close() {
	_ = unix.Munmap(l.memory)
	_ = l.file.Close()
}

// drain passes on the new records. It stops at an unfinished one, unless this is the last call.
func (l *sharedLog) drain(add func(kind uint32, key uint64, data []byte), last bool) {
	for l.next < totalWords {
		head := atomic.LoadUint64(&l.words[l.next])
		kind, length := uint32(head>>32), int(uint32(head))
		if length < 2 || length > totalWords-l.next {
			return
		}
		if kind != 0 {
			add(kind, l.words[l.next+1], l.memory[(l.next+2)*8:(l.next+length)*8])
		} else if !last && !l.waitedEnough() {
			return
		}
		l.next += length
		l.waitSince = time.Time{}
	}
}

func (l *sharedLog) waitedEnough() bool {
	if l.waitSince.IsZero() {
		l.waitSince = time.Now()
	}
	return time.Since(l.waitSince) > patience
}

func (l *sharedLog) isFull() bool { return atomic.LoadUint64(&l.words[limitsWord])&1 != 0 }

func (l *sharedLog) warnings() []string {
	var warnings []string
	if atomic.LoadUint64(&l.words[processesWord]) == 0 {
		warnings = append(warnings, "nothing was recorded: the program did not load the runtime; is it linked statically, or set-user-ID?")
	}
	limits := atomic.LoadUint64(&l.words[limitsWord])
	for bit, warning := range limitWarnings {
		if limits>>bit&1 != 0 {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}
