package load

import (
	"slices"

	"deadlint/internal/program/ir"
)

// symbols is what a unit offers to a link and asks of it.
type symbols struct {
	strong  []string // no other unit of its program may define these
	weak    []string
	needed  []string
	hasMain bool
	starts  bool // it has code that runs before main
}

var mainNames = []string{"main", "wmain", "WinMain", "wWinMain"}

func symbolsOf(u *unit) *symbols {
	var s symbols
	for _, module := range u.modules {
		for _, g := range module.Globals {
			switch {
			case isLocal(g):
				s.starts = s.starts || g.Name == "llvm.global_ctors"
			case g.Linkage == ir.AvailableExternally || !g.Defined && g.Kind != ir.Alias:
				s.needed = append(s.needed, g.Name)
			case g.Linkage == ir.External:
				s.strong = append(s.strong, g.Name)
				s.hasMain = s.hasMain || slices.Contains(mainNames, g.Name)
			default:
				s.weak = append(s.weak, g.Name)
			}
		}
	}
	return &s
}

func isLocal(g *ir.Global) bool {
	return g.Linkage == ir.Internal || g.Linkage == ir.Appending || g.Name == ""
}

// withoutCopies drops each derived unit that defines no symbol of its own.
func withoutCopies(units []*unit) []*unit {
	if !slices.ContainsFunc(units, func(u *unit) bool { return u.derived }) {
		return units
	}
	defined := map[string]bool{}
	for _, u := range units {
		if !u.derived {
			for _, name := range symbolsOf(u).strong {
				defined[name] = true
			}
		}
	}
	return slices.DeleteFunc(units, func(u *unit) bool {
		if !u.derived {
			return false
		}
		names := symbolsOf(u).strong
		return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return !defined[name] })
	})
}
