package load

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/base/textfile"
	"deadlint/internal/input/compdb"
	"deadlint/internal/input/compile"
	"deadlint/internal/input/container"
	"deadlint/internal/input/linkinfo"
)

const (
	headSize = 4 << 10
	maxText  = 4 << 30 // for what is read whole: a pipe, a database, textual IR
)

var (
	errEmpty    = errors.New("the file is empty")
	errTooLarge = fmt.Errorf("larger than the limit of %d GiB", maxText>>30)

	// textualIR matches the lines with which LLVM starts a module.
	textualIR = regexp.MustCompile(`(?m)^(; ModuleID = |source_filename = "|target (datalayout|triple) = "|(define|declare) .*@)`)
)

// open finds the units in a file. In a folder it takes only what holds IR.
func (l *loader) open(ctx context.Context, f *file) error {
	name := f.path
	if name == "-" {
		name = "standard input"
	}
	content, release, err := l.contentOf(ctx, f.path)
	if err != nil {
		return describe(name, err)
	}
	defer release()
	head, err := io.ReadAll(io.NewSectionReader(content, 0, headSize))
	if err != nil {
		return describe(name, err)
	}

	extension := filepath.Ext(f.path)
	switch {
	case container.Is(head):
		return f.addContainer(name, content)
	case extension == ".ll" && len(head) > 0:
		f.addTextualIR(ctx, name, content)
		return nil
	case f.folder != "" && extension != ".bc":
		return nil
	case compile.IsSource(f.path):
		command, err := compile.ForSource(f.path, l.CompilerFlags)
		if err == nil {
			f.units = []*unit{{name: name, command: command, place: command.Path(), loose: true}}
		}
		return err
	case len(head) == 0:
		return describe(name, errEmpty)
	case extension == ".json" || compdb.Is(head):
		return f.addDatabase(name, content, l.CompilerFlags)
	case isTextualIR(head):
		f.addTextualIR(ctx, name, content)
		return nil
	case f.folder != "": // .bc is also the name of calculator scripts
		f.warnings = append(f.warnings, name+" is not LLVM bitcode")
		return nil
	case extension == ".dlsum":
		return fmt.Errorf("%s: a summary is not an input; give it with --lib", name)
	case compile.IsHeader(f.path):
		return fmt.Errorf("%s: a header is not an input; give a source that includes it", name)
	}
	return fmt.Errorf("%s: not LLVM bitcode, an object file, an archive, a C or C++ source or a compilation database", name)
}

func isTextualIR(head []byte) bool {
	text, err := textfile.Decode(head)
	return err == nil && textualIR.Match(text)
}

// contentOf opens a regular file, and reads anything else into memory.
func (l *loader) contentOf(ctx context.Context, path string) (content *io.SectionReader, release func(), err error) {
	if info, err := os.Stat(path); path != "-" && (err != nil || info.Mode().IsRegular()) {
		return openRegular(path)
	}
	// Nothing interrupts the reading of a pipe, so on cancellation it is left behind.
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = l.readStream(path)
		done <- err
	}()
	select {
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	case err := <-done:
		return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), func() {}, err
	}
}

func openRegular(path string) (content *io.SectionReader, release func(), err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, nil, errors.New("not a regular file")
	}
	opened, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	return io.NewSectionReader(opened, 0, info.Size()), func() { _ = opened.Close() }, nil
}

// readStream stops after the head of what is no input, which may have no end.
func (l *loader) readStream(path string) ([]byte, error) {
	stream := l.Stdin
	if path != "-" {
		opened, err := textfile.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = opened.Close() }()
		stream = opened
	}
	if stream == nil {
		return nil, nil
	}
	head, err := io.ReadAll(io.LimitReader(stream, headSize))
	if err != nil || len(head) < headSize || !container.Is(head) && !compdb.Is(head) && !isTextualIR(head) {
		return head, err
	}
	data, err := io.ReadAll(io.MultiReader(bytes.NewReader(head), io.LimitReader(stream, maxText)))
	if int64(len(data)) > maxText {
		return nil, errTooLarge
	}
	return data, err
}

func readWhole(content *io.SectionReader) ([]byte, error) {
	if content.Size() > maxText {
		return nil, errTooLarge
	}
	data := make([]byte, content.Size())
	_, err := io.ReadFull(content, data)
	return data, err
}

