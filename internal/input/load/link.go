package load

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"deadlint/internal/input/linkinfo"
)

// A link is a program in the making.
type link struct {
	*pool
	name      string
	isLibrary bool
	stated    bool // the build says what it holds

	units    []*unit
	has      map[*unit]bool
	borrowed map[*unit]bool // it is here only for what the others use of it
	order    map[*unit]int  // if set, the only units that the build may take, and their places in the link
	anchor   *unit          // it sets the configuration

	targets  map[string]bool
	strong   map[string]bool
	weak     map[string]bool
	resolved int // how many of units have had their needs met
}

func (all *pool) newLink() *link {
	return &link{
		pool: all, has: map[*unit]bool{}, borrowed: map[*unit]bool{},
		targets: map[string]bool{}, strong: map[string]bool{}, weak: map[string]bool{},
	}
}

func (p *link) fits(u *unit) bool {
	return !p.has[u] && !slices.ContainsFunc(p.symbols[u].strong, func(name string) bool { return p.strong[name] })
}

// welcomes reports whether a unit that nothing has asked for may join.
func (p *link) welcomes(u *unit) bool {
	return p.fits(u) && !p.symbols[u].hasMain && p.inConfiguration(u)
}

func (p *link) add(u *unit) {
	p.units, p.has[u] = append(p.units, u), true
	if p.anchor == nil || len(p.variants[p.anchor]) == 0 && len(p.variants[u]) > 0 {
		p.anchor = u
	}
	for _, target := range u.targets {
		p.targets[target] = true
	}
	for _, name := range p.symbols[u].strong {
		p.strong[name] = true
	}
	for _, name := range p.symbols[u].weak {
		p.weak[name] = true
	}
}

func (p *link) addAll(units []*unit) {
	for _, u := range units {
		if !p.has[u] {
			p.add(u)
		}
	}
}

func (p *link) addWelcome(units []*unit) {
	for _, u := range units {
		if p.welcomes(u) {
			p.add(u)
		}
	}
}

// addLibraries adds what the build links to an executable: first what a linker would take, as that
// decides between rival definitions, and then the rest, which may have constructors.
func (p *link) addLibraries(libraries []*linkinfo.Target) {
	var offered []*unit
	for _, library := range libraries {
		offered = append(offered, p.members[library.Path]...)
	}
	p.order = map[*unit]int{}
	for i, u := range slices.Backward(offered) {
		p.order[u] = i
	}
	if !slices.ContainsFunc(mainNames, func(name string) bool { return p.strong[name] }) {
		if i := slices.IndexFunc(offered, func(u *unit) bool { return p.symbols[u].hasMain }); i >= 0 {
			p.add(offered[i])
		}
	}
	p.resolve()
	for _, u := range offered {
		if p.fits(u) && !p.symbols[u].hasMain {
			p.add(u)
		}
	}
	p.resolve()
}

// isHostOf reports whether units are a plug-in that uses this executable's own symbols.
func (p *link) isHostOf(units []*unit) bool {
	return slices.ContainsFunc(units, p.serves) && !slices.ContainsFunc(units, func(u *unit) bool { return !p.welcomes(u) })
}

// serves reports whether the program defines something that a unit needs.
func (p *link) serves(u *unit) bool {
	return slices.ContainsFunc(p.symbols[u].needed, func(name string) bool { return p.strong[name] })
}

// addSelfStarters adds the units that nothing calls because their constructors register them.
// One that needs what only another executable has is that one's.
func (p *link) addSelfStarters() {
	for _, u := range p.pool.units {
		if !p.symbols[u].starts || !p.mayTake(u) || !p.welcomes(u) || !p.serves(u) {
			continue
		}
		unmet := func(name string) bool {
			return !p.strong[name] && !p.weak[name] && len(p.definers[name]) > 0 && !slices.ContainsFunc(p.definers[name], p.mayTake)
		}
		if !slices.ContainsFunc(p.symbols[u].needed, unmet) {
			p.add(u)
			p.resolve()
		}
	}
}

// addWhatFits adds the units that are whole in no program yet, but not from a target that clashes with this one.
func (p *link) addWhatFits(units []*unit) {
	refused := map[string]bool{}
	for _, u := range units {
		if p.placed[u] || !p.welcomes(u) {
			continue
		}
		clashes := slices.ContainsFunc(u.targets, func(target string) bool {
			refused[target] = refused[target] || !p.targets[target] &&
				slices.ContainsFunc(p.members[target], func(other *unit) bool { return !p.fits(other) })
			return refused[target]
		})
		if !clashes {
			p.addWithNeeds(u)
		}
	}
}

// addWithNeeds adds a unit, the rest of its targets, and the definitions that they need.
func (p *link) addWithNeeds(u *unit) {
	p.add(u)
	for _, target := range u.targets {
		p.addWelcome(p.members[target])
	}
	p.resolve()
}

