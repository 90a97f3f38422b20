package linkinfo

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// A manifest is Ninja's description of a build, as far as it has been read.
type manifest struct {
	dir       string
	variables map[string]string
	included  map[string]bool
	steps     []*step
}

// ninjaSteps reads build.ninja, and the build-CONFIG.ninja of a build with several configurations.
func ninjaSteps(dir string) []*step {
	m := manifest{dir: dir, variables: map[string]string{}, included: map[string]bool{}}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if matches, _ := filepath.Match("build*.ninja", entry.Name()); matches {
			m.read(entry.Name())
		}
	}
	return m.steps
}

var (
	continuation = regexp.MustCompile(`\$(\$|\r?\n *)`)
	variableName = regexp.MustCompile(`^(\{[\w.-]+\}|[\w-]+)`)
)

func (m *manifest) read(name string) {
	path := resolve(m.dir, name)
	if m.included[path] {
		return
	}
	m.included[path] = true
	text := continuation.ReplaceAllStringFunc(textOf(path), func(escape string) string {
		if escape == "$$" {
			return escape
		}
		return ""
	})
	for line := range strings.Lines(text) {
		keyword, rest, _ := strings.Cut(strings.TrimRight(line, "\r\n"), " ")
		switch keyword {
		case "build":
			m.addStep(m.words(rest))
		case "include", "subninja":
			m.read(strings.Join(m.words(rest), " "))
		case "", "#": // indented lines belong to a rule or a step
		default:
			if name, value, ok := strings.Cut(line, "="); ok {
				m.variables[strings.TrimSpace(name)] = strings.Join(m.words(strings.TrimSpace(value)), " ")
			}
		}
	}
}

// colon stands for one that is not escaped. No path holds it.
const colon = "\x00"

// words splits a line, and expands its escapes and variables.
func (m *manifest) words(line string) (words []string) {
	const maxWord = 1 << 16 // variables can double each other
	var word []byte
	end := func() {
		if len(word) > 0 {
			words, word = append(words, string(word)), word[:0]
		}
	}
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == ' ':
			end()
		case c == ':':
			end()
			words = append(words, colon)
		case c != '$' || i+1 == len(line):
			word = append(word, c)
		case strings.IndexByte("$ :", line[i+1]) >= 0:
			i++
			word = append(word, line[i])
		default:
			name := variableName.FindString(line[i+1:])
			i += len(name)
			if value := m.variables[strings.Trim(name, "{}")]; len(word)+len(value) < maxWord && len(words) < maxWord {
				word = append(word, value...)
			}
		}
	}
	end()
	return words
}

// addStep reads "OUTPUTS | MORE: RULE INPUTS | MORE || ORDER".
func (m *manifest) addStep(words []string) {
	s, rule := &step{}, ""
	paths := &s.outputs
	for i := 0; i < len(words) && words[i] != "||" && words[i] != "|@"; i++ {
		switch {
		case words[i] == colon && i+1 < len(words):
			i++
			rule, paths = words[i], &s.inputs
		case words[i] != "|":
			*paths = append(*paths, resolve(m.dir, words[i]))
		}
	}
	// Such steps may use objects and libraries, but link nothing.
	if len(s.outputs) > 0 && rule != "phony" && !strings.HasPrefix(rule, "CUSTOM_COMMAND") && !strings.HasSuffix(rule, "stamp") {
		m.steps = append(m.steps, s)
	}
}
