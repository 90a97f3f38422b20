package config

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/text/unicode/norm"

	"deadlint/internal/verdict/source"
)

// An excludePattern is one item of exclude. As in .gitignore, one with no slash but a last one matches at any depth.
type excludePattern struct {
	text     string // as written
	glob     string // clean, with slashes
	anyDepth bool
}

func parseExclude(text string) (excludePattern, error) {
	slashed := strings.ReplaceAll(text, `\`, "/")
	if text == "" || !doublestar.ValidatePattern(slashed) {
		return excludePattern{}, fmt.Errorf("%q is not a valid pattern", text)
	}
	return excludePattern{text, path.Clean(slashed), !strings.Contains(strings.TrimSuffix(slashed, "/"), "/")}, nil
}

// covers reports whether the pattern matches an absolute path, or a folder above it.
func (p excludePattern) covers(dir, file string) bool {
	relative, _ := filepath.Rel(dir, file) // "" on another drive
	glob := p.glob
	switch {
	case filepath.IsAbs(glob) && globCovers(glob, file):
		return true
	case !filepath.IsLocal(relative) && !strings.HasPrefix(glob, "../"):
		return false
	case p.anyDepth:
		glob = "**/" + glob
	}
	return globCovers(strings.TrimPrefix(glob, "/"), relative)
}

// globCovers takes accented letters for the same whether they are composed or, as macOS may store them, not.
func globCovers(glob, file string) bool {
	glob, file = norm.NFC.String(glob), norm.NFC.String(filepath.ToSlash(file))
	return doublestar.MatchUnvalidated(glob, file) || doublestar.MatchUnvalidated(glob+"/**", file)
}

// An Exclusion applies the exclude patterns to one run's files.
type Exclusion struct {
	config *Config
	paths  []string          // of the files, and of all else in the folders around them
	links  map[string]string // from each link among those to its target
}

// Exclusion looks around the analysed files, given by absolute paths, for what the patterns may mean. It reads only
// the folders that lead to those files or that a pattern spells out, so its cost does not follow the size of the disk.
func (c *Config) Exclusion(files []string) *Exclusion {
	e := &Exclusion{config: c, links: map[string]string{}}
	if len(c.exclude) == 0 {
		return e
	}
	folders := map[string]bool{c.dir: true}
	addWithParents := func(dir string) {
		for ; !folders[dir]; dir = filepath.Dir(dir) {
			folders[dir] = true
		}
	}
	for _, file := range files {
		addWithParents(filepath.Dir(file))
	}
	for _, p := range c.exclude {
		base, _ := doublestar.SplitPattern(p.glob)
		if addWithParents(filepath.Join(c.dir, base)); filepath.IsAbs(base) {
			addWithParents(filepath.Clean(base))
		}
	}
	e.paths = slices.Clone(files)
	for _, dir := range slices.Sorted(maps.Keys(folders)) {
		entries, _ := os.ReadDir(dir) // a folder that is missing holds nothing
		for _, entry := range entries {
			path := filepath.Join(dir, entry.Name())
			if e.paths = append(e.paths, path); entry.Type() == fs.ModeSymlink && e.mayName(path) {
				e.links[path] = source.Canonical(path)
			}
		}
	}
	return e
}

// mayName reports whether a pattern may mean what a link leads to. A link that merely lies in an excluded
// folder, as build/include may, must not exclude the sources that it points back at.
func (e *Exclusion) mayName(link string) bool {
	return !slices.ContainsFunc(e.config.exclude, func(p excludePattern) bool { return p.covers(e.config.dir, filepath.Dir(link)) })
}

// Covers reports whether a file, given by an absolute path, is excluded under any of its names.
func (e *Exclusion) Covers(file string) bool {
	return slices.ContainsFunc(e.config.exclude, func(p excludePattern) bool {
		return e.coveredBy(p, file) || e.coveredBy(p, source.Canonical(file))
	})
}

func (e *Exclusion) coveredBy(p excludePattern, file string) bool {
	dir := e.config.dir
	if p.covers(dir, file) {
		return true
	}
	for link, target := range e.links {
		rest, isBelow := below(target, file)
		if !isBelow || !p.covers(dir, filepath.Join(link, rest)) {
			continue
		}
		if _, leadsHome := below(target, dir); !leadsHome || !p.covers(dir, link) { // else it would swallow the project
			return true
		}
	}
	return false
}

func below(dir, file string) (rest string, ok bool) {
	rest, err := filepath.Rel(dir, file)
	return rest, err == nil && filepath.IsLocal(rest)
}

// Unmatched gives a warning for each pattern that matches neither an analysed file nor anything beside one.
func (e *Exclusion) Unmatched() []string {
	c := e.config
	var warnings []string
	for _, p := range c.exclude {
		if slices.ContainsFunc(e.paths, func(path string) bool { return e.coveredBy(p, path) }) {
			continue
		}
		known := nameSet{}
		for _, path := range e.paths {
			if relative, inside := below(c.dir, path); inside && p.anyDepth {
				known.add(filepath.Base(path))
			} else if inside {
				known.add(filepath.ToSlash(relative))
			}
		}
		warnings = append(warnings, c.warnOf([]miss{{p.text, "exclude", -1}}, "file", known)...)
	}
	return warnings
}
