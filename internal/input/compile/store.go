package compile

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"deadlint/internal/input/cache"
	"deadlint/internal/input/compdb"
)

const (
	maxCacheBytes = 5 << 30

	// entryVersion is part of each key, so a new layout never meets an old entry.
	entryVersion = "3"
)

// A store keeps the latest result of each job. An entry is a fingerprint of the files that
// clang read, their names with a zero after each, another zero, and the bitcode.
type store struct {
	cache   cache.Cache
	started time.Time
	files   tree

	mu      sync.Mutex
	grown   bool
	failure error
}

// newStore returns nil for a user who has no cache folder, as in a build engine's sandbox.
func newStore() *store {
	dir, err := os.UserCacheDir()
	if err != nil {
		return nil
	}
	return &store{cache: cache.Cache{Dir: filepath.Join(dir, "deadlint", "units"), MaxBytes: maxCacheBytes}, started: time.Now()}
}

func (s *store) close() error {
	if s.grown {
		s.cache.Trim()
	}
	if s.failure != nil {
		return fmt.Errorf("compiled units are not kept: %w", s.failure)
	}
	return nil
}

func entryKey(j *job, how *settings) cache.Key {
	return cache.KeyOf(append([]string{entryVersion, how.identity, j.Dir}, j.arguments(j.allFlags(), j.action(""))...)...)
}

func (s *store) get(j *job, how *settings) ([]byte, bool) {
	entry, ok := s.cache.Get(entryKey(j, how))
	if !ok || len(entry) < sha256.Size {
		return nil, false
	}
	names, bitcode, _ := bytes.Cut(entry[sha256.Size:], []byte{0, 0})
	now, _, err := s.files.fingerprint(j.Dir, how.search, strings.Split(string(names), "\x00"))
	return bitcode, err == nil && bytes.Equal(now, entry[:sha256.Size])
}

func (s *store) put(j *job, how *settings, read []string, bitcode []byte) {
	fingerprint, seen, err := s.files.fingerprint(j.Dir, how.search, read)
	if err != nil || slices.ContainsFunc(seen, s.editedMeanwhile) || slices.ContainsFunc(how.named, s.editedMeanwhile) {
		return
	}
	err = s.cache.Put(entryKey(j, how), fingerprint, []byte(strings.Join(read, "\x00")), []byte{0, 0}, bitcode)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.grown = true; err != nil {
		s.failure = err
	}
}

// editedMeanwhile reports whether clang and the fingerprint may have seen different texts.
// A time in the future comes from a wrong clock, not from an edit.
func (s *store) editedMeanwhile(path string) bool {
	info, err := os.Stat(path)
	return err != nil || info.ModTime().After(s.started) && time.Until(info.ModTime()) < time.Second
}

// settings are what clang makes of a job's flags, after its wrappers, its configuration files and
// the environment have had their say.
type settings struct {
	identity string   // changes when they, or clang itself, do
	search   []string // the include path
	named    []string // the files that the flags name, such as a header map
}

// quotedWord matches a word of the command that clang -v shows.
var quotedWord = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\S+`)

// settingsOf asks clang once for all the jobs that differ only in their macros. It returns nil if
// clang does not answer, and then nothing can be kept.
func (c *Compiler) settingsOf(ctx context.Context, j *job) *settings {
	flags := slices.DeleteFunc(j.allFlags(), func(f flag) bool { return f[0] == "-D" || f[0] == "-U" || f[0] == "-imacros" || f.included() != "" })
	key := strings.Join(append([]string{j.tool.path, j.Dir, j.language}, wordsOf(flags)...), "\x00")
	how, _ := c.settings.get(key, func() (how *settings, err error) {
		err = inScratch(func(scratch string) error {
			_, report, err := j.run(ctx, scratch, flags, []string{"-fsyntax-only", "-v", "-x", j.language, "-"})
			if err == nil {
				how = c.store.readSettings(j, report)
			}
			return err
		})
		return how, err
	})
	return how
}

func (s *store) readSettings(j *job, report string) *settings {
	how := &settings{}
	for _, dir := range reportedSearchPath(report) {
		how.search = append(how.search, dir.path)
	}
	identity, programs := []string{report}, []string{j.tool.path}
	for line := range strings.Lines(report) {
		if !strings.Contains(line, " -cc1 -") {
			continue
		}
		for i, word := range quotedWord.FindAllString(line, -1) {
			if plain, err := strconv.Unquote(word); err == nil {
				word = plain
			}
			if i == 0 {
				programs = append(programs, word)
				continue
			}
			path := compdb.Resolve(j.Dir, word[strings.LastIndexByte(word, '=')+1:])
			if file, err := s.files.read(path); err == nil {
				identity, how.named = append(identity, string(file.hash[:])), append(how.named, path)
			}
		}
	}
	for _, path := range programs { // too large to hash
		if info, err := os.Stat(path); err == nil {
			identity = append(identity, fmt.Sprint(path, info.Size(), info.ModTime().Unix()))
		}
	}
	key := cache.KeyOf(identity...)
	how.identity = string(key[:])
	return how
}
