package atomicfile

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// newDraft makes a file without a name, if the file system can and /proc is there to name it later.
func newDraft(dir string) (*draft, error) {
	file, err := os.OpenFile(dir+".", os.O_WRONLY|unix.O_TMPFILE, 0o666)
	if err != nil {
		return newNamedDraft(dir)
	}
	if _, err := os.Stat(procName(file)); err != nil {
		_ = file.Close()
		return newNamedDraft(dir)
	}
	return &draft{file: file}, nil
}

func link(file *os.File, name string) error {
	return unix.Linkat(unix.AT_FDCWD, procName(file), unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW)
}

func procName(file *os.File) string {
	return fmt.Sprintf("/proc/self/fd/%d", file.Fd())
}