func (f *file) addContainer(name string, content *io.SectionReader) error {
	f.addPieces(name, f.path, content, map[string]bool{filepath.Clean(f.path): true})
	switch {
	case len(f.units)+len(f.failed) > 0 || f.folder != "":
		return nil
	case len(f.native) == 0:
		return fmt.Errorf("%s: the archive holds no object files", name)
	case f.native[0].GCC:
		return fmt.Errorf("%s: holds GCC's link-time code, not LLVM bitcode; build it with clang -g -flto, or give the build's %s", name, compdb.FileName)
	}
	return fmt.Errorf("%s: holds machine code but no bitcode; build it with clang -g -flto, or give the build's %s", name, compdb.FileName)
}

// addPieces adds the bitcode in a container and in the files that it names, each file once.
func (f *file) addPieces(name, path string, content *io.SectionReader, seen map[string]bool) {
	contents, err := container.Open(name, content)
	if err != nil {
		f.failed = append(f.failed, err)
	}
	f.native = append(f.native, contents.Native...)
	for _, piece := range contents.Bitcode {
		target := targetOf(f.path)
		loose := target == f.path && piece.Name == f.path && len(contents.Bitcode) == 1
		f.units = append(f.units, &unit{name: piece.Name, data: piece.Data, place: f.path, targets: []string{target}, loose: loose})
	}
	for _, member := range contents.Paths {
		memberPath := compdb.Resolve(filepath.Dir(path), member)
		if real, err := filepath.EvalSymlinks(memberPath); err == nil {
			memberPath = real
		}
		if seen[memberPath] {
			continue
		}
		seen[memberPath] = true
		memberName := name + "(" + member + ")"
		content, release, err := openRegular(memberPath)
		if err != nil {
			f.failed = append(f.failed, describe(memberName, err))
			continue
		}
		if content.Size() == 0 {
			f.failed = append(f.failed, describe(memberName, errEmpty))
		} else {
			f.addPieces(memberName, memberPath, content, seen)
		}
		release()
	}
}

func (f *file) addTextualIR(ctx context.Context, name string, content *io.SectionReader) {
	data, err := readWhole(content)
	if err == nil {
		data, err = textfile.Decode(data)
	}
	if err == nil {
		data, err = compile.Assemble(ctx, data)
	}
	if err != nil {
		f.failed = append(f.failed, describe(name, err))
		return
	}
	f.units = []*unit{{name: name, data: data, place: f.path, loose: true, derived: f.folder != ""}}
}

func (f *file) addDatabase(name string, content *io.SectionReader, flags []string) error {
	data, err := readWhole(content)
	if err != nil {
		return describe(name, err)
	}
	home, err := filepath.Abs(filepath.Dir(f.path))
	if err != nil {
		return describe(name, err)
	}
	entries, err := compdb.Parse(data, home)
	if err != nil {
		return describe(name, err)
	}
	var foreign []string
	precompiled := compile.FindPrecompiled(entries)
	for _, entry := range entries {
		command, err := compile.ForEntry(entry, flags)
		switch {
		case errors.Is(err, compile.ErrOtherLanguage):
			foreign = append(foreign, entry.File)
		case err != nil:
			f.failed = append(f.failed, err)
		case command != nil:
			precompiled.Replace(command)
			f.units = append(f.units, unitOf(command))
		}
	}
	// A recorded parallel build lists its commands in another order each time.
	slices.SortStableFunc(f.units, func(a, b *unit) int { return strings.Compare(a.name, b.name) })
	if len(f.units)+len(f.failed) == 0 {
		return fmt.Errorf("%s: the database lists no C or C++ source", name)
	}
	if len(foreign) > 0 {
		f.warnings = append(f.warnings, fmt.Sprintf("%s: left out as not C or C++: %s", name, andMore(foreign[0], len(foreign))))
	}
	return nil
}

func unitOf(command *compile.Command) *unit {
	u := &unit{name: filepath.Clean(command.Path()), command: command, flags: command.Flags(), loose: true}
	u.place = u.name
	if command.Output != "" {
		path := filepath.Clean(compdb.Resolve(command.Dir, command.Output))
		u.objects, u.targets = []linkinfo.Object{{Dir: command.Dir, Path: path}}, []string{targetOf(path)}
		u.loose = u.targets[0] == path
	}
	return u
}

// objectFolder matches the folder in which CMake, Meson or Bazel keeps the objects of one target.
var objectFolder = regexp.MustCompile(`^.*(/CMakeFiles/[^/]+\.dir|/[^/]+\.p|/_objs/[^/]+|/\.o/[0-9a-f]+)/`)

// targetOf names the library or executable that a build's output is, or is known to be part of.
func targetOf(path string) string {
	if folder := objectFolder.FindString("/" + filepath.ToSlash(path)); folder != "" {
		return folder
	}
	return path
}