// resolve adds a definition of each symbol that the units lack, as a linker would from an archive.
func (p *link) resolve() {
	for ; p.resolved < len(p.units); p.resolved++ {
		user := p.units[p.resolved]
		for _, name := range p.symbols[user].needed {
			if p.strong[name] || p.weak[name] {
				continue
			}
			if definer := p.bestDefiner(name, user); definer != nil {
				p.add(definer)
			}
		}
	}
}

func (p *link) inUse(u *unit) bool {
	return slices.ContainsFunc(u.targets, func(target string) bool { return p.targets[target] })
}

// mayTake refuses a second main, what the build does not link, and what only other executables have.
func (p *link) mayTake(u *unit) bool {
	if p.symbols[u].hasMain {
		return false
	}
	if _, offered := p.order[u]; p.order != nil && u.stated {
		return offered
	}
	shared := len(u.targets) == 0 || slices.ContainsFunc(u.targets, func(target string) bool { return !p.isExecutable[target] })
	return shared || p.inUse(u)
}

// bestDefiner notes the first choice that rests on hints alone.
func (p *link) bestDefiner(name string, user *unit) *unit {
	type candidate struct {
		*unit
		facts, hints []int // the greater the better
	}
	var candidates []candidate
	for _, u := range p.definers[name] {
		if !p.mayTake(u) {
			continue
		}
		place, offered := p.order[u]
		isStrong := len(p.definers[name]) == 1 || slices.Contains(p.symbols[u].strong, name)
		candidates = append(candidates, candidate{
			u, []int{count(p.fits(u)), count(isStrong), count(offered), -place, count(p.inUse(u)), count(p.inConfiguration(u))},
			// A mock tends to lie beside its tests, and to call less than the real thing.
			[]int{commonFolders(u.place, user.place), count(!p.hasMain[u.folder()]), len(p.symbols[u].needed)},
		})
	}
	if len(candidates) == 0 {
		return nil
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return slices.Compare(slices.Concat(b.facts, b.hints), slices.Concat(a.facts, a.hints))
	})
	best := candidates[0]
	if len(candidates) > 1 && p.guess == "" {
		if rival := candidates[1]; slices.Equal(best.facts, rival.facts) && rival.name != best.name && slices.Contains(p.symbols[rival.unit].strong, name) {
			p.guess = fmt.Sprintf(": %s takes %s from %s, not from %s", user.name, name, best.name, rival.name)
		}
	}
	return best.unit
}

// looseFolders gives the folders of the units, other than main's, that belong to no known target.
func (p *link) looseFolders() map[string]bool {
	folders := map[string]bool{}
	for _, u := range p.units {
		if u.loose && !p.symbols[u].hasMain {
			folders[u.folder()] = true
		}
	}
	return folders
}

// reachesOut reports whether an executable has units from outside the targets of its main.
func (p *link) reachesOut() bool {
	return slices.ContainsFunc(p.units[1:], func(u *unit) bool { return !shareTarget(u, p.units[0]) })
}

func shareTarget(a, b *unit) bool {
	return slices.ContainsFunc(a.targets, func(target string) bool { return slices.Contains(b.targets, target) })
}

// finish notes which units are whole here.
func (p *link) finish() *link {
	for _, u := range p.units {
		if !p.borrowed[u] {
			p.placed[u] = true
		}
	}
	p.strong, p.weak = nil, nil // there may be thousands of links
	return p
}

// finishLibrary adds the rest of each library of which the program has a part.
func (p *link) finishLibrary() *link {
	var names []string
	complete := map[string]bool{}
	for i := 0; i < len(p.units); i++ {
		for _, library := range p.libraries[p.units[i]] {
			if !complete[library] && (p.order == nil || p.offers(library)) {
				complete[library], names = true, append(names, targetName(library))
				p.addWelcome(p.members[library])
				p.resolve()
			}
		}
	}
	if len(names) == 0 {
		names = []string{targetName(p.units[0].folder())}
	}
	slices.Sort(names)
	p.name, p.isLibrary = strings.Join(slices.Compact(names), "+"), true
	return p.finish()
}

// offers reports whether the build may link all of a library, and not just objects that it shares with another.
func (p *link) offers(library string) bool {
	return !slices.ContainsFunc(p.members[library], func(u *unit) bool { return !p.symbols[u].hasMain && !p.mayTake(u) })
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// commonFolders counts the folders with which two paths start alike.
func commonFolders(a, b string) int {
	a, b = filepath.ToSlash(a), filepath.ToSlash(b)
	n := 0
	for i := 0; i < len(a) && i < len(b) && a[i] == b[i]; i++ {
		n += count(a[i] == '/')
	}
	return n
}
