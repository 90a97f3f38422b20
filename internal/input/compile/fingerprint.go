package compile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/input/compdb"
)

// A result depends on the files that clang read, and on those that it sought in vain: a new header
// may hide an old one, or change the answer of __has_include. Clang lists only the first kind. So a
// fingerprint takes every name by which a header may have been sought, and notes in which of the
// folders that may have been searched that name exists. Too many of either only cost a compilation.

// A tree is the file system as one run sees it. Units ask about the same few files and folders.
type tree struct {
	files    memo[*sourceFile]
	listings memo[map[string]bool]
	present  memo[bool]
}

// A sourceFile is what a fingerprint needs of a file's text.
type sourceFile struct {
	hash     [sha256.Size]byte
	mentions []string // what may be the names of headers, outside #include
	computes bool     // it tests for a header whose name a macro builds
}

var errComputedName = errors.New("a macro builds the name of a header that may be absent")

// fingerprint hashes the state of the files that a command in dir depends on, and lists those that exist.
func (t *tree) fingerprint(dir string, search, read []string) (sum []byte, seen []string, err error) {
	state := sha256.New()
	folders := map[string]bool{folderKey(dir, "."): true} // -include looks there
	for _, folder := range search {
		folders[folderKey(dir, folder)] = true
	}
	names := map[string]bool{}
	for _, name := range read {
		path := compdb.Resolve(dir, name)
		file, err := t.read(path)
		if err != nil {
			return nil, nil, err
		}
		if file.computes {
			return nil, nil, errComputedName
		}
		state.Write(file.hash[:])
		seen = append(seen, path)
		folders[folderKey(dir, strings.TrimSuffix(path, baseName(path)))] = true
		for _, mention := range file.mentions {
			names[mention] = true
		}
	}
	for _, path := range seen {
		addSpellings(names, withoutDots(path), folders)
	}
	for _, path := range t.namesakes(folders, names) {
		_, _ = fmt.Fprintf(state, "%s\x00", path) // a hash cannot fail
		seen = append(seen, path)
	}
	return state.Sum(nil), seen, nil
}

// folderKey spells a folder as it starts the paths of its files.
func folderKey(dir, folder string) string {
	return withoutDots(compdb.Resolve(dir, folder) + "/")
}

// withoutDots is less than filepath.Clean, which would cancel ".." against a folder that is a link.
func withoutDots(path string) string {
	path = filepath.ToSlash(path)
	for {
		shorter := strings.ReplaceAll(path[:1]+strings.ReplaceAll(path[1:], "//", "/"), "/./", "/")
		if shorter == path {
			return path
		}
		path = shorter
	}
}

// addSpellings adds what an #include line may have called a file.
func addSpellings(names map[string]bool, path string, folders map[string]bool) {
	for i := range len(path) {
		if path[i] == '/' && folders[path[:i+1]] {
			names[path[i+1:]] = true
		}
	}
}

// namesakes gives, sorted, the files that exist under one of the names in one of the folders.
func (t *tree) namesakes(folders, names map[string]bool) []string {
	byStart := map[string][]string{}
	found := map[string]bool{}
	try := func(path string) {
		if present, _ := t.present.get(path, func() (bool, error) { return isFile(path), nil }); present {
			found[path] = true
		}
	}
	for name := range names {
		if filepath.IsAbs(name) {
			try(name)
		} else {
			start, _, _ := strings.Cut(strings.ToLower(filepath.ToSlash(name)), "/")
			byStart[start] = append(byStart[start], name)
		}
	}
	for folder := range folders {
		listing := t.list(folder)
		for start, names := range byStart {
			if listing[start] {
				for _, name := range names {
					try(folder + name)
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// list gives a folder's entries in lower case, since the file system may ignore case.
func (t *tree) list(folder string) map[string]bool {
	listing, _ := t.listings.get(folder, func() (map[string]bool, error) {
		entries, _ := os.ReadDir(folder) // a missing folder holds nothing
		names := map[string]bool{".": true, "..": true}
		for _, entry := range entries {
			names[strings.ToLower(entry.Name())] = true
		}
		return names, nil
	})
	return listing
}

var (
	headerName   = regexp.MustCompile(`<[^<>\s]+>|"[^"]+"`)
	computedName = regexp.MustCompile(`__has_(include|include_next|embed)\s*\(\s*\w+\s*\(`)
)

func (t *tree) read(path string) (*sourceFile, error) {
	return t.files.get(path, func() (*sourceFile, error) {
		if !isFile(path) {
			return nil, os.ErrNotExist
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		file := &sourceFile{hash: sha256.Sum256(data)}
		continued := false
		for line := range strings.Lines(string(data)) {
			directive, isDirective := strings.CutPrefix(strings.TrimLeft(line, " \t\ufeff"), "#")
			if !continued && (!isDirective || !hasAnyPrefix(strings.TrimLeft(directive, " \t"), []string{"if", "elif", "define"})) {
				continue
			}
			continued = strings.HasSuffix(strings.TrimRight(line, "\r\n"), `\`)
			file.scan(line)
		}
		return file, nil
	})
}

// scan notes the headers that a line of a directive may test for.
func (f *sourceFile) scan(line string) {
	tests := strings.Contains(line, "__has_")
	f.computes = f.computes || tests && computedName.MatchString(line)
	if !strings.ContainsAny(line, `<"`) {
		return
	}
	for _, quoted := range headerName.FindAllString(line, -1) {
		// System headers define many absolute paths, of files that always change.
		if name := quoted[1 : len(quoted)-1]; tests || !filepath.IsAbs(name) {
			f.mentions = append(f.mentions, strings.Clone(name))
		}
	}
}
