package load

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"deadlint/internal/input/linkinfo"
)

// Code that never runs together must not be analysed together, so units are sorted into programs.
//
// Where the build says what each executable links, that is followed. Otherwise units that could be
// linked all together are one program, and if they cannot, each main starts one, with the rest of
// its target and whatever defines a symbol that it lacks.
//
// An executable has units of its own, and borrows those of libraries. It uses only some of their
// code, and tests use little, so the libraries of each executable are also analysed whole, without
// it. Units that are whole nowhere else come last, in as few programs as their definitions allow.

// A pool is all the units, indexed for linking.
type pool struct {
	units    []*unit
	symbols  map[*unit]*symbols
	definers map[string][]*unit
	variants map[*unit][]*unit // the other builds of a unit's source
	clashes  bool              // some symbol is defined twice

	members      map[string][]*unit // of each target
	isExecutable map[string]bool    // by target
	libraries    map[*unit][]string // the targets, or else the folder, that make a unit part of a library
	hasMain      map[string]bool    // by folder

	placed map[*unit]bool // it is whole in some program
	guess  string         // the first choice between two definitions that nothing settled
}

func newPool(units []*unit) *pool {
	all := &pool{
		units: units, symbols: map[*unit]*symbols{}, definers: map[string][]*unit{}, members: map[string][]*unit{},
		isExecutable: map[string]bool{}, libraries: map[*unit][]string{}, hasMain: map[string]bool{}, placed: map[*unit]bool{},
	}
	for _, u := range units {
		s := symbolsOf(u)
		all.symbols[u] = s
		all.hasMain[u.folder()] = all.hasMain[u.folder()] || s.hasMain
		for _, name := range s.strong {
			all.clashes = all.clashes || len(all.definers[name]) > 0 && all.definers[name][0] != u
			all.definers[name] = append(all.definers[name], u)
		}
		for _, target := range u.targets {
			all.members[target] = append(all.members[target], u)
		}
	}
	for _, u := range units { // a weak definition serves where there is no strong one
		for _, name := range all.symbols[u].weak {
			all.definers[name] = append(all.definers[name], u)
		}
	}
	all.findVariants()
	return all
}

func (u *unit) folder() string { return filepath.Dir(u.place) }

// separate sorts units into programs. With whole set, units that can be one program are.
func separate(units []*unit, stated []*linkinfo.Target, whole bool) (links []*link, warnings []string) {
	all := newPool(units)
	if !all.clashes && (whole || len(stated) == 0) {
		only := all.newLink()
		only.addAll(units)
		only.name, only.isLibrary = all.nameOfAll()
		return []*link{only}, nil
	}
	all.findExecutables(stated)
	executables := all.linkStated(stated)
	guessed := all.linkGuessed(executables)
	executables = append(executables, guessed...)
	libraries := all.linkLibraries(executables)
	links = withoutRepeats(append(executables, libraries...))

	switch {
	case len(guessed) > 1 && slices.ContainsFunc(guessed, (*link).reachesOut):
		text := fmt.Sprintf("the build does not say what it links, so its %d executables are guessed from their symbols", len(guessed))
		warnings = []string{text + all.guess + "; see --list-programs"}
	case len(stated) == 0 && len(guessed) <= 1 && len(links) > 1:
		warnings = all.explain()
	}
	return links, warnings
}

// findExecutables tells targets apart. It forgets a guessed one with several mains, which cannot be one program.
func (all *pool) findExecutables(stated []*linkinfo.Target) {
	mains := map[string]int{}
	for _, u := range all.units {
		for _, target := range u.targets {
			mains[target] += count(all.symbols[u].hasMain && !u.stated)
		}
	}
	for target, n := range mains {
		if all.isExecutable[target] = n == 1; n > 1 {
			delete(all.members, target)
		}
	}
	for _, target := range stated {
		all.isExecutable[target.Path] = target.Executable
	}
	for _, u := range all.units {
		if !u.loose && !all.symbols[u].hasMain {
			all.libraries[u] = slices.DeleteFunc(slices.Clone(u.targets), func(target string) bool { return all.isExecutable[target] })
		}
	}
}

