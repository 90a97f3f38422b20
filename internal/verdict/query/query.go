// Package query answers questions about a program from the graphs that the analysis builds anyway.
//
// What a function may write and what escapes it come from its assign-fetch graph, which has the
// conditions. Whether two pointers may alias and what a call reaches come from the points-to graph.
// So do the surveys of a whole program, from the objects that reach each pointer: the accesses that
// overflow an object or break its type, and the census of aliasing. All are answered in the source's names where there is debug info.
package query

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"deadlint/afg"
	"deadlint/internal/verdict/source"
	"deadlint/summary"
)

// Kinds lists the questions.
var Kinds = []string{"why", "locks", "mod", "escape", "alias", "callees", "overflow", "types", "aliasing"}

// Subjects gives the number of words that follow a kind of question.
func Subjects(kind string) int {
	switch kind {
	case "alias":
		return 2
	case "locks", "overflow", "types", "aliasing":
		return 0
	}
	return 1
}

// An Answer is about one function, one call or access, one pair of pointers, or one type or global.
type Answer struct {
	Subject   string `json:"subject"`
	File      string `json:"file,omitempty"`
	Line      int32  `json:"line,omitempty"`
	Column    int32  `json:"column,omitempty"`
	MayAlias  *bool  `json:"mayAlias,omitempty"`
	Access    string `json:"access,omitempty"`
	Certainty string `json:"certainty,omitempty"`
	Items     []Item `json:"items,omitzero"`
}

// An Item is a place that is written, a pointer that escapes or aliases, a function that is called, or an object.
type Item struct {
	Name string `json:"name"`
	How  string `json:"how,omitempty"`
	With string `json:"with,omitempty"`
	When string `json:"when,omitempty"`
	File string `json:"file,omitempty"`
	Line int32  `json:"line,omitempty"`
}

// A Query is one question, and its answers in the programs that it has been asked of.
type Query struct {
	kind     string
	subjects []string
	answers  []Answer
	notes    []string // on what a survey could not see

	program *summary.Program
	chosen  []*summary.Function
	mu      sync.Mutex
	built   map[int32][]Item // by chosen function
	missing error            // why the last program had no answer
}

// New checks a question: its kind, and then its subjects.
func New(words []string) (*Query, error) {
	if len(words) == 0 || !slices.Contains(Kinds, words[0]) {
		return nil, fmt.Errorf("a query is one of %s", strings.Join(Kinds, ", "))
	}
	if n := Subjects(words[0]); len(words)-1 != n {
		return nil, fmt.Errorf("query %s takes %d subjects, not %d", words[0], n, len(words)-1)
	}
	return &Query{kind: words[0], subjects: words[1:]}, nil
}

// Built is for [summary.Config].
func (q *Query) Built(b *afg.Builder, f *summary.Function) {
	if !slices.Contains(q.chosen, f) {
		return
	}
	s := newSpeller(q.program, f, b)
	items := s.writes
	if q.kind == "escape" {
		items = s.escapes
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.built[f.Global.ID] = items()
}

// Ask adds the answers of a surveyed program. It calls summarise if it needs the functions' graphs.
func (q *Query) Ask(ctx context.Context, program *summary.Program, jobs int, summarise func() error) error {
	earlier := q.answers
	defer func() { q.answers = merged(earlier, q.answers) }()
	q.program, q.answers = program, nil
	switch q.kind {
	case "alias":
		return q.alias(ctx, jobs)
	case "callees":
		q.callees()
		return nil
	case "overflow", "types", "aliasing":
		return q.survey(ctx, jobs)
	}
	if q.chosen, q.built = q.functions(q.subjects[0]), map[int32][]Item{}; len(q.chosen) == 0 {
		return nil
	}
	if err := summarise(); err != nil {
		return err
	}
	for _, f := range q.chosen {
		if f.Failure != nil {
			return fmt.Errorf("%s: cannot analyse %s: %w", f.Global.Module.Name, f.Global.Name, f.Failure)
		}
		answer := Answer{Subject: f.Name(), Items: append([]Item{}, q.built[f.Global.ID]...)}
		if d := f.Decl(); d != nil {
			answer.File, answer.Line = d.File, d.Line
		}
		if q.kind == "mod" {
			answer.Items = q.addGlobals(answer.Items, f)
		} else if program.PointsTo.Escapes(f.Global) {
			answer.Items = append(answer.Items, Item{Name: f.Name(), How: "may be called through its address by outside code"})
		}
		q.answers = append(q.answers, answer)
	}
	return nil
}

// Write prints the answers as "text" or "json". It fails if no program had the question's subject.
func (q *Query) Write(w io.Writer, format string) error {
	if len(q.answers) == 0 && q.missing != nil {
		return q.missing
	}
	if format == "json" {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(struct {
			Query   string   `json:"query"`
			Answers []Answer `json:"answers"`
			Notes   []string `json:"notes,omitempty"`
		}{q.kind, append([]Answer{}, q.answers...), q.notes})
	}
	var text strings.Builder
	for _, note := range q.notes {
		text.WriteString(source.Printable("note: "+note) + "\n")
	}
	if len(q.answers) == 0 {
		text.WriteString(nothingFound[q.kind] + "\n")
	}
	for _, answer := range q.answers {
		for _, line := range q.lines(answer) {
			text.WriteString(source.Printable(line) + "\n")
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// headings holds what follows an answer's subject, with items and without.
var headings = map[string][2]string{
	"mod":      {"may write", "writes nothing that its caller can see"},
	"escape":   {"lets escape", "lets nothing escape"},
	"callees":  {"may call", "has no known target here"},
	"overflow": {"past the end of"},
	"types":    {"in an object of another type"},
	"aliasing": {"has aliases"},
}

// nothingFound holds what a survey says if it has no answer.
var nothingFound = map[string]string{
	"overflow": "no access is seen to overflow its object",
	"types":    "no access is seen to break the rules of effective types",
	"aliasing": "no type, global or function is seen to have aliases",
}

func (q *Query) lines(a Answer) []string {
	if a.MayAlias != nil {
		if *a.MayAlias {
			return []string{"yes: " + a.Subject + " may alias"}
		}
		return []string{"no: " + a.Subject + " do not alias"}
	}
	heading := a.Subject + " " + headings[q.kind][0]
	if len(a.Items) == 0 {
		heading = a.Subject + " " + headings[q.kind][1]
	}
	if a.Access != "" {
		heading = strings.Join([]string{a.Subject, a.Certainty, a.Access, headings[q.kind][0]}, " ")
	}
	if a.File != "" {
		heading = position(a.File, a.Line, a.Column) + ": " + heading
	}
	lines := []string{heading}
	for _, item := range a.Items {
		line := "  " + item.Name
		if item.How != "" {
			line += ", " + item.How
		}
		if item.With != "" {
			line += ", with " + item.With
		}
		if item.When != "" {
			line += ", when " + item.When
		}
		if item.File != "" {
			line += " (" + position(item.File, item.Line, 0) + ")"
		}
		lines = append(lines, line)
	}
	return lines
}

func position(file string, line, column int32) string {
	file = source.Inert(source.InertPath(file))
	if column == 0 {
		return fmt.Sprintf("%s:%d", file, line)
	}
	return fmt.Sprintf("%s:%d:%d", file, line, column)
}
