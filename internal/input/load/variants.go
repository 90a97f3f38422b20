package load

import "slices"

// A build may compile its sources in several configurations, and list them in any order. A program
// takes of each source the variant that is most like its first: in its flags, then in where it is written.

func (all *pool) findVariants() {
	bySource := map[[2]string][]*unit{}
	for _, u := range all.units {
		source := [2]string{u.name}
		if strong := all.symbols[u].strong; u.command == nil && len(strong) > 0 {
			source = [2]string{u.modules[0].Source, strong[0]} // the name may be relative to any folder
		}
		bySource[source] = append(bySource[source], u)
	}
	all.variants = map[*unit][]*unit{}
	for _, units := range bySource {
		for _, u := range units {
			// One target may build a source twice, as a template.
			all.variants[u] = slices.DeleteFunc(slices.Clone(units), func(other *unit) bool { return other == u || shareTarget(other, u) })
		}
	}
}

// inConfiguration reports whether no variant of a unit suits the program better.
func (p *link) inConfiguration(u *unit) bool {
	if p.anchor == nil || len(p.variants[u]) == 0 {
		return true
	}
	own := likeness(u, p.anchor)
	return !slices.ContainsFunc(p.variants[u], func(other *unit) bool { return slices.Compare(likeness(other, p.anchor), own) > 0 })
}

func likeness(a, b *unit) []int {
	differences := map[string]int{}
	for _, flag := range a.flags {
		differences[flag] |= 1
	}
	for _, flag := range b.flags {
		differences[flag] |= 2
	}
	distance := 0
	for _, sides := range differences {
		distance += count(sides != 1|2)
	}
	return []int{count(shareTarget(a, b)), -distance, commonFolders(a.written(), b.written())}
}

// written gives where the build put a unit, as far as that is known.
func (u *unit) written() string {
	if len(u.objects) > 0 {
		return u.objects[0].Path
	}
	return u.place
}
