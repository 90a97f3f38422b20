package why

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"deadlint/internal/verdict/ledger"
	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// Write writes the answer as "text" or as "json".
func (a *Answer) Write(w io.Writer, format string) error {
	p := printer{tree: source.NewTree("")}
	if format == "json" {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(p.jsonAnswer(a))
	}
	for _, e := range a.Candidates {
		p.entry(e)
	}
	for _, stop := range a.Stops {
		p.line(0, stop.At, "%s [%s]", stop.Text, stop.Name)
	}
	p.line(0, report.Location{}, "candidates on `%s`: %d", strings.Join(a.Locks, "` and `"), len(a.Candidates))
	_, err := io.WriteString(w, p.text.String())
	return err
}

type printer struct {
	text strings.Builder
	tree *source.Tree
}

func (p *printer) entry(e ledger.Entry) {
	p.line(0, e.Places[0], "%s: %s on `%s`", e.Verdict(), e.Rule, strings.Join(e.Locks, "`, `"))
	for i, g := range e.Grounds {
		verb := "decided by"
		if i > 0 {
			verb = "also"
		}
		p.line(1, g.At, "%s %s (%s): %s", verb, g.Name, g.Kind, g.Says)
	}
	if e.Story == nil {
		for _, place := range e.Places[1:] {
			p.line(1, place, "the other side")
		}
	}
	for i, thread := range e.Story {
		p.line(1, report.Location{}, "thread %d, in `%s`:", i+1, thread.Entry)
		for _, step := range fromFirstLock(thread.Steps) {
			p.line(2, step.Location, "%s", step.Text)
		}
	}
	p.text.WriteByte('\n')
}

func (p *printer) line(depth int, at report.Location, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if place := p.place(at); place.File != "" {
		text = fmt.Sprintf("%s:%d: %s", place.File, place.Line, text)
	} else if place.Function != "" {
		text = place.Function + ": " + text
	}
	p.text.WriteString(source.Inert(strings.Repeat("  ", depth)+source.Printable(text)) + "\n")
}

type (
	jsonAnswer struct {
		Locks      []string        `json:"locks"`
		Candidates []jsonCandidate `json:"candidates"`
		Stops      []jsonReason    `json:"stops"`
	}
	jsonCandidate struct {
		Rule    string       `json:"rule"`
		Locks   []string     `json:"locks"`
		Verdict string       `json:"verdict"`
		Places  []jsonPlace  `json:"places"`
		Reasons []jsonReason `json:"reasons"`
	}
	jsonReason struct {
		Name string `json:"name"`
		Kind string `json:"kind,omitempty"`
		Text string `json:"text"`
		jsonPlace
	}
	jsonPlace struct {
		File     string `json:"file,omitempty"`
		Line     int    `json:"line,omitempty"`
		Function string `json:"function,omitempty"`
	}
)

func (p *printer) place(at report.Location) jsonPlace {
	place := jsonPlace{Line: at.Line, Function: at.Function}
	if at.File != "" {
		place.File, _ = p.tree.Name(at.File)
	}
	return place
}

func (p *printer) jsonAnswer(a *Answer) jsonAnswer {
	out := jsonAnswer{Locks: a.Locks, Candidates: []jsonCandidate{}, Stops: []jsonReason{}}
	for _, e := range a.Candidates {
		c := jsonCandidate{Rule: e.Rule, Locks: e.Locks, Verdict: e.Verdict().String()}
		for _, at := range e.Places {
			c.Places = append(c.Places, p.place(at))
		}
		for _, g := range e.Grounds {
			c.Reasons = append(c.Reasons, jsonReason{Name: g.Name, Kind: string(g.Kind), Text: g.Says, jsonPlace: p.place(g.At)})
		}
		out.Candidates = append(out.Candidates, c)
	}
	for _, stop := range a.Stops {
		out.Stops = append(out.Stops, jsonReason{Name: stop.Name, Text: stop.Text, jsonPlace: p.place(stop.At)})
	}
	return out
}

// fromFirstLock leaves out the way to a thread's first lock, and tells what a wrapper does at its call.
func fromFirstLock(all []report.Step) (steps []report.Step) {
	for _, step := range all {
		if !step.Wrapped || len(steps) == 0 {
			steps = append(steps, step)
		} else if last := &steps[len(steps)-1]; step.Kind != report.Call && step.Kind != report.Branch {
			last.Kind, last.Text = step.Kind, step.Text
		}
	}
	first := slices.IndexFunc(steps, func(s report.Step) bool { return s.Kind == report.Acquire || s.Kind == report.Block })
	return steps[max(first, 0):]
}
