package load

import (
	"path/filepath"
	"strings"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// withoutSpares gives a compiled C++ module with the user's inline functions, used or not, and with only
// what it needs of the rest. Clang can keep all unused definitions or none.
func withoutSpares(module *ir.Module) *ir.Module {
	needed := map[*ir.Global]bool{}
	var queue []*ir.Global
	need := func(g *ir.Global) {
		if !needed[g] {
			needed[g], queue = true, append(queue, g)
		}
	}
	for _, g := range module.Globals {
		if !isSpare(g) {
			need(g)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, used := range usesOf(queue[0]) {
			need(used)
		}
	}
	return bitcode.Copy(module, func(g *ir.Global) bool { return needed[g] })
}

// isSpare reports whether a global is of no interest unless something uses it.
func isSpare(g *ir.Global) bool {
	isDiscardable := g.Linkage == ir.LinkOnce || g.Linkage == ir.Internal || g.Linkage == ir.AvailableExternally
	switch {
	case !g.Defined:
		return !strings.HasPrefix(g.Name, "llvm.") // bodies hide their calls of the debug intrinsics
	case !isDiscardable:
		return false
	case g.Kind != ir.Function || g.Linkage == ir.AvailableExternally:
		return true
	}
	decl := g.Module.Decoder.Decl(g)
	if decl == nil || model.Builtin().SystemPath(decl.File) {
		return true
	}
	// A static function that its own source does not use is dead. One in a header is there for others.
	return g.Linkage == ir.Internal && filepath.Base(decl.File) == filepath.Base(g.Module.Source)
}
