package review

import (
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// A PathMap turns the folders that a build knew into the user's.
type PathMap []struct{ from, to string }

// ParsePathMap reads rules of the form FROM=TO.
func ParsePathMap(rules []string) (PathMap, error) {
	m := make(PathMap, len(rules))
	for i, rule := range rules {
		from, to, ok := strings.Cut(rule, "=")
		if !ok || from == "" || to == "" {
			return nil, fmt.Errorf("%q is not FROM=TO, as in /build/app=src", rule)
		}
		m[i].from, m[i].to = from, source.Canonical(to)
	}
	return m, nil
}

// Apply maps a file by the rule with the longest FROM. A relative FROM also stands for that folder below the working directory.
func (m PathMap) Apply(file string) string {
	slashed := func(path string) string { return filepath.Clean(strings.ReplaceAll(path, `\`, "/")) } // the build may be Windows's
	mapped, shortest := file, len(file)+1
	for _, rule := range m {
		for _, from := range []string{slashed(rule.from), source.Canonical(rule.from)} {
			if rest, err := filepath.Rel(from, slashed(file)); err == nil && filepath.IsLocal(rest) && len(rest) < shortest {
				mapped, shortest = filepath.Join(rule.to, rest), len(rest)
			}
		}
	}
	return mapped
}

// Relocated gives a copy of findings in which rename has had its say on each location with a file.
func Relocated(findings []report.Finding, rename func(report.Location) (file string)) []report.Finding {
	relocate := func(l *report.Location) {
		if l.File != "" {
			l.File = rename(*l)
		}
	}
	relocated := func(steps []report.Step) []report.Step {
		steps = slices.Clone(steps)
		for i := range steps {
			relocate(&steps[i].Location)
		}
		return steps
	}
	findings = slices.Clone(findings)
	for i := range findings {
		f := &findings[i]
		relocate(&f.Location)
		f.Related, f.Threads, f.Instances = relocated(f.Related), slices.Clone(f.Threads), Relocated(f.Instances, rename)
		for j := range f.Threads {
			f.Threads[j].Steps = relocated(f.Threads[j].Steps)
		}
	}
	return findings
}

// Files gives the files that findings cite.
func Files(findings []report.Finding) []string {
	files := map[string]bool{}
	Relocated(findings, func(l report.Location) string {
		files[l.File] = true
		return l.File
	})
	return slices.Sorted(maps.Keys(files))
}

// Has reports whether a file is the repository's.
func (c *Changes) Has(file string) bool {
	path := c.tree.Resolve(file)
	return c.current[path] || c.inUnknownSubmodule(path)
}

// Original gives the repository's file that a location's is a copy of, or else the location's own. If that
// exists, the two must have the same text. If not, as after -fdebug-prefix-map, its name must end in the whole
// path of the repository's, and that must hold the function. Of several, it takes the one whose path agrees furthest.
func (c *Changes) Original(l report.Location) string {
	if c.Has(l.File) {
		return l.File
	}
	if c.byName == nil {
		c.byName = map[string][]string{}
		for path := range c.current {
			c.byName[foldedName(path)] = append(c.byName[foldedName(path)], path)
		}
	}
	original, best := l.File, 0
	for _, path := range c.byName[foldedName(l.File)] {
		name, _ := c.tree.Name(path)
		agreed := commonSuffix(l.File, name)
		fits := slices.Equal(c.tree.File(l.File), c.tree.File(path))
		if c.tree.File(l.File) == nil {
			fits = agreed == 1+strings.Count(name, "/") && c.holds(path, l)
		}
		switch {
		case fits && agreed > best:
			original, best = path, agreed
		case fits && agreed == best:
			original = l.File // a tie decides nothing
		}
	}
	return original
}

// decoration matches the parts of a function's name that its source need not spell.
var decoration = regexp.MustCompile(`<.*>|\(.*\)|operator.*`)

func (c *Changes) holds(path string, l report.Location) bool {
	words := strings.FieldsFunc(decoration.ReplaceAllString(l.Function, ""), func(r rune) bool { return r == ':' || r == '~' })
	if l.Line > len(c.tree.File(path)) {
		return false
	}
	return len(words) == 0 || bytes.Contains(source.Read(path), []byte(words[len(words)-1]))
}

// pathParts splits a path of any system, in the spelling that the file systems of macOS and Windows take for the same.
func pathParts(path string) []string {
	return strings.FieldsFunc(strings.ToLower(norm.NFC.String(path)), func(r rune) bool { return r == '/' || r == '\\' })
}

func foldedName(path string) string {
	parts := pathParts(path)
	return strings.Join(parts[max(len(parts)-1, 0):], "")
}

// commonSuffix counts the last parts that two paths share.
func commonSuffix(a, b string) int {
	x, y := pathParts(a), pathParts(b)
	n := 0
	for n < min(len(x), len(y)) && x[len(x)-1-n] == y[len(y)-1-n] {
		n++
	}
	return n
}
