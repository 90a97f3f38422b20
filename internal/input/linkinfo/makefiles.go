package linkinfo

import (
	"path/filepath"
	"slices"
	"strings"

	"deadlint/internal/input/compdb"
)

// makefileSteps reads the link commands of the Makefiles that CMake wrote into a top folder.
func makefileSteps(top string) (steps []*step) {
	for line := range strings.Lines(textOf(filepath.Join(top, "CMakeFiles", "TargetDirectories.txt"))) {
		folder := resolve(top, strings.TrimRight(line, "\r\n"))
		if s := linkStep(filepath.Dir(filepath.Dir(folder)), textOf(filepath.Join(folder, "link.txt"))); s != nil {
			steps = append(steps, s)
		}
	}
	return steps
}

// linkStep reads the commands, one on each line, of a linker or an archiver that runs in dir.
func linkStep(dir, script string) *step {
	words, err := compdb.Split(dir, script)
	if err == nil {
		words, err = compdb.Expand(dir, words)
	}
	output := slices.Index(words, "-o") + 1
	if output == 0 {
		output = slices.IndexFunc(words, func(word string) bool { return strings.HasSuffix(word, ".a") })
	}
	if err != nil || output < 0 || output == len(words) {
		return nil
	}
	s := &step{outputs: []string{resolve(dir, words[output])}}
	for _, word := range words {
		parts := []string{word}
		if strings.HasPrefix(word, "-Wl,") {
			parts = strings.Split(word, ",")
		}
		for _, part := range parts {
			s.inputs = append(s.inputs, resolve(dir, part))
		}
	}
	return s
}
