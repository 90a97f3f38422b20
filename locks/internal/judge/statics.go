package judge

import (
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/statics"
	"deadlint/locks/internal/witness"
)

var flagIsClear = ledger.Proof("flag-stays-clear", ledger.Feasible,
	"The path needs a flag in a static object to be set, and whatever sets it there clears it again at once.")

// needsClearFlag reads the code of a whole module, so it is the last to be asked.
func (j *Judge) needsClearFlag(p *witness.Path) inquiry.Objection {
	for level := range p.Levels() {
		f := level.Func
		for _, v := range f.Support(nil, level.When) {
			flag, ok := flagBehind(f, f.Tested(v), -1)
			if ok && f.Disjoint(level.When, f.Range(v, 0, 0)) && j.flags.StaysClear(flag) {
				return inquiry.At(flagIsClear, level.Site)
			}
		}
	}
	return inquiry.Objection{}
}

// flagBehind gives the bits of a global without which some bits of a value are zero.
func flagBehind(f *facts.Func, value term.Term, mask int64) (statics.Flag, bool) {
	x := f.Node(value)
	operand, isConst := f.Value(x.B)
	switch isBinary := x.Kind == term.Binary && isConst; {
	case x.Kind == term.Extend:
		return flagBehind(f, x.A, mask)
	case isBinary && x.Op == ir.And:
		return flagBehind(f, x.A, mask&operand)
	case isBinary && x.Op == ir.LShr && operand >= 0:
		return flagBehind(f, x.A, mask<<operand)
	case x.Kind != term.Initial || !f.IsGlobal(x.A) || f.RootGlobal(x.A) == nil || f.Summary.Imported:
		return statics.Flag{}, false
	}
	if x.Op < 8 {
		mask &= 1<<(8*x.Op) - 1
	}
	return statics.Flag{Global: f.RootGlobal(x.A), Offset: f.Offset(x.A), Size: x.Op, Mask: mask}, true
}
