package query

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"deadlint/internal/base/spelling"
	"deadlint/internal/program/ir"
	"deadlint/summary"
)

func hasBody(f *summary.Function) bool {
	return f.Global.Kind == ir.Function && f.Global.Defined && !f.Imported && f.Model == nil
}

// bodyOf gives nil for a function that has no body, or one that cannot be decoded.
func bodyOf(f *summary.Function) *ir.Body {
	if !hasBody(f) {
		return nil
	}
	body, _ := f.Global.Module.Decoder.Body(f.Global) // the survey has recorded any failure
	return body
}

// functions gives those with a symbol or a source name or, if there is none, with that last part of a name.
func (q *Query) functions(name string) []*summary.Function {
	var exact, partial []*summary.Function
	var names []string
	for i := range q.program.Functions {
		f := &q.program.Functions[i]
		if !hasBody(f) {
			continue
		}
		switch full := f.Name(); {
		case f.Global.Name == name || full == name:
			exact = append(exact, f)
		case strings.HasSuffix(full, "::"+name):
			partial = append(partial, f)
		case len(full) < 4*len(name):
			names = append(names, full)
		}
	}
	if exact != nil {
		return exact
	}
	q.missing = fmt.Errorf("the input has no body of a function %q", name)
	if len(names) > 0 && len(name) < maxSuggested {
		q.missing = fmt.Errorf("%w; the nearest is %q", q.missing, spelling.Nearest(name, names))
	}
	return partial
}

// maxSuggested bounds the length of a name for which a similar one is sought.
const maxSuggested = 100

// A spot is FILE:LINE or FILE:LINE:COLUMN, where FILE may be the end of a path.
type spot struct {
	file         string
	line, column int
}

var spotPattern = regexp.MustCompile(`^(.+?):(\d{1,9})(?::(\d{1,9}))?$`)

func parseSpot(word string) (spot, bool) {
	m := spotPattern.FindStringSubmatch(word)
	if m == nil {
		return spot{}, false
	}
	line, _ := strconv.Atoi(m[2])
	column, _ := strconv.Atoi(m[3]) // 0 if absent
	return spot{filepath.ToSlash(filepath.Clean(m[1])), line, column}, true
}

func (s spot) holds(at ir.Frame) bool {
	return int(at.Line) == s.line && (s.column == 0 || int(at.Column) == s.column) &&
		strings.HasSuffix("/"+filepath.ToSlash(at.File), "/"+strings.TrimLeft(s.file, "./"))
}

// instructionsAt visits the instructions of some kinds at a spot, or in code that is inlined there.
func (q *Query) instructionsAt(s spot, ops []ir.Op, visit func(f *summary.Function, body *ir.Body, inst int32)) {
	for i := range q.program.Functions {
		f := &q.program.Functions[i]
		body := bodyOf(f)
		for j := 0; body != nil && j < len(body.Insts); j++ {
			if in := &body.Insts[j]; slices.Contains(ops, in.Op) && slices.ContainsFunc(f.Frames(in.Loc), s.holds) {
				visit(f, body, int32(j))
			}
		}
	}
}
