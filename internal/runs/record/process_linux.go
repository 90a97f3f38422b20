package record

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func exists(pid int) bool { return !errors.Is(unix.Kill(pid, 0), unix.ESRCH) }

// A status is what /proc says of a process or a thread. It is zero for one that is gone.
type status struct {
	state           string
	parent, threads int
	catchesSignals  bool
}

func statusOf(folder string) status {
	const parentField, threadsField, caughtField = 1, 17, 31 // counted from the state; see proc_pid_stat(5)
	text, _ := os.ReadFile(folder + "/stat")
	fields := strings.Fields(string(text[bytes.LastIndexByte(text, ')')+1:]))
	if len(fields) <= caughtField {
		return status{}
	}
	number := func(field int) int {
		n, _ := strconv.Atoi(fields[field])
		return n
	}
	// A handler for these runs only when the thread itself goes wrong.
	const faults = 1<<(unix.SIGSEGV-1) | 1<<(unix.SIGBUS-1) | 1<<(unix.SIGILL-1) | 1<<(unix.SIGFPE-1) | 1<<(unix.SIGABRT-1)
	return status{fields[0], number(parentField), number(threadsField), number(caughtField)&^faults != 0}
}

func processStatus(pid int) status { return statusOf(fmt.Sprint("/proc/", pid)) }

// liveThreads leaves out a main thread that has ended before the others.
func (s status) liveThreads() int {
	if s.state == "Z" {
		return s.threads - 1
	}
	return s.threads
}

// isAsleep reports whether a thread sleeps in a futex, as it does in every wait but a spin.
func isAsleep(t *thread) bool {
	folder := fmt.Sprintf("/proc/%d/task/%d", t.pid, t.tid)
	if statusOf(folder).state != "S" {
		return false
	}
	function, _ := os.ReadFile(folder + "/wchan")
	return len(function) <= len("0") || bytes.Contains(function, []byte("futex")) // some kernels do not tell
}

// A mapping is a line of /proc/PID/maps.
type mapping struct {
	start, end, offset uint64
	shared             bool
	path               string
}

// mappingsOf gives nil if the process hides them.
func mappingsOf(pid int) []mapping {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/maps", pid))
	var all []mapping
	for line := range strings.Lines(string(text)) {
		var m mapping
		var permissions string
		if _, err := fmt.Sscanf(line, "%x-%x %s %x", &m.start, &m.end, &permissions, &m.offset); err != nil {
			continue
		}
		if slash := strings.IndexByte(line, '/'); slash >= 0 {
			m.path = strings.TrimSuffix(line[slash:], "\n")
		}
		m.shared = strings.HasSuffix(permissions, "s")
		all = append(all, m)
	}
	return all
}

// killFamily ends a process and all that descend from it.
func killFamily(root *os.Process) {
	_ = root.Signal(unix.SIGSTOP) // so that it starts no more
	children := map[int][]int{}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			parent := processStatus(pid).parent
			children[parent] = append(children[parent], pid)
		}
	}
	// Parents go first, or they would act on the end of their children.
	if root.Kill() != nil {
		return // it has ended, and its id may be another's
	}
	for queue := children[root.Pid]; len(queue) > 0; queue = queue[1:] {
		_ = unix.Kill(queue[0], unix.SIGKILL)
		queue = append(queue, children[queue[0]]...)
		delete(children, queue[0])
	}
}

// killRecorded ends a process that may have left its family. The program can write to the board,
// so an id from there counts only if that process has the log.
func killRecorded(pid int) {
	if pid != os.Getpid() && slices.ContainsFunc(mappingsOf(pid), func(m mapping) bool { return strings.Contains(m.path, "memfd:"+logName) }) {
		_ = unix.Kill(pid, unix.SIGKILL)
	}
}
