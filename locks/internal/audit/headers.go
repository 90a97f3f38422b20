package audit

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/program/cxx"
	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// A compiler leaves out the methods that are defined in their class and that nothing calls. Bitcode has no
// trace of them, so a header-only library would pass unseen. Only its text shows what is missing.

var (
	includeLine     = regexp.MustCompile(`^\s*#\s*include\s*"([^"]+)"`)
	conditionalLine = regexp.MustCompile(`^\s*#\s*(if|ifdef|ifndef|endif)\b`)
	lockingLine     = regexp.MustCompile(`^[^#/*]*(\b(lock_guard|unique_lock|scoped_lock|shared_lock)\b(<[^;(]*>)?\s+\w+\s*[({][^;]*[)}];|\bpthread_mutex_lock\s*\(\s*&)`)
)

// tellUncompiled tells of the C++ headers that lock, and of which no code is in the input.
func (a *Audit) tellUncompiled() {
	compiled, units := map[string]bool{}, map[string]bool{}
	for i := range a.Summaries.Functions {
		if f := &a.Summaries.Functions[i]; f.File != "" && !compiled[f.File] {
			if compiled[f.File] = true; cxx.IsMangled(f.Global.Name) && a.isCounted(f) && !a.Summaries.Models.SystemPath(f.File) {
				units[f.File] = true
			}
		}
	}
	for _, u := range a.uses {
		for _, frame := range u.Frames() {
			compiled[frame.File] = true
		}
	}
	g := report.Gap{Kind: "not-compiled"}
	var headers []string
	for pending := slices.Sorted(maps.Keys(units)); len(pending) > 0; pending = pending[1:] {
		file := pending[0]
		includes, locking := scan(source.Read(file))
		for _, name := range includes {
			if path := filepath.Join(filepath.Dir(file), name); !units[path] {
				units[path], pending = true, append(pending, path)
			}
		}
		if len(locking) > 0 && !compiled[file] {
			if g.Sites, headers = g.Sites+len(locking), append(headers, filepath.Base(file)); len(headers) == 1 {
				g.Location = report.Location{File: file, Line: locking[0]}
			}
		}
	}
	if len(headers) > 0 {
		g.Subject = someOf(headers)
		g.Message = fmt.Sprintf("the code that locks in %s was not compiled, as nothing calls it; add a source file that does", g.Subject)
		a.add(g, false)
	}
}

// scan gives the files that a text surely includes, and the numbers of the lines on which it surely locks.
// What lies under a condition other than the include guard may be for another platform.
func scan(text []byte) (includes []string, locking []int) {
	depth, guards, isFirst := 0, 0, true
	for i, line := range strings.Split(string(text), "\n") {
		switch {
		case !strings.Contains(line, "#") && !strings.Contains(line, "lock"):
		case conditionalLine.MatchString(line):
			directive := conditionalLine.FindStringSubmatch(line)[1]
			if isFirst && directive == "ifndef" {
				guards = 1
			}
			if depth, isFirst = depth+1, false; directive == "endif" {
				depth -= 2
			}
		case depth > guards || strings.HasSuffix(strings.TrimSpace(line), `\`):
		case includeLine.MatchString(line):
			includes, isFirst = append(includes, includeLine.FindStringSubmatch(line)[1]), false
		case lockingLine.MatchString(line):
			locking = append(locking, i+1)
		}
	}
	return includes, locking
}

func someOf(names []string) string {
	const listed = 3
	if len(names) > listed {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:listed], ", "), len(names)-listed)
	}
	return strings.Join(names, ", ")
}
