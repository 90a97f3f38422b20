package report

import (
	"fmt"
	"strings"

	"deadlint/internal/verdict/source"
)

// A Gap is code that looks as if it locks, and that was not checked.
type Gap struct {
	// Kind is "no-model", "half-modelled", "misread", "one-class", "targets-differ" or "not-compiled".
	Kind     string
	Subject  string // the functions, the lock or the file
	Message  string
	Location Location // of one place, if any is known
	Sites    int      // how many places there are
	Model    string   // for .deadlint.toml, if one may help
}

// textGaps writes the last line of a report that is not about all of the code.
func (w *writer) textGaps() {
	const listed = 3
	var subjects []string
	sites := 0
	for i, g := range w.Gaps {
		if sites += g.Sites; i < listed {
			subjects = append(subjects, source.Printable(g.Subject))
		}
	}
	if len(w.Gaps) > listed {
		subjects = append(subjects, fmt.Sprint(len(w.Gaps)-listed, " more"))
	}
	if len(w.Gaps) > 0 {
		w.logf("%s %s (%s). The warnings say why.\n", w.paint(yellow, "Not checked:"), plural(sites, "lock-like site"), strings.Join(subjects, "; "))
	}
}

type jsonGap struct {
	Kind     string       `json:"kind"`
	Subject  string       `json:"subject"`
	Message  string       `json:"message"`
	Location jsonLocation `json:"location"`
	Sites    int          `json:"sites"`
	Model    string       `json:"model,omitempty"`
}

func (w *writer) jsonGap(g Gap) jsonGap {
	return jsonGap{g.Kind, g.Subject, g.Message, w.jsonLocation(g.Location), g.Sites, g.Model}
}

// gapRule is the name under which code-review systems show a gap.
const gapRule = "not-checked"

// asNotes gives the gaps in the form of findings, for the formats that have nothing else.
func (w *writer) asNotes() []Finding {
	return convert(w.Gaps, func(g Gap) Finding {
		return Finding{Rule: gapRule, Note: true, Message: g.Message, Location: g.Location, Identity: g.Kind + ":" + g.Subject}
	})
}
