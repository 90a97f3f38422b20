package report

import (
	"fmt"
	"strings"

	"deadlint/internal/verdict/source"
)

// Terminal styles.
const (
	bold   = "1"
	faint  = "2"
	red    = "1;31"
	yellow = "1;33"
	cyan   = "1;36"
)

// maxIndent is the call depth past which steps move no further to the right.
const maxIndent = 12

func (w *writer) text(findings []Finding) error {
	for _, f := range findings {
		w.textFinding(f)
	}
	if lacksDebugInfo(findings) {
		w.logf("%s %s\n", w.paint(cyan, "note:"), debugInfoAdvice)
	}
	if len(findings) > 0 {
		w.logf("%s. For help, run: deadlint explain %s\n", tally(findings), findings[0].Rule)
	}
	w.textGaps()
	return nil
}

func (w *writer) textFinding(f Finding) {
	style := red
	if f.Note {
		style = cyan
	}
	w.logf("%s %s %s [%s]\n", w.paint(bold, w.position(f.Location)+":"), w.paint(style, f.level()+":"),
		w.paint(bold, f.headline()), f.Rule)
	if len(f.Threads) == 0 {
		w.textSource("  ", f.Location, red)
	}
	for i, thread := range f.Threads {
		w.logf("  %s\n", w.paint(bold, f.opening(i)+":"))
		w.textSteps(w.outline(thread))
	}
	if len(f.Assumptions) > 0 {
		w.logf("  %s\n", w.paint(bold, "Assumed:"))
		w.textSteps(f.assumptionSteps())
	}
	if len(f.Related) > 0 {
		w.logf("  %s\n", w.paint(bold, "Related:"))
		w.textSteps(f.Related)
	}
	w.logf("\n")
}

func (w *writer) textSteps(steps []Step) {
	for i, step := range steps {
		style := ""
		if step.decisive() {
			style = yellow
			if i == len(steps)-1 {
				style = red
			}
		}
		indent := strings.Repeat("  ", 2+min(max(step.Depth, 0), maxIndent))
		w.logf("%s%s: %s\n", indent, w.place(step.Location), w.paint(style, source.Printable(step.Text)))
		// Steps on one line share its text, which follows the last of them.
		if i+1 == len(steps) || !sameLine(step.Location, steps[i+1].Location) {
			w.textSource(indent, step.Location, style)
		}
	}
}

func sameLine(a, b Location) bool { return a.File == b.File && a.Line == b.Line }

func (w *writer) textSource(indent string, l Location, style string) {
	if line, ok := w.line(l); ok {
		line = excerpt(line)
		before := strings.TrimLeft(line.Before, " \t")
		if style == "" { // only the way to the defect
			w.logf("%s    %s\n", indent, w.paint(faint, "| "+before+line.Marked+line.After))
		} else {
			w.logf("%s    %s %s%s%s\n", indent, w.paint(faint, "|"), before, w.paint(style, line.Marked), line.After)
		}
	}
}

// excerpt makes a line printable, and cuts a generated one down to what is near the mark.
func excerpt(line source.Line) source.Line {
	const limit = 160
	head := func(s string) string {
		if runes := []rune(s); len(runes) > limit {
			s = string(runes[:limit]) + "…"
		}
		return source.Printable(s)
	}
	if runes := []rune(line.Before); len(runes) > limit {
		line.Before = "…" + string(runes[len(runes)-limit:])
	}
	return source.Line{Before: source.Printable(line.Before), Marked: head(line.Marked), After: head(line.After)}
}

// logf writes text that may end up in the log of a CI job.
func (w *writer) logf(format string, args ...any) {
	w.printf("%s", source.Inert(fmt.Sprintf(format, args...)))
}

func (w *writer) paint(style, text string) string {
	if !w.Color || style == "" {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[0m"
}
