package ir

import (
	"slices"
	"strings"
)

// Link resolves the symbols of modules as a linker does, and sets Def and ID of every global.
//
// A strong definition beats a weak one, that a linkonce one, that an available_externally one, and
// that a declaration. Only the first module's copy of a comdat counts. Among equals the first wins,
// even among strong definitions. Each module keeps its own appending arrays, such as llvm.global_ctors.
//
// Ask for source types only after Link: those made before it know nothing of other modules.
func Link(modules []*Module) *Program {
	p := &Program{Modules: modules}
	chooseWinners(modules)
	followAliases(modules)
	for _, m := range modules {
		m.program = p
		for _, g := range m.Globals {
			if g.Def == g {
				p.Globals = append(p.Globals, g)
			}
		}
	}
	sortByName(p.Globals)
	for id, g := range p.Globals {
		g.ID = int32(id)
	}
	for _, m := range modules {
		for _, g := range m.Globals {
			g.ID = g.Def.ID
		}
	}
	return p
}

// sortByName puts globals in an order that depends neither on that of their modules nor on llvm-link,
// since recursion and budgets make results depend on it. The stand-ins of libraries stay last.
func sortByName(globals []*Global) {
	if own := slices.IndexFunc(globals, func(g *Global) bool { return g.Module == nil || g.Module.Decoder == nil }); own >= 0 {
		globals = globals[:own]
	}
	// llvm-link tells statics of one name apart by a suffix, as in "run.12".
	stem := func(g *Global) string {
		if name, ok := strings.CutSuffix(strings.TrimRight(g.Name, "0123456789"), "."); ok {
			return name
		}
		return g.Name
	}
	slices.SortStableFunc(globals, func(a, b *Global) int { return strings.Compare(stem(a), stem(b)) })
}

// chooseWinners sets each global's Def to the strongest global of its name.
func chooseWinners(modules []*Module) {
	type candidate struct {
		global   *Global
		strength strength
	}
	winners := map[string]candidate{}
	comdats := map[string]*Module{}
	for _, m := range modules {
		for _, g := range m.Globals {
			if g.isLocal() {
				continue
			}
			s := g.strength()
			if g.Defined && g.Comdat != "" {
				if owner := comdats[g.Comdat]; owner == nil {
					comdats[g.Comdat] = m
				} else if owner != m {
					s = min(s, inDroppedComdat)
				}
			}
			if s > winners[g.Name].strength {
				winners[g.Name] = candidate{g, s}
			}
		}
	}
	for _, m := range modules {
		for _, g := range m.Globals {
			if g.Def = g; !g.isLocal() {
				g.Def = winners[g.Name].global
			}
		}
	}
}

func (g *Global) isLocal() bool {
	return g.Linkage == Internal || g.Linkage == Appending || g.Name == ""
}

type strength uint8

const (
	weaklyDeclared strength = iota + 1
	declared
	definedElsewhere
	inDroppedComdat
	definedOnce
	weaklyDefined
	stronglyDefined
)

func (g *Global) strength() strength {
	switch {
	case g.Linkage == ExternWeak:
		return weaklyDeclared
	case !g.Defined:
		return declared
	case g.Linkage == AvailableExternally:
		return definedElsewhere
	case g.Linkage == LinkOnce:
		return definedOnce
	case g.Linkage == Weak:
		return weaklyDefined
	}
	return stronglyDefined
}

// followAliases moves each Def from an alias to the end of its chain. A cycle ends at one of its aliases.
func followAliases(modules []*Module) {
	ends := map[*Global]*Global{}
	var chain []*Global
	for _, m := range modules {
		for _, g := range m.Globals {
			end := g.Def
			for chain = chain[:0]; end.Kind == Alias; {
				if known := ends[end]; known != nil {
					end = known
					break
				}
				ends[end] = end
				target := end.aliasee()
				if target == nil {
					break
				}
				chain = append(chain, end)
				end = target.Def
			}
			for _, alias := range chain {
				ends[alias] = end
			}
			g.Def = end
		}
	}
}

// aliasee gives the global that an alias is another name of, or nil.
func (g *Global) aliasee() *Global {
	if g.Module == nil || g.Init < 0 || int(g.Init) >= len(g.Module.Consts) {
		return nil
	}
	if c := &g.Module.Consts[g.Init]; c.Kind == Address && c.Int == 0 {
		return c.Global
	}
	return nil
}
