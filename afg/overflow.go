package afg

import (
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// testsForOverflow reports whether a comparison is of the form n + 8 < n. Terms never wrap round, so they would
// decide it, and one arm would be lost with all that follows it.
func (b *Builder) testsForOverflow(compare *ir.Inst, left, right term.Term) bool {
	if compare.Sub <= term.NotEqual || b.typeOf(b.Body.Args(compare)[0]).Kind == ir.Pointer {
		return false
	}
	base, offset := b.Split(left)
	otherBase, otherOffset := b.Split(right)
	if base != otherBase || offset == otherOffset || b.Kind(base) == term.Const {
		return false
	}
	// The sum must be written in the test itself. A counter that has moved on from its start is no such case.
	for i := b.Body.Blocks[b.flow.Nodes[b.node].Block]; &b.Body.Insts[i] != compare; i++ {
		sum := &b.Body.Insts[i]
		if args := b.Body.Args(compare); sum.Op == ir.OpBinary && (sum.Result == args[0] || sum.Result == args[1]) {
			return true
		}
	}
	return false
}
