package settle

import (
	"deadlint/internal/program/model"
)

// effects says, without regard to paths or objects, what some code does to locks.
type effects uint8

const (
	takes effects = 1 << iota
	gives
	waits
	makes   // it initialises a lock
	tries   // an acquisition may fail
	touches // there is some operation, even if it cancels out
	known   // the rest has been worked out

	directions = takes | gives | waits
)

// direction gives what a caller sees of the effects. Code that both takes and gives is taken to be balanced.
func (e effects) direction() effects {
	switch d := e & directions; d {
	case takes, gives, waits:
		return d
	}
	return 0
}

// onlyMakes reports whether the code initialises a lock, and uses none.
func (e effects) onlyMakes() bool { return e&(makes|touches) == makes }

// inCaller gives the effects of a call of the code.
func (e effects) inCaller() effects {
	if e.direction() == 0 {
		return e & (touches | makes)
	}
	return e &^ known
}

func effectsOf(m *model.Function) (e effects) {
	for _, effect := range m.Effects {
		switch effect.Op {
		case model.Acquire, model.SemWait:
			if e |= takes | touches; effect.Blocking != model.Forever {
				e |= tries
			}
		case model.Release, model.SemPost:
			e |= gives | touches
		case model.Init:
			e |= makes
		case model.Wait:
			e |= waits | touches
		}
	}
	return e
}

// direct gives the effects of a function through direct calls alone.
func (l *Layer) direct(id int32) effects {
	f := &l.functions[id]
	return l.sum(id, &f.direct, l.direct, 0)
}

// withTables gives the effects of a function, with each table as its operation.
func (l *Layer) withTables(id int32) effects {
	f := &l.functions[id]
	var own effects
	for _, table := range f.tables {
		own |= table.effects
	}
	return l.sum(id, &f.withTables, l.withTables, own)
}

// sum adds the effects of a function's callees to its own, once. A recursive call has none.
func (l *Layer) sum(id int32, memo *effects, of func(int32) effects, own effects) effects {
	if *memo&known != 0 {
		return *memo
	}
	*memo = known
	if m := l.program.ModelOf(id); m != nil {
		own = effectsOf(m)
	}
	for _, callee := range l.functions[id].callees {
		own |= of(callee).inCaller()
	}
	*memo |= own
	return *memo
}
