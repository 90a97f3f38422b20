package record

import (
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"deadlint/internal/runs/trace"
)

// Run runs a command to its end and writes its trace. Signals sent to this process go to it.
func Run(command Command) (Result, error) {
	program, err := findProgram(command.Args[0])
	if err != nil {
		return Result{}, err
	}
	if isSameFile(command.Output, program) {
		return Result{}, fmt.Errorf("%s: the trace would overwrite the program", command.Output)
	}
	libraryPath, err := recorder.path()
	if err != nil {
		return Result{}, err
	}
	library, err := os.Open(libraryPath)
	if err != nil {
		return Result{}, err
	}
	defer func() { _ = library.Close() }()
	log, err := newSharedLog()
	if err != nil {
		return Result{}, fmt.Errorf("cannot make the shared memory for recording: %w", err)
	}
	defer log.close()

	cmd := &exec.Cmd{Path: program, Args: command.Args, Stdin: command.Stdin, Stdout: command.Stdout, Stderr: command.Stderr}
	cmd.Env = append(os.Environ(),
		"DEADLINT_RECORD_LOG="+descriptorPath(log.file),
		"LD_PRELOAD="+strings.TrimSpace(preloadPath(library)+" "+os.Getenv("LD_PRELOAD")),
		// gcc's AddressSanitizer would refuse to come second. It loses nothing: every call is passed on.
		"ASAN_OPTIONS=verify_asan_link_order=0:"+os.Getenv("ASAN_OPTIONS"))
	signals := catchSignals()
	defer signal.Stop(signals)
	session := newSession(command, cmd, log)
	output, err := start(cmd, cmp.Or(command.Output, os.DevNull))
	if err != nil {
		return Result{}, err
	}
	stop := make(chan struct{})
	defer close(stop)
	go forwardSignals(signals, cmd.Process, stop)

	var out io.Writer = output
	if command.Live != nil {
		out = io.MultiWriter(output, command.Live)
	}
	if err := errors.Join(session.follow(trace.NewWriter(out)), output.Close()); err != nil {
		return Result{}, plainError(command.Output, err)
	}
	result := session.result
	result.ExitCode = cmd.ProcessState.ExitCode()
	if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		result.Signal = int(status.Signal())
		result.ExitCode = 128 + result.Signal
	}
	return result, nil
}

// plainError gives "name: cause", without the name of the system call.
func plainError(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if execErr, ok := errors.AsType[*exec.Error](err); ok {
		err = execErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// findProgram looks a program up, and refuses one that would ignore or reject the runtime.
func findProgram(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return "", plainError(name, err)
	}
	file, err := elf.Open(path)
	if err != nil {
		return path, nil // a script, perhaps
	}
	defer func() { _ = file.Close() }()
	if file.Class != elf.ELFCLASS64 {
		return "", fmt.Errorf("%s: only 64-bit programs can be recorded", name)
	}
	return path, nil
}

func isSameFile(a, b string) bool {
	aInfo, aErr := os.Stat(a)
	bInfo, bErr := os.Stat(b)
	return aErr == nil && bErr == nil && os.SameFile(aInfo, bInfo)
}

// start opens the trace and starts the command. If either fails, the other is left undone.
func start(cmd *exec.Cmd, path string) (*os.File, error) {
	before, statErr := os.Stat(path)
	output, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, plainError(path, err)
	}
	if err := cmd.Start(); err != nil {
		_ = output.Close()
		if statErr != nil {
			_ = os.Remove(path)
		}
		return nil, plainError(cmd.Args[0], err)
	}
	if statErr == nil && before.Mode().IsRegular() {
		_ = output.Truncate(0) // a file that cannot shrink cannot be written either, which is reported
	}
	return output, nil
}

func catchSignals() chan os.Signal {
	signals := make(chan os.Signal, 16)
	for _, s := range []os.Signal{unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGABRT, unix.SIGALRM, unix.SIGUSR1, unix.SIGUSR2} {
		if !signal.Ignored(s) { // as under nohup; the program inherits that
			signal.Notify(signals, s)
		}
	}
	return signals
}

func forwardSignals(signals <-chan os.Signal, program *os.Process, stop <-chan struct{}) {
	for {
		select {
		case s := <-signals:
			// The terminal has sent Ctrl-C to the program too, and a second one often means "abort".
			if !slices.Contains([]os.Signal{unix.SIGINT, unix.SIGQUIT}, s) || !inForeground(program) {
				_ = program.Signal(s) // it may have ended
			}
		case <-stop:
			return
		}
	}
}

func inForeground(program *os.Process) bool {
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer func() { _ = terminal.Close() }()
	foreground, err := unix.IoctlGetUint32(int(terminal.Fd()), unix.TIOCGPGRP)
	group, groupErr := unix.Getpgid(program.Pid)
	return err == nil && groupErr == nil && int(foreground) == group
}

// Raise ends this process by the signal that ended the program, so that a shell or a test driver
// sees the same status. It returns if there was none.
func (r Result) Raise() {
	if r.Signal == 0 {
		return
	}
	// Go's own handler would print a traceback, and our core dump would replace the program's.
	var defaultAction [4]uint64
	const signalSetSize = 8
	_ = unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0)
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(r.Signal), uintptr(unsafe.Pointer(&defaultAction)), 0, signalSetSize, 0, 0)
	if (errno == 0 || r.Signal == int(unix.SIGKILL)) && unix.Kill(os.Getpid(), syscall.Signal(r.Signal)) == nil {
		time.Sleep(time.Second) // another thread may be the one to receive it
	}
}
