package judge

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

var subclassesDiffer = ledger.Assumption("other-subclass", ledger.SameLock,
	"Code that takes the locks of one class in different subclasses, as with mutex_lock_nested, keeps those for different objects.")

// unknownSubclass is that of a nested acquisition whose number is not known.
const unknownSubclass = -1

type subclass struct {
	number int64
	file   string // where the lock is a whole object, such as a socket, each implementation has its own
}

type subclassKey struct {
	path   *witness.Path
	isHold bool
}

func (j *Judge) otherSubclass(m Meeting) inquiry.Objection {
	if !m.isOpen() {
		return inquiry.Objection{}
	}
	wanted := j.subclassOf(m.Wanted)
	return inquiry.If(wanted.number == unknownSubclass || wanted != j.subclassOf(m.Held), subclassesDiffer, m.A.Naming().Site)
}

func (j *Judge) subclassOf(s pair.Sighting) subclass {
	return graph.Remember(&j.subclasses, subclassKey{path: s.Path, isHold: s.IsHold()}, func() subclass {
		operation, namer := s.Leaf().Site, s.Naming()
		if s.IsHold() {
			operation, namer = s.Acquisition().Operation(), s.Holder()
		}
		known := subclass{number: numberAt(operation)}
		if at := operation.At(); at.Extra != term.None && !operation.Func.HasLockType(at.Object) {
			known.file = namer.Func.File()
		}
		return known
	})
}

// numberAt gives the subclass in which a modelled site takes its lock.
func numberAt(operation facts.Site) int64 {
	f := operation.Func
	if extra := operation.At().Extra; extra != term.None && operation.Is(model.Acquire) {
		if k, ok := f.Value(extra); ok {
			return k
		}
		return unknownSubclass
	}
	if slices.ContainsFunc(operation.Frames(), func(frame ir.Frame) bool { return f.Summaries.Models.Nests(frame.Function) }) {
		return unknownSubclass
	}
	return 0
}
