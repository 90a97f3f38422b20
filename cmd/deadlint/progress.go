package main

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"deadlint/internal/verdict/source"
)

// A progressBar redraws one line of a terminal.
type progressBar struct {
	out   io.Writer
	width int
	stop  chan struct{}

	mu            sync.Mutex
	done, total   int
	what          string
	drawn, closed bool
}

// newProgressBar gives nil unless w is a terminal. A quick run ends before the bar first shows.
func newProgressBar(w io.Writer) *progressBar {
	fd, ok := terminal(w)
	if !ok {
		return nil
	}
	width, _, err := term.GetSize(fd)
	if err != nil || width <= 0 {
		width = 80
	}
	p := &progressBar{out: w, width: width, stop: make(chan struct{}), what: "reading"}
	go p.animate()
	return p
}

func (p *progressBar) animate() {
	start, ticks := time.Now(), time.Tick(200*time.Millisecond)
	for {
		select {
		case <-p.stop:
			return
		case now := <-ticks:
			p.draw(now.Sub(start))
		}
	}
}

func (p *progressBar) update(done, total int, what string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, p.total, p.what = done, total, what
}

const eraseLine = "\r\x1b[K"

func (p *progressBar) draw(elapsed time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return
	}
	line := source.Printable(p.what)
	switch {
	case p.done < p.total:
		const cells = 24
		line = fmt.Sprintf("[%-*s] %d/%d %s", cells, strings.Repeat("=", cells*p.done/p.total), p.done, p.total, line)
	case p.total > 0: // what follows the counted stages
		line = "analysing"
	}
	p.drawn = true
	line = fmt.Sprintf("%s, %d s", line, elapsed/time.Second)
	_, _ = fmt.Fprintf(p.out, "%s%.*s", eraseLine, p.width-1, line) // progress may be lost
}

// close erases the bar, if there is one.
func (p *progressBar) close() {
	if p == nil {
		return
	}
	close(p.stop)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed = true; p.drawn {
		_, _ = io.WriteString(p.out, eraseLine)
	}
}
