package trace

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"deadlint/internal/program/ir"
)

// The executable and the bitcode are compiled apart, perhaps by different compilers, so they share
// no build id. They are of one build if the sources have the same checksums, and the bitcode has
// each call that the run made, where the run made it.

// A verdictOnModule is what binding has shown of one executable or library.
type verdictOnModule struct {
	fits     bool   // some of its code is in the program
	misfit   string // the first reason why it is of another build
	sameFile bool   // that reason is about a file of the program, not just one of the same name
}

func (b *Binder) module(name string) *verdictOnModule {
	if b.modules[name] == nil {
		b.modules[name] = &verdictOnModule{}
		b.moduleNames = append(b.moduleNames, name)
	}
	return b.modules[name]
}

func (b *Binder) misfit(f *function, at frame, format string, args ...any) {
	m := b.module(at.place.Module)
	sameFile := f.files[baseName(at.File)] == at.File
	if m.misfit == "" || (sameFile && !m.sameFile) {
		m.misfit, m.sameFile = fmt.Sprintf(format, args...), sameFile
	}
}

// judgeSource notes that a frame is in a function of the program, and compares their sources.
func (b *Binder) judgeSource(f *function, at frame) {
	b.module(at.place.Module).fits = true
	recorded, file := b.trace.Sources[at.File], f.files[baseName(at.File)]
	if recorded == "" || file == "" {
		return
	}
	key := sourceKey{f.global.Module, file}
	sums, ok := b.checksums[key]
	if !ok {
		sums = key.checksums()
		b.checksums[key] = sums
	}
	if sums != nil && !slices.Contains(sums, recorded) {
		b.misfit(f, at, "%s has changed", file)
	}
}

type sourceKey struct {
	module *ir.Module
	file   string
}

// checksums gives those of a module's source, or nil if the file is gone or newer than the module.
func (k sourceKey) checksums() []string {
	built, err := os.Stat(k.module.Name)
	if member := strings.LastIndexByte(k.module.Name, '('); err != nil && member > 0 {
		built, err = os.Stat(k.module.Name[:member])
	}
	if err != nil {
		return nil
	}
	return ChecksumsAsOf(k.file, built.ModTime())
}

// ChecksumsAsOf gives the MD5 of a regular file that has not been written since some time, or nil.
// Those of the file as another system would check it out follow: with LF, and with CRLF.
func ChecksumsAsOf(file string, built time.Time) (sums []string) {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || info.ModTime().After(built) {
		return nil
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil
	}
	unix := bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	for _, variant := range [][]byte{text, unix, bytes.ReplaceAll(unix, []byte("\n"), []byte("\r\n"))} {
		sums = append(sums, fmt.Sprintf("%x", md5.Sum(variant)))
	}
	return sums
}

// judgeCall holds a call of the run against what was found for it.
func (b *Binder) judgeCall(functions []*function, at frame, found step, callee frame) {
	f := functions[0]
	if len(found.calls) > 0 {
		f = found.calls[0].in
	}
	b.judgeSource(f, at)
	if at.Line == 0 || len(f.files) == 0 {
		return
	}
	isCall := func(i *instruction) bool { return i.isCall }
	onLine := atLine(functions, at.Line)
	var wrong bool
	switch {
	case slices.ContainsFunc(atLine(functions, 0), isCall) && !f.plain: // calls that the optimiser merged have no line
	case !at.place.Clang:
		wrong = len(onLine) == 0 && len(found.calls) == 0 && f.plain && !at.place.Optimized
	case !slices.ContainsFunc(onLine, isCall):
		wrong = true
	case len(found.calls) > 0 && !found.guessed && !at.place.Optimized:
		// A function outside may have left no frame, but one that was not optimised has.
		direct := found.calls[0].callee
		wrong = direct != nil && direct.Defined && callee.place.Module == at.place.Module && !b.isNamed(direct, callee.Symbol)
	}
	if wrong {
		b.misfit(f, at, "in the run `%s` called `%s` at %s:%d, and in the input it does not",
			sourceName(at.Symbol), cmp.Or(sourceName(callee.Symbol), "a library"), at.File, at.Line)
	}
}

// judgeHook does the same for the place of a hook.
func (b *Binder) judgeHook(functions []*function, at frame) {
	f := functions[0]
	b.judgeSource(f, at)
	if at.Line != 0 && f.plain && !at.place.Optimized && len(atLine(functions, at.Line)) == 0 {
		b.misfit(f, at, "in the run `%s` had code at %s:%d, and in the input it has none", sourceName(at.Symbol), at.File, at.Line)
	}
}

// refusal says why the trace is not of this program, or gives nil. A run may include other
// programs, which may have a `main` in a main.c too: those are merely left out.
func (b *Binder) refusal() error {
	var fits bool
	var misfit string
	for _, name := range b.moduleNames {
		m := b.modules[name]
		if m.sameFile {
			fits, misfit = false, m.misfit
			break
		}
		fits = fits || (m.fits && m.misfit == "")
		misfit = cmp.Or(misfit, m.misfit)
	}
	switch {
	case fits || len(b.trace.Places) == 0:
		return nil
	case misfit != "":
		return fmt.Errorf("the trace is of another build: %s; record the run again", misfit)
	}
	return errors.New("no function in the trace is in the input: it is of another program, or of a stripped one")
}
