package rules

import (
	"fmt"
	"strings"
)

// Text is the rule's help for a terminal.
func (r Rule) Text() string {
	return fmt.Sprintf("%s\n\n%s\n\nA bug:\n\n%s\n%s\n\nThe fix:\n\n%s\nSee also: %s.\n",
		wrap(r.ID+": "+r.Summary), wrap(r.Detail), indent(r.Bug()), wrap(r.Advice), indent(r.Fix()), r.references())
}

// Markdown is the rule's help without a heading.
func (r Rule) Markdown() string {
	return fmt.Sprintf("%s\n\n```c\n%s```\n\n%s\n\n```c\n%s```\n\nSee also: %s.\n",
		wrap(r.Summary+" "+r.Detail), r.Bug(), wrap(r.Advice), r.Fix(), r.references())
}

func (r Rule) references() string {
	var names []string
	for _, cwe := range r.CWE {
		names = append(names, fmt.Sprintf("CWE-%d", cwe))
	}
	for _, cert := range r.CERT {
		names = append(names, "CERT "+cert)
	}
	return strings.Join(names, ", ")
}

func wrap(paragraph string) string {
	const width = 80
	var lines []string
	for word := range strings.FieldsSeq(paragraph) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}

func indent(code string) string {
	var b strings.Builder
	for line := range strings.Lines(code) {
		if line != "\n" {
			b.WriteString("    ")
		}
		b.WriteString(line)
	}
	return b.String()
}
