// Package atomicfile writes a file whole or not at all.
//
// The content goes to a draft in the target's folder, which is renamed over the target
// once complete. On Linux the draft has no name until then, so even a killed process leaves
// nothing behind; elsewhere it may leave a hidden draft, but never a damaged target.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// Write replaces the file at path, or the one that it links to, with what fill writes.
// The writer is buffered. If fill or a write fails, the old content stays. An existing
// file keeps its permissions. Devices and pipes are written directly.
//
// An error that fill made itself is returned as it is; all others name path.
func Write(path string, fill func(io.Writer) error) error {
	return write(path, fill, newDraft)
}

func write(path string, fill func(io.Writer) error, create func(dir string) (*draft, error)) error {
	target, err := followLinks(path)
	if err != nil {
		return failure(path, err)
	}
	old, err := os.Stat(target)
	if openDescriptor.MatchString(target) || err == nil && !old.Mode().IsRegular() {
		return writeDirectly(path, fill)
	}
	dir, _ := filepath.Split(target)
	d, err := create(dir)
	if err != nil {
		return failure(path, err)
	}
	defer d.discard()
	if old != nil {
		_ = d.file.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if err := fillFile(path, d.file, fill); err != nil {
		return err
	}
	return failure(path, d.publish(target))
}

// openDescriptor matches names for a file that a process has open, such as redirected output.
var openDescriptor = regexp.MustCompile(`^(/dev/(stdout|stderr|fd/\d+)|/proc/[^/]+/fd/\d+)$`)

// followLinks differs from filepath.EvalSymlinks in that the last target need not exist.
func followLinks(path string) (string, error) {
	const maxLinks = 40
	for range maxLinks {
		link, err := os.Readlink(path)
		if err != nil || openDescriptor.MatchString(path) {
			return path, nil
		}
		if !filepath.IsAbs(link) {
			// Not filepath.Join: it would cancel ".." against a folder that is itself a link.
			dir, _ := filepath.Split(path)
			link = dir + link
		}
		path = link
	}
	return "", errors.New("too many levels of symbolic links")
}

func writeDirectly(path string, fill func(io.Writer) error) error {
	switch path {
	case "/dev/stdout":
		return fillFile(path, os.Stdout, fill)
	case "/dev/stderr":
		return fillFile(path, os.Stderr, fill)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return failure(path, err)
	}
	if err := fillFile(path, file, fill); err != nil {
		_ = file.Close()
		return err
	}
	return failure(path, file.Close())
}

func fillFile(path string, file *os.File, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(file, 64<<10)
	if err := fill(buffer); err != nil {
		if _, writeErr := buffer.Write(nil); writeErr != nil { // a failed buffer repeats its error
			return failure(path, writeErr)
		}
		return err
	}
	return failure(path, buffer.Flush())
}

// failure names the user's path in place of the draft's.
func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}

// A draft is a file on its way to its final name.
type draft struct {
	file *os.File
	name string // empty while it has none, and once it is published
}

// draftName takes a folder that is empty or ends in a separator.
func draftName(dir string) string {
	return dir + ".deadlint-" + rand.Text() + ".tmp"
}

func newNamedDraft(dir string) (*draft, error) {
	name := draftName(dir)
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	return &draft{file, name}, nil
}

func (d *draft) publish(target string) error {
	// Some file systems report a full disk only now.
	if err := d.file.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	if d.name == "" {
		if link(d.file, target) == nil {
			return nil
		}
		// A link cannot replace a file, so that takes a name and a rename.
		dir, _ := filepath.Split(target)
		d.name = draftName(dir)
		if err := link(d.file, d.name); err != nil {
			return err
		}
	}
	if err := d.file.Close(); err != nil {
		return err
	}
	if err := os.Rename(d.name, target); err != nil {
		return err
	}
	d.name = ""
	return nil
}

func (d *draft) discard() {
	_ = d.file.Close()
	if d.name != "" {
		_ = os.Remove(d.name)
	}
}
