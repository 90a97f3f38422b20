package textfile

import (
	"errors"
	"io/fs"
	"os"
	"time"
)

// writerPatience is how long a named pipe may be without a writer. One that is started
// beside deadlint comes well within it; once it has come, it may be as slow as it likes.
const writerPatience = 2 * time.Second

var errNoWriter = errors.New("nothing writes to this named pipe")

// Open is os.Open for a path that the user gave: it does not wait without end for a pipe's writer.
func Open(path string) (*os.File, error) {
	if info, err := os.Stat(path); err != nil || info.Mode().Type() != fs.ModeNamedPipe {
		return os.Open(path)
	}
	type outcome struct {
		file *os.File
		err  error
	}
	opened, abandoned := make(chan outcome), make(chan struct{})
	go func() {
		file, err := os.Open(path)
		select {
		case opened <- outcome{file, err}:
		case <-abandoned:
			_ = file.Close()
		}
	}()
	select {
	case o := <-opened:
		return o.file, o.err
	case <-time.After(writerPatience):
		close(abandoned)
		return nil, &fs.PathError{Op: "open", Path: path, Err: errNoWriter}
	}
}
