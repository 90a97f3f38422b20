package settle

import (
	"maps"
	"slices"

	"deadlint/internal/program/ir"
)

// A Table is the set of targets of a call through a pointer, all of which do one thing to a lock, or nothing.
type Table struct {
	Operations []int32 // the global IDs of the targets that do it themselves
	Forwarders []int32 // of those that do it by calling through a table again
	Slot       Word    // from which the call loads its target

	targets []*ir.Global
	effects effects
}

// TableAt gives the table that an instruction calls through, or nil.
func (l *Layer) TableAt(id, inst int32) *Table { return l.functions[id].tables[inst] }

// HasIdleTables reports whether locking can be switched off by tables: some that take, and some that
// release, have members that do nothing. One alone is rather a callback of which only some versions lock.
func (l *Layer) HasIdleTables() bool { return l.optional&(takes|gives) == takes|gives }

// ForwardsTo gives the table in which a function is a forwarder, or nil.
func (l *Layer) ForwardsTo(id int32) *Table { return l.functions[id].forwardsTo }

// findTables first takes every call that can reach an operation for a table. Only then does it show
// which of the other targets are forwarders.
func (l *Layer) findTables() {
	for id := range int32(len(l.functions)) {
		f := &l.functions[id]
		l.direct(id)
		for _, inst := range f.pointerCalls {
			if table := l.proposeTable(id, inst); table != nil {
				if f.tables == nil {
					f.tables = map[int32]*Table{}
				}
				f.tables[inst] = table
			}
		}
	}
	l.sumWithTables()
	for id := range int32(len(l.functions)) {
		tables := l.functions[id].tables
		for _, inst := range slices.Sorted(maps.Keys(tables)) {
			if !l.confirmTable(id, inst) {
				delete(tables, inst)
			}
		}
		if len(tables) > 0 {
			l.noteSlots(id)
		}
	}
	l.sumWithTables()
}

// noteSlots records from where a function loads the targets of its tables.
func (l *Layer) noteSlots(id int32) {
	g, tables := l.globals[id], l.functions[id].tables
	body, err := g.Module.Decoder.Body(g)
	if err != nil {
		return // it has been decoded before
	}
	c := newCode(body)
	for _, inst := range slices.Sorted(maps.Keys(tables)) {
		slot, ok := c.slotOf(&c.Insts[inst])
		if ok {
			tables[inst].Slot = slot
		}
		if ok && !slices.ContainsFunc(l.slots[slot], func(t *Table) bool { return slices.Equal(t.targets, tables[inst].targets) }) {
			l.slots[slot] = append(l.slots[slot], tables[inst])
		}
	}
}

// TableIn gives the table that a slot holds, among those with a target that an instruction may call. An
// optimiser merges the calls of two slots into one, whose targets are then no table.
func (l *Layer) TableIn(slot Word, id, inst int32) *Table {
	for _, table := range l.slots[slot] {
		if l.mayCall(id, inst, table) {
			return table
		}
	}
	return nil
}

func (l *Layer) mayCall(id, inst int32, table *Table) bool {
	targets := l.program.TargetsAt(id, inst)
	return slices.ContainsFunc(table.targets, func(g *ir.Global) bool { return slices.Contains(targets, g) })
}

// callsTables reports whether every target of an instruction belongs to some table.
func (l *Layer) callsTables(id, inst int32) bool {
	targets := l.program.TargetsAt(id, inst)
	return len(targets) > 0 && !slices.ContainsFunc(targets, func(g *ir.Global) bool { return !l.functions[g.ID].inTable })
}

func (l *Layer) sumWithTables() {
	for id := range l.functions {
		l.functions[id].withTables = 0
	}
	for id := range l.functions {
		l.withTables(int32(id))
	}
}

func (l *Layer) proposeTable(id, inst int32) *Table {
	table := Table{Slot: Word{Global: AnyObject}, targets: l.program.TargetsAt(id, inst)}
	for _, target := range table.targets {
		if e := l.direct(target.ID); e.direction() != 0 || e.onlyMakes() {
			table.Operations, table.effects = append(table.Operations, target.ID), table.effects|e.inCaller()
		}
	}
	if table.effects.direction() == 0 && (len(table.Operations) != 1 || len(table.targets) == 1) {
		return nil
	}
	return &table
}

// confirmTable sorts the other targets into forwarders and those that do nothing, if it can.
func (l *Layer) confirmTable(id, inst int32) bool {
	table := l.functions[id].tables[inst]
	for _, target := range table.targets {
		e := l.functions[target.ID].withTables
		// A try of several locks gives back those that it has, if it fails.
		backsOut := table.effects&tries != 0 && e&tries != 0 && e&directions == takes|gives
		switch {
		case slices.Contains(table.Operations, target.ID):
		case table.effects.onlyMakes() && e.onlyMakes():
			table.Forwarders = append(table.Forwarders, target.ID)
		case table.effects.onlyMakes():
			return false
		case e&touches == 0 && l.givesNoAnswer(target):
		case e.direction() == table.effects.direction(), backsOut:
			table.Forwarders = append(table.Forwarders, target.ID)
		default:
			return false
		}
	}
	if table.effects.onlyMakes() {
		return true
	}
	if len(table.targets) > len(table.Operations)+len(table.Forwarders) {
		l.optional |= table.effects.direction()
	}
	for _, target := range table.targets {
		l.functions[target.ID].inTable = true
	}
	for _, forwarder := range table.Forwarders {
		if f := &l.functions[forwarder]; f.forwardsTo == nil {
			f.forwardsTo = table
		}
	}
	return true
}

// givesNoAnswer reports whether a function returns nothing, or a fixed number. One that works out an
// answer is there for some other purpose than to stand in for a lock operation.
func (l *Layer) givesNoAnswer(g *ir.Global) bool {
	if !g.Defined || g.Module.Decoder == nil {
		return true
	}
	body, err := g.Module.Decoder.Body(g)
	if err != nil {
		return false
	}
	c := newCode(body)
	isWorkedOut := func(v ir.Value) bool { return len(c.origins(zeroTest{value: v})) > 0 }
	return !slices.ContainsFunc(c.Insts, func(in ir.Inst) bool {
		if in.Op != ir.OpRet || len(c.Args(&in)) == 0 {
			return false
		}
		result := c.Args(&in)[0]
		if load := c.definition(result); load != nil && load.Op == ir.OpLoad && c.isSlot(c.Args(load)[0]) {
			return slices.ContainsFunc(c.stores[c.Args(load)[0]], func(store int32) bool { return isWorkedOut(c.Args(&c.Insts[store])[1]) })
		}
		return isWorkedOut(result)
	})
}

// Forwards reports whether a call in a forwarder is part of its forwarding: one through a table, or of a
// function that merely makes such a call. The callee is negative for a call through a pointer.
func (l *Layer) Forwards(id, inst, callee int32) bool {
	if callee < 0 {
		return l.TableAt(id, inst) != nil
	}
	f := &l.functions[callee]
	return f.direct.direction() == 0 && f.withTables.direction() != 0
}
