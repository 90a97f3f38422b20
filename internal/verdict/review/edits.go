package review

import (
	"bytes"
	"context"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff/lcs"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// Code is compared by statements and not by lines, so that layout and comments are no change. Each definition is
// compared with its own earlier self, wherever that stood, so that moving it is no change either, and so that a new
// function is new throughout, however much it looks like an old one.

// edits are the changes to some files.
type edits struct {
	tree  *source.Tree
	files map[string]*editedFile
}

// An editedFile has a flag for each statement.
type editedFile struct {
	code                 *source.Code
	added, removedBefore []bool
}

// sourceExtensions are those of the changed files from which code may have moved. A file that a finding cites needs none.
var sourceExtensions = strings.Fields(".c .cc .cp .cpp .cxx .c++ .cppm .ixx .cu .m .mm .h .hh .hpp .hxx .h++ .inc .inl .ipp .tcc .tpp .def")

// edits compares the cited files with their earlier contents, and with the code that has left other files.
func (c *Changes) edits(ctx context.Context, cited []string) (edits, error) {
	e := edits{c.tree, map[string]*editedFile{}}
	if len(cited) == 0 {
		return e, nil
	}
	paths := slices.Clone(cited)
	for _, path := range c.modified {
		if slices.Contains(sourceExtensions, strings.ToLower(filepath.Ext(path))) {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	paths = slices.Compact(paths)
	contents, err := c.readOld(ctx, paths)
	if err != nil {
		return e, err
	}
	var before, after []*definition
	for _, path := range paths {
		old, now := contents[path], source.Read(path)
		if !bytes.Equal(old, now) {
			code := source.Scan(now)
			e.files[path] = &editedFile{code, make([]bool, len(code.Statements)), make([]bool, len(code.Statements)+1)}
			before, after = append(before, definitions(path, source.Scan(old))...), append(after, definitions(path, code)...)
		}
	}
	earlier := pairDefinitions(before, after)
	for _, d := range after {
		e.files[d.path].mark(d, earlier[d])
	}
	return e, nil
}

// mark flags how a definition differs from its earlier self, which may be nil.
func (f *editedFile) mark(d, earlier *definition) {
	var old []string
	if earlier != nil {
		old = earlier.statements
	}
	for _, change := range lcs.DiffLines(old, d.statements) {
		for i := change.ReplStart; i < change.ReplEnd; i++ {
			f.added[d.first+i] = true
		}
		if mayRemoveARelease(old[change.Start:change.End], d.statements[change.ReplStart:change.ReplEnd]) {
			f.removedBefore[d.first+change.ReplStart] = true
		}
	}
}

var (
	callOrJump = regexp.MustCompile(`[(}]|\b(?:return|goto|break|continue|throw)\b`)
	literal    = regexp.MustCompile(`"(?:\\.|[^"\\])*"|\b\d\w*`)
)

// mayRemoveARelease reports whether statements are gone with nothing in their place, or a call, a jump or the
// end of a scope is among those that were replaced. One that only has other literals now is still there.
func mayRemoveARelease(removed, added []string) bool {
	left := map[string]int{}
	for _, statement := range added {
		left[literal.ReplaceAllString(statement, "")]++
	}
	return slices.ContainsFunc(removed, func(statement string) bool {
		shape := literal.ReplaceAllString(statement, "")
		left[shape]--
		return len(added) == 0 || left[shape] < 0 && callOrJump.MatchString(shape)
	})
}

func (e edits) fileOf(l report.Location) *editedFile {
	if l.File == "" || l.Line <= 0 {
		return nil
	}
	return e.files[e.tree.Resolve(l.File)]
}

func (e edits) touches(l report.Location) bool {
	f := e.fileOf(l)
	if f == nil {
		return false
	}
	from, to := f.code.At(l.Line, l.Column)
	// Without a statement there, the line is not the compiler's: the file has changed since, or has #line.
	return from == to || slices.Contains(f.added[from:to], true)
}

// removesBetween takes two steps in one function.
func (e edits) removesBetween(a, b report.Location) bool {
	f := e.fileOf(b)
	if f == nil || a.Line <= 0 {
		return false
	}
	first, _ := f.code.At(a.Line, a.Column)
	_, end := f.code.At(b.Line, b.Column)
	return first < end && slices.Contains(f.removedBefore[first+1:end], true)
}
