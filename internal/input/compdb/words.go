package compdb

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"deadlint/internal/base/textfile"
)

var errOpenQuote = errors.New("a quote that is not closed")

// Split cuts a command line that runs in dir into words.
func Split(dir, line string) ([]string, error) { return split(line, isWindowsPath(dir)) }

// split cuts a command line into words, by the rules of a POSIX shell or of Windows.
func split(line string, windows bool) ([]string, error) {
	var (
		words   []string
		word    []byte
		started bool // a pair of quotes starts a word, too
		quote   byte
	)
	for i := 0; i < len(line); i++ {
		c := line[i]
		switch {
		case quote == 0 && strings.IndexByte(" \t\r\n", c) >= 0:
			if started {
				words, word, started = append(words, string(word)), word[:0], false
			}
			continue
		case c == '\\' && windows:
			// Backslashes are plain, except before a quote: there each pair is one, and an odd one escapes it.
			rest := strings.TrimLeft(line[i:], `\`)
			count := len(line) - i - len(rest)
			i += count - 1
			if !strings.HasPrefix(rest, `"`) {
				word = append(word, strings.Repeat(`\`, count)...)
			} else if word = append(word, strings.Repeat(`\`, count/2)...); count%2 == 1 {
				word = append(word, '"')
				i++
			}
		case c == '\\' && i+1 < len(line) && (quote == 0 || quote == '"' && strings.IndexByte("\"\\$`\n", line[i+1]) >= 0):
			if i++; line[i] == '\n' {
				continue
			}
			word = append(word, line[i])
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\'' && !windows):
			quote = c
		default:
			word = append(word, c)
		}
		started = true
	}
	if quote != 0 {
		return nil, errOpenQuote
	}
	if started {
		words = append(words, string(word))
	}
	return words, nil
}

// The limits on one command's response files. They also end a file that includes itself.
const (
	maxResponseFiles = 256
	maxResponseBytes = 16 << 20
)

// Expand replaces each @FILE among words by the words in that file, which is relative to dir.
// As in GCC, a word stays if there is no such file. The file of clang's --config is expanded too.
func Expand(dir string, words []string) ([]string, error) {
	e := expansion{dir: dir}
	err := e.add(words)
	return e.words, err
}

type expansion struct {
	dir          string
	words        []string
	files, bytes int64
}

func (e *expansion) add(words []string) error {
	for i := 0; i < len(words); i++ {
		word := words[i]
		if word == "--config" && i+1 < len(words) {
			i++
			word += "=" + words[i]
		}
		name, isConfig := strings.CutPrefix(word, "--config=")
		name, isResponse := strings.CutPrefix(name, "@")
		if !isConfig && !isResponse {
			e.words = append(e.words, word)
			continue
		}
		path := Resolve(e.dir, name)
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			e.words = append(e.words, word)
			continue
		}
		if e.files, e.bytes = e.files+1, e.bytes+info.Size(); e.files > maxResponseFiles || e.bytes > maxResponseBytes {
			return fmt.Errorf("%s: more than %d response files or %d MiB of them; does one include itself?",
				name, maxResponseFiles, maxResponseBytes>>20)
		}
		text, err := textfile.Read(path)
		if err != nil {
			return err
		}
		if isConfig {
			text = configComment.ReplaceAll(text, nil)
		}
		inner, err := split(string(text), isWindowsPath(e.dir))
		if err != nil {
			return fmt.Errorf("%s has %w", name, err)
		}
		if isConfig {
			placeConfig(inner, filepath.Dir(path))
		}
		if err := e.add(inner); err != nil {
			return err
		}
	}
	return nil
}

var configComment = regexp.MustCompile(`(?m)^[ \t]*#.*`)

// placeConfig resolves the words of a configuration file that refer to its own folder.
func placeConfig(words []string, dir string) {
	for i, word := range words {
		words[i] = strings.ReplaceAll(word, "<CFGDIR>", dir)
		if name, ok := strings.CutPrefix(words[i], "@"); ok {
			words[i] = "@" + Resolve(dir, name)
		}
	}
}
