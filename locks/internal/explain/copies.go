package explain

import (
	"fmt"
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/locks/internal/facts"
)

// SourceOf identifies a place by the source text that it comes from. The copies of a function, such as those of a
// header's in each module or the instances of a template, have the same. It is "" where no line is known.
func SourceOf(p *facts.Program, place facts.Place) string {
	f := p.Funcs[place.Func]
	index := slices.IndexFunc(f.Sites, func(s afg.Site) bool { return s.Inst == place.Inst })
	if index < 0 || f.Sites[index].Loc == 0 {
		return ""
	}
	var text strings.Builder
	for _, frame := range f.Site(int32(index)).Frames() {
		name, _, _ := strings.Cut(frame.Function, "<") // one macro may define several functions
		fmt.Fprintf(&text, "%s:%d:%d %s;", frame.File, frame.Line, frame.Column, name)
	}
	// All that a macro or the end of a scope does has one position.
	at := &f.Sites[index]
	for _, earlier := range f.Sites[:index] {
		isAlike := earlier.Target == at.Target && earlier.Object == at.Object && slices.Equal(earlier.Args, at.Args)
		if earlier.Loc == at.Loc && !isAlike {
			text.WriteByte('+')
		}
	}
	return text.String()
}
