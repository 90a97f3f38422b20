package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"deadlint/internal/verdict/rules"
	"deadlint/internal/verdict/source"
)

var (
	//go:embed page/page.html
	pageTemplate string
	//go:embed page/page.css
	pageStyle string
	//go:embed page/page.js
	pageScript string
)

type page struct {
	Version, Tally string
	Gaps           []Gap
	Warnings       []string
	Rules          []rules.Rule // those with findings
	Findings       []pageFinding
	Policy         string
	Style          template.CSS
	Script         template.JS
}

type pageFinding struct {
	ID, Rule, Level, Message, Place, Advice string
	Function                                string // where Place does not name it
	Open                                    bool
	Cycle                                   *cyclePicture
	Columns                                 []pageColumn
}

// A pageColumn is a thread, or the related places.
type pageColumn struct {
	Heading string
	Steps   []pageStep
}

type pageStep struct {
	Kind        StepKind
	Text, Place string
	Depth       int
	Lines       []pageLine
}

type pageLine struct {
	source.Line
	Number int
	Cited  bool
}

// html writes one page that needs no other file, and may load none.
func (w *writer) html(findings []Finding) error {
	const maxOpen = 5 // with more, the page starts as a list
	// A browser hashes the script with its line ends normalised.
	script := strings.ReplaceAll(pageScript, "\r", "")
	hash := sha256.Sum256([]byte(script))
	p := page{
		Version:  w.Version,
		Tally:    tally(findings),
		Warnings: convert(w.Failures, func(failure string) string { return "Not analysed: " + source.Printable(failure) }),
		Policy:   "default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) + "'",
		Style:    template.CSS(pageStyle),
		Script:   template.JS(script),
	}
	p.Gaps = w.Gaps
	if lacksDebugInfo(findings) {
		p.Warnings = append(p.Warnings, "Note: "+debugInfoAdvice+".")
	}
	for _, rule := range rules.All {
		if slices.ContainsFunc(findings, func(f Finding) bool { return f.Rule == rule.ID }) {
			p.Rules = append(p.Rules, rule)
		}
	}
	for i, fingerprint := range distinctFingerprints(findings) {
		f := w.pageFinding(findings[i])
		f.ID, f.Open = "f"+strings.ReplaceAll(fingerprint, ":", "-"), len(findings) <= maxOpen
		p.Findings = append(p.Findings, f)
	}
	// Split at backticks, a sentence has its source names at the odd indices.
	t, err := template.New("page").Funcs(template.FuncMap{
		"pieces": func(sentence string) []string { return strings.Split(sentence, "`") },
		"odd":    func(i int) bool { return i%2 == 1 },
	}).Parse(pageTemplate)
	if err != nil {
		return fmt.Errorf("the page's template: %w", err)
	}
	return t.Execute(w.out, p)
}

func (w *writer) pageFinding(f Finding) pageFinding {
	p := pageFinding{Rule: f.Rule, Level: f.level(), Message: f.headline(), Place: w.place(f.Location), Cycle: drawCycle(f)}
	if f.Location.hasLine() {
		p.Function = source.Printable(abbreviated(f.Location.Function))
	}
	if rule, err := rules.Find(f.Rule); err == nil {
		p.Advice = rule.Advice
	}
	for i, thread := range f.Threads {
		p.Columns = append(p.Columns, pageColumn{f.opening(i), convert(w.outline(thread), w.pageStep)})
	}
	if len(f.Threads) == 0 {
		p.Columns = append(p.Columns, pageColumn{"Source", []pageStep{w.pageStep(Step{Kind: Block, Location: f.Location})}})
	}
	if len(f.Assumptions) > 0 {
		p.Columns = append(p.Columns, pageColumn{"Assumed", convert(f.assumptionSteps(), w.pageStep)})
	}
	if len(f.Related) > 0 {
		p.Columns = append(p.Columns, pageColumn{"Related", convert(f.Related, w.pageStep)})
	}
	return p
}

func (w *writer) pageStep(step Step) pageStep {
	p := pageStep{Kind: step.Kind, Text: source.Printable(step.Text), Place: w.place(step.Location), Depth: min(max(step.Depth, 0), maxIndent)}
	cited, ok := w.line(step.Location)
	if !ok {
		return p
	}
	context := 0
	if step.decisive() {
		context = 2
	}
	for number := step.Location.Line - context; number <= step.Location.Line+context; number++ {
		if number == step.Location.Line {
			p.Lines = append(p.Lines, pageLine{excerpt(cited), number, true})
		} else if line, ok := w.tree.File(step.Location.File).Line(number, 0); ok {
			p.Lines = append(p.Lines, pageLine{excerpt(line), number, false})
		}
	}
	dedent(p.Lines)
	return p
}

// dedent removes the margin that all lines share, as the columns are narrow.
func dedent(lines []pageLine) {
	var margin string
	first := true
	for _, line := range lines {
		if line.String() == "" {
			continue
		}
		if first {
			margin, first = strings.TrimSuffix(line.Before, strings.TrimLeft(line.Before, " \t")), false
		}
		for !strings.HasPrefix(line.Before, margin) {
			margin = margin[:len(margin)-1]
		}
	}
	for i := range lines {
		lines[i].Before = strings.TrimPrefix(lines[i].Before, margin)
	}
}
