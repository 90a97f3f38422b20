package source

import (
	"os"
	"path/filepath"
)

// A Tree finds and names files from a root folder. It remembers what it has read.
type Tree struct {
	root     string
	resolved map[string]string
	files    map[string]File
	code     map[string]*Code
}

// NewTree gives the tree at root; "" is the working directory.
func NewTree(root string) *Tree {
	return &Tree{root: Canonical(root), resolved: map[string]string{}, files: map[string]File{}, code: map[string]*Code{}}
}

// Root is the canonical path of the tree's root.
func (t *Tree) Root() string { return t.root }

// Resolve gives the canonical path of a file as debug info names it. A relative name, which
// -ffile-prefix-map leaves, is sought in the working directory and then in the root.
// A link that leads out of the tree keeps its own path: Bazel's sandbox holds nothing but such links.
func (t *Tree) Resolve(name string) string {
	resolved, ok := t.resolved[name]
	if !ok {
		resolved = name
		if _, err := os.Stat(name); err != nil && !filepath.IsAbs(name) {
			resolved = filepath.Join(t.root, name)
		}
		link := filepath.Clean(resolved)
		if !filepath.IsAbs(link) {
			link = filepath.Join(Canonical("."), link)
		}
		if resolved = Canonical(resolved); !t.holds(resolved) && t.holds(link) {
			resolved = link
		}
		t.resolved[name] = resolved
	}
	return resolved
}

func (t *Tree) holds(path string) bool {
	relative, err := filepath.Rel(t.root, path)
	return err == nil && filepath.IsLocal(relative)
}

// Name gives a file's path with slashes: from the root if it lies inside, and else absolute.
func (t *Tree) Name(name string) (slashed string, inside bool) {
	resolved := t.Resolve(name)
	if relative, err := filepath.Rel(t.root, resolved); err == nil && filepath.IsLocal(relative) {
		return filepath.ToSlash(relative), true
	}
	return filepath.ToSlash(resolved), false
}

// File gives the lines of a file, or none if it cannot be read.
func (t *Tree) File(name string) File {
	resolved := t.Resolve(name)
	file, ok := t.files[resolved]
	if !ok {
		file = Split(Read(resolved))
		t.files[resolved] = file
	}
	return file
}

// Code gives the statements of a file, or none if it cannot be read.
func (t *Tree) Code(name string) *Code {
	resolved := t.Resolve(name)
	code, ok := t.code[resolved]
	if !ok {
		code = Scan(Read(resolved))
		t.code[resolved] = code
	}
	return code
}

// Canonical makes a path absolute, and resolves the symbolic links in the part of it that exists.
func Canonical(name string) string {
	if resolved, err := filepath.EvalSymlinks(name); err == nil && filepath.IsAbs(resolved) {
		return resolved
	}
	absolute, err := filepath.Abs(name)
	if err != nil {
		return name
	}
	if resolved, err := filepath.EvalSymlinks(absolute); err == nil {
		return resolved
	}
	if dir := filepath.Dir(absolute); dir != absolute {
		return filepath.Join(Canonical(dir), filepath.Base(absolute))
	}
	return absolute
}

// FindUpward gives the nearest folder at or above dir that holds an entry called name. Given a link to a
// file, it starts where the link is.
func FindUpward(dir, name string) (string, bool) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		dir = filepath.Dir(dir)
	}
	for dir = Canonical(dir); ; dir = filepath.Dir(dir) {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return dir, true
		}
		if dir == filepath.Dir(dir) {
			return "", false
		}
	}
}
