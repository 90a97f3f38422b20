package compile

import (
	"cmp"
	"path/filepath"
	"slices"

	"deadlint/internal/input/compdb"
)

// Precompiled maps each precompiled header that a build writes to the header that it is made of.
// The build may name only the first, which is of no use to another compiler.
type Precompiled map[string]string

// FindPrecompiled collects the entries of a database that precompile a header.
func FindPrecompiled(entries []compdb.Entry) Precompiled {
	headers := Precompiled{}
	for _, entry := range entries {
		if !IsHeader(entry.File) {
			continue
		}
		t := translation{Command: &Command{Dir: entry.Dir, Source: entry.File, Output: entry.Output}}
		if t.addBuildCommand(entry.Words) == nil && t.Output != "" {
			headers[filepath.Clean(compdb.Resolve(t.Dir, t.Output))] = t.Path()
		}
	}
	return headers
}

// Replace makes a command include the text of the precompiled headers that it uses.
func (p Precompiled) Replace(c *Command) {
	if len(p) == 0 {
		return
	}
	folders := []string{c.Dir}
	for _, f := range c.flags {
		if slices.Contains(searchFlags, f[0]) {
			folders = append(folders, compdb.Resolve(c.Dir, f[1]))
		}
	}
	for i, f := range c.flags {
		if header := p.find(folders, f.included()); header != "" {
			c.flags[i] = includeFlag(header)
		}
	}
	header := p[filepath.Clean(compdb.Resolve(c.Dir, c.precompiled))]
	includesIt := func(f flag) bool { return baseName(f.included()) == baseName(header) }
	if header != "" && !slices.ContainsFunc(c.flags, includesIt) {
		c.flags = slices.Insert(c.flags, 0, includeFlag(header))
	}
}

// find gives the header whose precompiled form GCC would take for an included name, or "".
func (p Precompiled) find(folders []string, name string) string {
	for i := 0; i < len(folders) && name != ""; i++ {
		path := filepath.Clean(compdb.Resolve(folders[i], name))
		if header := cmp.Or(p[path+".gch"], p[path+".pch"]); header != "" || exists(path) {
			return header
		}
	}
	return ""
}

// included gives the header that a flag includes, or "".
func (f flag) included() string {
	if len(f) == len(includeFlag("")) && f[1] == "-include" {
		return f[len(f)-1]
	}
	return ""
}
