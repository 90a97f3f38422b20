package afg

import "deadlint/internal/solver/term"

// constructed gives the new object that a function leaves in an out-parameter, or in another
// new object, if it leaves nothing else there. On which paths is not told: a new object may be null anyway.
func (e *exporter) constructed(c cell) (made term.Term) {
	holder := e.Kind(c.base)
	if int64(c.size) != e.Func.Module.PtrSize || holder != term.Object && (holder != term.Param || c.offset != 0) {
		return term.None
	}
	for i := e.lastAssign(c.base); i > 0; i = e.assigns[i-1].previous {
		a := &e.assigns[i-1]
		if a.kind != plain || !a.overlaps(c.offset, uint8(c.size)) {
			continue
		}
		for _, value := range e.Alts(a.value) {
			switch n := e.Node(value); {
			case n.Kind == term.Const && n.K == 0:
			case n.Kind == term.Object && n.Op != term.Stack && (made == term.None || made == value):
				made = value
			default:
				return term.None
			}
		}
	}
	// A function that looks at the old content may keep it.
	if made != term.None && e.IsTested(e.initial(e.Plus(c.base, c.offset), uint8(c.size))) {
		return term.None
	}
	return made
}
