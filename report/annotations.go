package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"deadlint/internal/verdict/source"
)

// annotation tells a finding in a few plain sentences, for systems that show one text at one line.
func (w *writer) annotation(f Finding) []string {
	return append([]string{f.sentence()}, w.retell(f, func(step Step) string {
		return fmt.Sprintf("%s (%s)", source.Printable(step.Text), w.place(step.Location))
	})...)
}

var (
	// The runner also obeys the older form "##[command]", anywhere in a line.
	commandData     = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", "##[", "## [")
	commandProperty = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

// github writes the workflow commands of GitHub Actions.
func (w *writer) github(findings []Finding) error {
	for _, f := range slices.Concat(findings, w.asNotes()) {
		command := "error"
		if f.Rule == gapRule {
			command = "warning"
		} else if f.Note {
			command = "notice"
		}
		path, _ := w.path(f.Location)
		w.printf("::%s file=%s", command, commandProperty.Replace(source.Printable(path)))
		if f.Location.hasLine() {
			w.printf(",line=%d", f.Location.Line)
		}
		if line, ok := w.line(f.Location); ok {
			w.printf(",col=%d", 1+utf8.RuneCountInString(line.Before))
		}
		w.printf(",title=%s::%s\n", commandProperty.Replace("deadlint "+f.Rule), commandData.Replace(strings.Join(w.annotation(f), "\n")))
	}
	return nil
}

// gitlab writes a Code Quality report.
func (w *writer) gitlab(findings []Finding) error {
	findings = slices.Concat(findings, w.asNotes())
	issues := make([]object, len(findings))
	for i, fingerprint := range distinctFingerprints(findings) {
		f := findings[i]
		severity := "critical"
		if f.Note {
			severity = "info"
		}
		path, _ := w.path(f.Location)
		issues[i] = object{
			"check_name":  f.Rule,
			"description": strings.Join(w.annotation(f), " "),
			"fingerprint": fingerprint,
			"severity":    severity,
			"location":    object{"path": path, "lines": object{"begin": max(f.Location.Line, 1)}},
		}
	}
	return w.encode(issues)
}