// linkStated links the executables that the build describes.
func (all *pool) linkStated(stated []*linkinfo.Target) (executables []*link) {
	linked := map[*linkinfo.Target]bool{}
	for _, target := range stated {
		for _, library := range target.Libraries {
			linked[library] = linked[library] || target.Executable
		}
	}
	for _, target := range stated {
		if !target.Executable || len(all.members[target.Path]) == 0 {
			continue
		}
		p := all.newLink()
		p.name, p.stated = targetName(target.Path), true
		p.addAll(all.members[target.Path])
		for _, plugin := range stated {
			if !plugin.Executable && !linked[plugin] && p.isHostOf(all.members[plugin.Path]) {
				p.addAll(all.members[plugin.Path])
			}
		}
		own := len(p.units)
		p.addLibraries(target.Libraries)
		for _, u := range p.units[own:] {
			p.borrowed[u] = !all.symbols[u].hasMain
		}
		executables = append(executables, p.finish())
	}
	return executables
}

// linkGuessed gives a program to each main that has none.
func (all *pool) linkGuessed(stated []*link) (executables []*link) {
	mains := slices.DeleteFunc(slices.Clone(all.units), func(u *unit) bool { return !all.symbols[u].hasMain || all.placed[u] })
	alone := len(mains)+len(stated) == 1
	users := map[string]int{} // how many executables use the loose units of a folder
	for _, main := range mains {
		p := all.newLink()
		p.name = main.programName()
		p.addWithNeeds(main)
		if alone {
			p.addWhatFits(all.units)
		} else {
			p.addSelfStarters()
		}
		for folder := range p.looseFolders() {
			users[folder]++
		}
		executables = append(executables, p)
	}

	// Loose units count as a library where several executables use their folder. Else they are that one's own.
	for _, u := range all.units {
		if u.loose && !all.symbols[u].hasMain && users[u.folder()] > 1 {
			all.libraries[u] = []string{u.folder()}
			all.members[u.folder()] = append(all.members[u.folder()], u)
		}
	}
	for _, p := range executables {
		folders := p.looseFolders()
		p.addWhatFits(slices.DeleteFunc(slices.Clone(all.units), func(u *unit) bool {
			return !u.loose || !folders[u.folder()] || users[u.folder()] > 1
		}))
		isOwn := func(target string) bool {
			return all.isExecutable[target] && slices.Contains(p.units[0].targets, target)
		}
		for _, u := range p.units {
			p.borrowed[u] = !alone && len(all.libraries[u]) > 0 && !slices.ContainsFunc(u.targets, isOwn)
		}
		p.finish()
	}
	return executables
}

// linkLibraries makes every unit whole in some program.
func (all *pool) linkLibraries(executables []*link) (libraries []*link) {
	for _, executable := range executables {
		p := all.newLink()
		p.stated, p.order = executable.stated, executable.order
		p.addAll(slices.DeleteFunc(slices.Clone(executable.units), func(u *unit) bool { return !executable.borrowed[u] }))
		if len(p.units) > 0 {
			libraries = append(libraries, p.finishLibrary())
		}
	}
	for len(all.placed) < len(all.units) {
		p := all.newLink()
		p.addWhatFits(all.units)
		p.stated = !slices.ContainsFunc(p.units, func(u *unit) bool { return !u.stated })
		libraries = append(libraries, p.finishLibrary())
	}
	slices.SortStableFunc(libraries, func(a, b *link) int { return cmp.Compare(len(b.units), len(a.units)) })
	return libraries
}

// withoutRepeats drops each library that an earlier one contains, and each executable that equals an earlier one.
func withoutRepeats(links []*link) (kept []*link) {
	for _, p := range links {
		covers := func(earlier *link) bool {
			if p.isLibrary {
				return earlier.isLibrary && !slices.ContainsFunc(p.units, func(u *unit) bool { return !earlier.has[u] })
			}
			return p.name == earlier.name && maps.Equal(p.has, earlier.has)
		}
		if !slices.ContainsFunc(kept, covers) {
			kept = append(kept, p)
		}
	}
	return kept
}

// explain names a clash that users may not expect, unlike that of two mains or of a source built twice.
func (all *pool) explain() []string {
	first := map[string]*unit{}
	for _, u := range all.units {
		for _, name := range all.symbols[u].strong {
			if other := first[name]; other == nil {
				first[name] = u
			} else if other.modules[0].Source != u.modules[0].Source {
				return []string{fmt.Sprintf("%s and %s both define %s, so they are analysed as separate programs", other.name, u.name, name)}
			}
		}
	}
	return nil
}
