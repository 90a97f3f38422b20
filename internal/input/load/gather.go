package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"deadlint/internal/input/compdb"
	"deadlint/internal/input/container"
)

// A file is one input, or one file of a folder that is an input.
type file struct {
	path   string
	folder string // the input in which it was found, or "" if the user named it

	units    []*unit
	native   []container.Native
	failed   []error
	warnings []string
}

// gather returns the units in the inputs, of which there is at least one.
func (l *loader) gather(ctx context.Context, paths []string) ([]*unit, error) {
	if len(paths) == 0 {
		return nil, errors.New("no input")
	}
	var files []*file
	seen := map[string]bool{}
	for _, path := range paths {
		if path = onDisk(path); seen[path] {
			continue
		}
		seen[path] = true
		listed, err := list(ctx, path)
		if err != nil {
			return nil, err
		}
		files = append(files, listed...)
	}
	files = withoutLaterStages(files)
	if err := l.each(ctx, len(files), "", func(i int) error { return l.open(ctx, files[i]) }); err != nil {
		return nil, err
	}

	var units []*unit
	var native []container.Native
	fruitful := map[string]bool{}
	for _, f := range files {
		for _, u := range f.units {
			u.derived = u.derived || firstStage.MatchString(f.path)
		}
		units, native = append(units, f.units...), append(native, f.native...)
		l.set.Failed, l.set.Warnings = append(l.set.Failed, f.failed...), append(l.set.Warnings, f.warnings...)
		fruitful[f.folder] = fruitful[f.folder] || len(f.units)+len(f.failed) > 0
	}
	for _, f := range files {
		if f.folder != "" && !fruitful[f.folder] {
			return nil, emptyFolder(f.folder)
		}
	}
	if len(native) > 0 {
		l.set.Warnings = append(l.set.Warnings, fmt.Sprintf("no bitcode in %s", andMore(native[0].Name, len(native))))
	}
	if len(units) == 0 {
		return nil, errors.Join(l.set.Failed...)
	}
	return units, nil
}

func andMore(first string, count int) string {
	if count == 1 {
		return first
	}
	return fmt.Sprintf("%s and %d more", first, count-1)
}

func emptyFolder(path string) error {
	return fmt.Errorf("%s: the folder holds no bitcode and no %s; name the sources, or have the build write that file", path, compdb.FileName)
}

// onDisk finds a path whose accents are composed in another way than in the file system.
// Both look the same, and macOS writes one where keyboards give the other.
func onDisk(path string) string {
	if _, err := os.Lstat(path); err == nil || norm.NFC.String(path) == norm.NFD.String(path) {
		return path
	}
	dir, name := filepath.Split(filepath.Clean(path))
	dir = onDisk(dir)
	entries, _ := os.ReadDir(cmp.Or(dir, "."))
	for _, entry := range entries {
		if norm.NFC.String(entry.Name()) == norm.NFC.String(name) {
			return filepath.Join(dir, entry.Name())
		}
	}
	return path
}

// list returns the files that an input stands for.
func list(ctx context.Context, path string) ([]*file, error) {
	if info, err := os.Stat(path); path == "-" || err != nil || !info.IsDir() {
		return []*file{{path: path}}, nil
	}
	for _, place := range []string{".", "build"} { // where clangd looks, too
		database := filepath.Join(path, place, compdb.FileName)
		if _, err := os.Stat(database); err == nil {
			return []*file{{path: database}}, nil
		}
	}
	var files []*file
	root := path + string(filepath.Separator) // so that it may be a link
	err := filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return describe(name, err)
		case name == root:
		case !entry.IsDir():
			if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
				files = append(files, &file{path: name, folder: path})
			}
		case strings.HasPrefix(entry.Name(), "."), strings.HasPrefix(entry.Name(), "CompilerId"): // CMake's test programs
			return fs.SkipDir
		}
		return ctx.Err()
	})
	if err == nil && len(files) == 0 {
		err = emptyFolder(path)
	}
	return files, err
}

// The names that lld --save-temps gives to a module as it goes through link-time optimisation.
var (
	firstStage = regexp.MustCompile(`\.0\.preopt\.bc$`)
	laterStage = regexp.MustCompile(`\.(\d\.(promote|internalize|import|opt|precodegen)|index)\.bc$`)
)

// withoutLaterStages drops the optimised copies that a folder or a shell pattern brings along with the first.
func withoutLaterStages(files []*file) []*file {
	if !slices.ContainsFunc(files, func(f *file) bool { return firstStage.MatchString(f.path) }) {
		return files
	}
	return slices.DeleteFunc(files, func(f *file) bool { return laterStage.MatchString(f.path) })
}

// describe names a file once, without the system call that failed.
func describe(name string, err error) error {
	var failure *fs.PathError
	if errors.As(err, &failure) {
		err = failure.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
