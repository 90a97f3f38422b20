package record

import (
	"os/exec"
	"slices"
	"time"

	"deadlint/internal/runs/trace"
)

const (
	pollInterval = 20 * time.Millisecond
	holdInterval = 2 * time.Millisecond // while a thread is held, others may come to wait for it
)

// A session follows one run: it copies the log to the trace, watches for deadlocks, and steers.
type session struct {
	command   Command
	cmd       *exec.Cmd
	log       *sharedLog
	converter *converter
	watcher   *watcher
	steerer   *steerer // or nil
	result    Result
}

func newSession(command Command, cmd *exec.Cmd, log *sharedLog) *session {
	s := &session{command: command, cmd: cmd, log: log, watcher: newWatcher(log.board)}
	if len(command.Stories) > 0 {
		s.steerer = newSteerer(log.board, command.Stories, command.Hold, func(key uint64) []*trace.Place { return s.converter.places(key) })
	}
	return s
}

// follow returns when the command has ended.
func (s *session) follow(writer *trace.Writer) error {
	s.converter = newConverter(writer, s.command.Live != nil)
	board := s.log.board
	exited, rang := make(chan error, 1), make(chan struct{})
	go func() {
		exited <- s.cmd.Wait()
		board.ring()
		close(rang)
	}()
	for nextWatch := time.Now().Add(watchInterval); ; {
		rung := board.bell.Load()
		select {
		case err := <-exited:
			<-rang // the board must outlive its last use
			if s.cmd.ProcessState == nil {
				return err
			}
			s.finish()
			return writer.End()
		default:
		}
		s.drain(false)
		interval := pollInterval
		if s.steerer != nil && s.steerer.step(s.threads(), time.Now()) {
			interval = holdInterval
		}
		if now := time.Now(); now.After(nextWatch) {
			s.watch(now)
			nextWatch = now.Add(watchInterval)
		}
		_ = writer.Flush() // End reports the error; the program runs on meanwhile
		board.awaitStop(rung, interval)
	}
}

func (s *session) drain(last bool) {
	s.log.drain(s.converter.add, last)
	for _, refusal := range s.converter.takeRefusals() {
		s.tell(refusal, 0)
	}
}

// threads gives those on the board whose stacks have come through the log.
func (s *session) threads() map[int][]*thread {
	processes := s.log.board.threads()
	s.log.drain(s.converter.add, false)
	stacks := s.converter.rawStacks
	isUnknown := func(c claim) bool { return len(stacks[c.stack]) == 0 }
	for pid, threads := range processes {
		threads = slices.DeleteFunc(threads, func(t *thread) bool {
			isWhole := (t.state == ended || !isUnknown(t.wanted)) && !slices.ContainsFunc(t.held, isUnknown)
			if !isWhole && t.isStopped() && s.log.isFull() {
				s.log.board.release(t, 0)
			}
			return !isWhole
		})
		for _, t := range threads {
			// An exception leaves a once flag behind. It is held only while its call is in progress.
			t.held = slices.DeleteFunc(t.held, func(c claim) bool {
				return c.is(trace.Once) && !isBelow(stacks[t.wanted.stack], stacks[c.stack])
			})
		}
		if processes[pid] = threads; len(threads) == 0 {
			delete(processes, pid)
		}
	}
	return processes
}

// isBelow reports whether a stack goes on from another. Either may lack its outermost frames.
func isBelow(inner, outer []rawPlace) bool {
	for start := 1; start < len(inner); start++ {
		if n := min(len(inner)-start, len(outer)); slices.Equal(inner[start:start+n], outer[:n]) {
			return true
		}
	}
	return false
}

func (s *session) watch(now time.Time) {
	s.retract()
	s.log.board.reclaim()
	for _, j := range s.watcher.settled(s.threads(), now) {
		deadlock := s.converter.deadlock(j)
		s.watcher.reported[deadlock.ID] = j
		s.tell(deadlock, j.threads[0].pid)
	}
}

func (s *session) retract() {
	for _, id := range s.watcher.resumed() {
		s.converter.out.Write(trace.Record{Resumed: id})
		s.converter.warn("threads that seemed deadlocked went on; is a mutex released by another thread than its holder?")
	}
}

// tell passes a deadlock on. The id of its process is 0 if that is not known.
func (s *session) tell(deadlock trace.Deadlock, pid int) {
	_ = s.converter.out.Flush()
	if s.result.Killed || s.command.OnDeadlock == nil || !s.command.OnDeadlock(deadlock) {
		return
	}
	s.result.Killed = true
	killFamily(s.cmd.Process)
	if pid != 0 {
		killRecorded(pid)
	}
}

func (s *session) finish() {
	s.drain(true)
	s.retract()
	if s.steerer != nil {
		s.result.Reached = s.steerer.reached
		s.log.board.patience.Store(0) // for daemons that outlive the command
		for _, threads := range s.log.board.threads() {
			for _, t := range threads {
				if t.isStopped() {
					s.log.board.release(t, 0)
				}
			}
		}
	}
	for _, warning := range s.log.warnings() {
		s.converter.warn(warning)
	}
	s.result.Warnings = s.converter.warnings
}
