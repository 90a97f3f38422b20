package layer

import (
	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

// spaceOf gives the space in which an attribute object keeps a kind. Setting one leaves the other as it is.
func spaceOf(kind model.Kind) uint8 {
	if kind == model.Robust {
		return robustSpace
	}
	return kindSpace
}

// initRobust adds a second initialisation where the attribute object is seen to ask for a robust mutex.
func initRobust(b *afg.Builder, op summary.Operation) {
	if op.Source == term.None {
		return
	}
	for chosen, attribute := range b.Alts(op.Source) {
		if b.Kind(attribute) == term.Const {
			continue
		}
		for when, kind := range b.Alts(b.Fetch(b.GhostOf(robustSpace, attribute), ghostSize)) {
			if b.Kind(kind) == term.Const {
				b.Only(b.And(chosen, when), func() { addSite(b, op.Effect, op.Object, kind) })
			}
		}
	}
}
