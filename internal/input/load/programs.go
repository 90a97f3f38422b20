package load

import (
	"context"
	"fmt"
	"iter"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/base/spelling"
	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
)

// A Program is code that runs together: an executable, or libraries by themselves.
type Program struct {
	Name    string // unique in its set; that of several libraries joins theirs with "+"
	Library bool
	Guessed bool // the build does not say what it holds

	units   []*unit
	shares  bool                // other programs may have its units too
	reached map[*ir.Global]bool // if set, the only definitions that it keeps
}

// ProgramOf makes a program of modules that come from no input.
func ProgramOf(modules ...*ir.Module) *Program {
	return &Program{units: []*unit{{modules: modules}}}
}

// Units names the program's units.
func (p *Program) Units() []string {
	var names []string
	for _, u := range p.units {
		names = append(names, u.name)
	}
	return names
}

// Modules gives the program's modules, not yet linked. Programs share none, since linking changes them.
func (p *Program) Modules() []*ir.Module {
	keep := func(g *ir.Global) bool { return p.reached == nil || !g.Defined || p.reached[g] }
	var modules []*ir.Module
	for _, u := range p.units {
		for _, module := range u.modules {
			if p.shares {
				module = bitcode.Copy(module, keep)
			}
			modules = append(modules, module)
		}
	}
	return modules
}

// Programs are analysed apart from each other, and their results are told in this order.
type Programs []*Program

// Modules gives the modules of each program in turn, so that only one's are in memory.
func (programs Programs) Modules() iter.Seq[[]*ir.Module] {
	return func(yield func([]*ir.Module) bool) {
		for _, p := range programs {
			if !yield(p.Modules()) {
				return
			}
		}
	}
}

// programsOf turns links into programs, and keeps those that the user chose.
func (l *loader) programsOf(ctx context.Context, units []*unit, links []*link) (Programs, error) {
	definitions := make([][]*definition, len(units))
	if len(links) > 1 {
		err := l.each(ctx, len(units), "", func(i int) error {
			definitions[i] = definitionsOf(units[i])
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	uses := newUseGraph(units, definitions)
	programs, taken := make(Programs, len(links)), map[string]int{}
	for i, p := range links {
		programs[i] = &Program{Name: p.name, Library: p.isLibrary, Guessed: !p.stated && len(links) > 1, shares: len(links) > 1}
		if taken[p.name]++; taken[p.name] > 1 {
			programs[i].Name = fmt.Sprintf("%s#%d", p.name, taken[p.name])
		}
	}
	err := l.each(ctx, len(links), "", func(i int) error {
		programs[i].units, programs[i].reached = uses.trim(links[i])
		return nil
	})
	if err != nil {
		return nil, err
	}
	return programs.chosen(l.Programs)
}

// chosen keeps the programs with one of the names, or all if there are none.
func (programs Programs) chosen(names []string) (Programs, error) {
	if len(names) == 0 {
		return programs, nil
	}
	var known []string
	for _, p := range programs {
		known = append(known, p.names()...)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("no program is named %q; the nearest is %q, and --list-programs shows all", name, spelling.Nearest(name, known))
		}
	}
	return slices.DeleteFunc(programs, func(p *Program) bool {
		return !slices.ContainsFunc(p.names(), func(name string) bool { return slices.Contains(names, name) })
	}), nil
}

// names gives the program's own name, and those of its libraries.
func (p *Program) names() []string {
	if !p.Library {
		return []string{p.Name}
	}
	return append(strings.Split(p.Name, "+"), p.Name)
}

var (
	libraryFile  = regexp.MustCompile(`^(?:lib)?(.+?)(\.[\d.]+)?\.(a|lib|dll|dylib|so)(\.[\d.]+)?$`)
	targetSuffix = regexp.MustCompile(`\.(exe|dir|p)$`)
)

// targetName gives the name by which a build knows a target, from its file or its folder of objects.
func targetName(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	return libraryFile.ReplaceAllString(targetSuffix.ReplaceAllString(filepath.Base(path), ""), "$1")
}

// programName names the executable whose main a unit holds.
func (u *unit) programName() string {
	if !u.loose {
		return targetName(u.targets[0])
	}
	name := strings.TrimSuffix(filepath.Base(u.place), filepath.Ext(u.place))
	if name == "main" {
		return targetName(u.folder())
	}
	return name
}

// nameOfAll names the program that all the units make up, and tells whether it is a library.
func (all *pool) nameOfAll() (name string, isLibrary bool) {
	for _, u := range all.units {
		if all.symbols[u].hasMain {
			return u.programName(), false
		}
	}
	if first := all.units[0]; !first.loose {
		return targetName(first.targets[0]), true
	}
	return targetName(all.units[0].folder()), true
}
