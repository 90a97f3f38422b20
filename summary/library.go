package summary

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/internal/base/parallel"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/solver/term"
	"deadlint/internal/solver/wire"
)

// The sections of a library's file. Those of code follow, one for every so many functions.
const (
	headSection = iota
	symbolSection
	sourceSection
	dataSection
	pointsToSection
	codeSections

	functionsPerSection = 2048
)

// A Library is the file that [Program.Library] gave. Any number of programs may use it.
type Library struct {
	path     string
	digest   wire.Digest
	sections []wire.Section
	head
}

// A head is what a library says of itself.
type head struct {
	triple              string
	pointerSize         int64
	bigEndian, hasDebug bool
	needs               []need
}

// A need is a library below this one, whose symbols this one refers to by their numbers.
type need struct {
	name   string
	digest wire.Digest
}

// ReadLibrary checks the content of a library's file. The path is for messages.
func ReadLibrary(path string, content []byte) (*Library, error) {
	l := &Library{path: path}
	var err error
	if l.sections, l.digest, err = wire.Split(content); err != nil {
		return nil, l.blame(err)
	}
	if len(l.sections) < codeSections {
		return nil, l.blame(wire.ErrDamaged)
	}
	r := l.sections[headSection].Open()
	l.head = decodeHead(r)
	if err := r.Close(); err != nil {
		return nil, l.blame(err)
	}
	return l, nil
}

// Triple gives the target that the library was compiled for.
func (l *Library) Triple() string { return l.triple }

func (l *Library) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", l.path, err)
}

// A standIn is a library within one program. Its module has the library's symbols, and no bodies.
type standIn struct {
	*Library
	program *Program
	module  *ir.Module
	// globals is indexed as the library's own program was, so it has the symbols of those below too.
	globals  []*ir.Global
	uses     []Use // likewise
	borrowed []borrowing
	aliases  []int // by constant of module: the index in globals of what it stands for

	sourceTables
	contents []contents // by index in module
	places   [][]place  // likewise
}

// A borrowing is an entry of globals that lies in the module of a library below.
type borrowing struct{ at, need, index int }

// openLibraries makes a stand-in for each distinct library.
func openLibraries(ctx context.Context, libraries []*Library, jobs int) ([]*standIn, error) {
	var all []*standIn
	byDigest := map[wire.Digest]*standIn{}
	for _, l := range libraries {
		if byDigest[l.digest] == nil {
			s := &standIn{Library: l, module: &ir.Module{
				Name: l.path, Triple: l.triple, PtrSize: l.pointerSize, BigEndian: l.bigEndian, HasDebug: l.hasDebug,
			}}
			s.module.Structs = &s.sourceTables
			all, byDigest[l.digest] = append(all, s), s
		}
	}
	var tasks []func() error
	for _, s := range all {
		tasks = append(tasks, s.reading(symbolSection, s.decodeSymbols), s.reading(sourceSection, s.decodeSource))
	}
	if err := runAll(ctx, jobs, tasks); err != nil {
		return nil, err
	}
	for _, s := range all {
		if err := s.connect(byDigest); err != nil {
			return nil, s.blame(err)
		}
	}
	return all, nil
}

// reading gives the task of decoding one section.
func (s *standIn) reading(section int, decode func(*wire.Reader)) func() error {
	return func() error {
		r := s.sections[section].Open()
		decode(r)
		return s.blame(r.Close())
	}
}

// runAll gives the error of the first task that fails.
func runAll(ctx context.Context, jobs int, tasks []func() error) error {
	faults := make([]error, len(tasks))
	err := parallel.Each(ctx, jobs, len(tasks), func(_, i int) { faults[i] = tasks[i]() })
	return cmp.Or(err, cmp.Or(faults...))
}

// connect completes the symbols with those of the libraries below.
func (s *standIn) connect(given map[wire.Digest]*standIn) error {
	for _, n := range s.needs {
		if given[n.digest] == nil {
			return fmt.Errorf("was summarized with --lib %q, which is missing here or has changed since", n.name)
		}
	}
	for _, b := range s.borrowed {
		below := given[s.needs[b.need].digest].module.Globals
		if b.index >= len(below) {
			return wire.ErrDamaged
		}
		s.globals[b.at] = below[b.index]
	}
	for i, target := range s.aliases {
		s.module.Consts[i].Global = s.globals[target]
	}
	own := len(s.module.Globals) - len(s.aliases)
	if len(s.decls) != own {
		return wire.ErrDamaged
	}
	for i, decl := range s.decls {
		if decl != nil && decl.Name == "" {
			decl.Name = s.module.Globals[i].Name
		}
	}
	s.contents, s.places = make([]contents, own), make([][]place, own)
	return nil
}

