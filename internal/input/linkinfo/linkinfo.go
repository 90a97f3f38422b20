// Package linkinfo finds out what a build links with what, which its compilation database does not say.
//
// It reads the files that the build itself runs from: build.ninja, which CMake, Meson and GN write,
// or the link.txt files of CMake's Makefiles. They exist wherever those tools write a database, unlike
// the answers of CMake's file API, which must be asked for beforehand. Nothing is run, and a file
// that is absent or not understood only gives no targets.
package linkinfo

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"deadlint/internal/base/textfile"
	"deadlint/internal/input/compdb"
)

// An Object is the output of a compile command.
type Object struct {
	Dir  string // the command's working folder
	Path string // absolute and clean
}

// A Target is an executable or a library.
type Target struct {
	Path       string
	Executable bool
	Objects    []string
	Libraries  []*Target // all that it links, directly or not, in the order of the link
}

// A step of a build makes files from files. Its paths are absolute and clean.
type step struct{ outputs, inputs []string }

// Find gives the targets that hold the objects.
func Find(objects []Object) []*Target {
	var steps []*step
	compiled, visited := map[string]bool{}, map[string]bool{}
	for _, object := range objects {
		compiled[object.Path] = true
		// Ninja runs every command in the top folder, and Make in the folder of its target.
		for dir := filepath.Clean(object.Dir); !visited[dir]; dir = filepath.Dir(dir) {
			visited[dir] = true
			found := ninjaSteps(dir)
			if len(found) == 0 {
				found = makefileSteps(dir)
			}
			if steps = append(steps, found...); len(found) > 0 {
				break
			}
		}
	}
	return targetsOf(steps, compiled)
}

var libraryName = regexp.MustCompile(`(?i)\.(a|lib|o|obj|dll|dylib|so(\.[\d.]+)?)$`)

// targetsOf takes each step that uses an object for a link.
func targetsOf(steps []*step, compiled map[string]bool) []*Target {
	var targets []*Target
	g := graph{makers: map[string]*step{}, links: map[*step]*Target{}}
	for _, s := range steps {
		if slices.ContainsFunc(s.outputs, func(path string) bool { return compiled[path] || g.makers[path] != nil }) {
			continue
		}
		for _, output := range s.outputs {
			g.makers[output] = s
		}
		objects := slices.DeleteFunc(slices.Clone(s.inputs), func(path string) bool { return !compiled[path] })
		if len(objects) > 0 {
			g.links[s] = &Target{Path: s.outputs[0], Executable: !libraryName.MatchString(s.outputs[0]), Objects: objects}
			targets = append(targets, g.links[s])
		}
	}
	for s, target := range g.links {
		target.Libraries = g.librariesOf(s)
	}
	return targets
}

type graph struct {
	makers map[string]*step
	links  map[*step]*Target
}

// librariesOf follows a link's inputs through symbolic links, tables of symbols and other libraries, breadth first.
func (g graph) librariesOf(link *step) (libraries []*Target) {
	seen := map[*step]bool{link: true, nil: true}
	for queue := []*step{link}; len(queue) > 0; queue = queue[1:] {
		for _, input := range queue[0].inputs {
			maker := g.makers[input]
			target := g.links[maker]
			if seen[maker] || target != nil && target.Executable {
				continue
			}
			seen[maker], queue = true, append(queue, maker)
			if target != nil {
				libraries = append(libraries, target)
			}
		}
	}
	return libraries
}

func resolve(dir, path string) string { return filepath.Clean(compdb.Resolve(dir, path)) }

// textOf gives the text of a regular file, or "".
func textOf(path string) string {
	const maxSize = 1 << 30
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > maxSize {
		return ""
	}
	text, _ := textfile.Read(path)
	return string(text)
}
