package review

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Git is asked only for names and for the old contents of files. So attributes and settings that shape
// or hide a patch, such as -diff, diff.external or a submodule's ignore, change nothing.

// A repository is a working tree: the user's, or a submodule's.
type repository struct {
	root        string
	isSubmodule bool
}

// A blob is the old contents of a file.
type blob struct {
	repository
	id string
}

func (r repository) git(ctx context.Context, input string, args ...string) ([]byte, error) {
	command := exec.CommandContext(ctx, "git", args...)
	command.Dir, command.Stdin = r.root, strings.NewReader(input)
	command.Env = append(slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=") // a hook sets these for the outer repository
		return r.isSubmodule && slices.Contains([]string{"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR"}, name)
	}), "GIT_OPTIONAL_LOCKS=0")
	out, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		line, _, _ := bytes.Cut(exit.Stderr, []byte("\n"))
		return nil, fmt.Errorf("git: %s", bytes.TrimPrefix(line, []byte("fatal: ")))
	}
	return out, err
}

// line runs a command that prints one line.
func (r repository) line(ctx context.Context, args ...string) (string, error) {
	out, err := r.git(ctx, "", args...)
	return strings.TrimSuffix(string(out), "\n"), err
}

// list runs a command that prints items which end in a zero byte.
func (r repository) list(ctx context.Context, args ...string) ([]string, error) {
	out, err := r.git(ctx, "", args...)
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == 0 }), err
}

func (r repository) commit(ctx context.Context, revision string) (string, error) {
	return r.line(ctx, "rev-parse", "--verify", "--quiet", "--end-of-options", revision+"^{commit}")
}

// survey records the files of a repository and its submodules, now and at the commit base, if there is one.
func (c *Changes) survey(ctx context.Context, r repository, base string) error {
	oldSubmodules, err := c.surveyBase(ctx, r, base)
	if err != nil {
		return err
	}
	names, err := r.list(ctx, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
	if err != nil {
		return err
	}
	for _, name := range slices.Compact(names) {
		path := filepath.Join(r.root, name)
		if _, err := os.Lstat(filepath.Join(path, ".git")); err != nil || isLink(path) {
			c.current[path] = true
			continue
		}
		inner, old := repository{path, true}, oldSubmodules[path]
		if _, err := inner.commit(ctx, old); err != nil && old != "" {
			c.Warnings = append(c.Warnings, fmt.Sprintf("the submodule %s lacks its earlier commit %s, so its findings are kept; fetch that commit", name, old))
			c.unknown = append(c.unknown, path)
		} else if err := c.survey(ctx, inner, old); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func isLink(path string) bool {
	_, err := os.Readlink(path)
	return err == nil
}

// surveyBase records the files at a commit, and which of them differ now. It gives the commit of each submodule.
func (c *Changes) surveyBase(ctx context.Context, r repository, base string) (submodules map[string]string, err error) {
	if base == "" {
		return nil, nil
	}
	entries, err := r.list(ctx, "ls-tree", "-r", "-z", "--full-tree", base)
	if err != nil {
		return nil, err
	}
	submodules = map[string]string{}
	for _, entry := range entries {
		attributes, name, _ := strings.Cut(entry, "\t")
		fields, path := strings.Fields(attributes), filepath.Join(r.root, name)
		if len(fields) != 3 {
			return nil, fmt.Errorf("git ls-tree printed %q", entry)
		}
		if kind, id := fields[1], fields[2]; kind == "commit" {
			submodules[path] = id
		} else {
			c.old[path] = blob{r, id}
		}
	}
	modified, err := r.list(ctx, "diff", "-z", "--no-ext-diff", "--name-only", "--no-renames", "--ignore-submodules=all", base, "--")
	for _, name := range modified {
		c.modified = append(c.modified, filepath.Join(r.root, name))
	}
	return submodules, err
}

// readOld gives the old contents of those of paths that had any.
func (c *Changes) readOld(ctx context.Context, paths []string) (map[string][]byte, error) {
	byRepository := map[repository][]string{}
	for _, path := range paths {
		if b, ok := c.old[path]; ok {
			byRepository[b.repository] = append(byRepository[b.repository], path)
		}
	}
	contents := map[string][]byte{}
	for r, paths := range byRepository {
		var ids strings.Builder
		for _, path := range paths {
			ids.WriteString(c.old[path].id + "\n")
		}
		out, err := r.git(ctx, ids.String(), "cat-file", "--batch=%(objectsize)")
		if err != nil {
			return nil, err
		}
		objects := bufio.NewReader(bytes.NewReader(out))
		for _, path := range paths {
			var size int
			if _, err := fmt.Fscanln(objects, &size); err != nil {
				return nil, fmt.Errorf("git lacks the earlier contents of %s", path)
			}
			object := make([]byte, size+1) // a line end follows each
			if _, err := io.ReadFull(objects, object); err != nil {
				return nil, fmt.Errorf("git cat-file: %w", err)
			}
			contents[path] = object[:size]
		}
	}
	return contents, nil
}