// install adds the library's summaries to a linked program. Where another definition has won over the
// library's, that of the library is read and dropped.
func (s *standIn) install(ctx context.Context, p *Program, builder *pointsto.Builder) error {
	s.program = p
	var functions []*ir.Global
	for _, g := range s.module.Globals[:len(s.decls)] {
		if f := &p.Functions[g.ID]; g.Def == g {
			f.source, f.Imported = s, g.Defined
		}
		if g.Kind == ir.Function && g.Defined {
			functions = append(functions, g)
		}
	}
	for i, g := range s.globals {
		p.use(g.ID, s.uses[i])
	}
	tasks := []func() error{func() error { return s.blame(s.importPointsTo(builder)) }, s.reading(dataSection, s.decodeData)}
	section := codeSections
	for batch := range slices.Chunk(functions, functionsPerSection) {
		tasks = append(tasks, s.reading(section, func(r *wire.Reader) { s.decodeCode(r, batch) }))
		section++
	}
	if section != len(s.sections) {
		return s.blame(wire.ErrDamaged)
	}
	return runAll(ctx, p.config.Jobs, tasks)
}

func (s *standIn) importPointsTo(builder *pointsto.Builder) error {
	r := s.sections[pointsToSection].Open()
	data := r.Blob()
	if err := r.Close(); err != nil {
		return err
	}
	if err := builder.Import(data, s.globals); err != nil {
		return errors.New(err.Error() + "; summarize the library again")
	}
	return nil
}

// replaceable reports whether a client may bring the body of a function that a library calls: one that
// is undefined or weak, and not recognisably of the C or C++ runtime.
func (p *Program) replaceable(g *ir.Global) bool {
	if g.Defined {
		return g.Linkage == ir.Weak && g.Comdat == ""
	}
	// C has no way to say that a function does not throw, but the C library's headers say it.
	looksLikeLibc := g.Attrs&(ir.NoReturn|ir.ReadOnly) != 0 || g.Attrs&ir.NoUnwind != 0 && !cxx.IsMangled(g.Name)
	if looksLikeLibc && p.config.Switches.On(hooksArePlain) {
		return false
	}
	return !strings.HasPrefix(g.Name, "llvm.") && !cxx.SymbolInStdlib(g.Name)
}

// isOpen reports whether a site calls through a pointer whose value its own function does not know.
func isOpen(g *afg.Graph, site *afg.Site) bool {
	for _, x := range g.Alts(site.Target) {
		if kind := g.Kind(x); x != term.None && kind != term.Global && kind != term.Const {
			return true
		}
	}
	return false
}

func starts(site *afg.Site) bool { return site.Effect != nil && site.Effect.Op == model.Spawn }

// resolveImportedSites gives the sites of imported functions the targets that they have in this
// program, and drops the graphs that turn out to reach nothing that matters.
func (p *Program) resolveImportedSites() {
	for id := range p.Functions {
		f := &p.Functions[id]
		if !f.Imported || f.Graph == nil {
			continue
		}
		needed := len(f.Graph.Changes) > 0
		for i := range f.Graph.Sites {
			site := &f.Graph.Sites[i]
			f.Targets[i] = p.importedTargets(f, site, f.Targets[i])
			needed = needed || site.Effect != nil || len(f.Targets[i]) > 0
		}
		if !needed {
			f.Graph, f.Targets = nil, nil
		}
	}
}

// importedTargets keeps the targets that the site would have if its function were analysed here.
func (p *Program) importedTargets(f *Function, site *afg.Site, targets []int32) []int32 {
	if isOpen(f.Graph, site) {
		for _, g := range p.TargetsOf(f, site.Inst) {
			targets = append(targets, g.ID)
		}
	}
	slices.Sort(targets)
	return slices.DeleteFunc(slices.Compact(targets), func(id int32) bool {
		callee := &p.Functions[id]
		throws := callee.Interface != nil && callee.Interface.Leaves(afg.Throw) && len(f.Graph.Cells) > 0
		return callee.Model != nil || !f.callsInto(id) || !callee.matters && !throws && !starts(site)
	})
}
