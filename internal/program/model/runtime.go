package model

import (
	"errors"
	"slices"
)

// The lists that the linker fills. Any other list is filled by the calls that register with it.
const (
	Constructors = "constructors" // functions with the constructor attribute, and not C++'s static initialisers
	Destructors  = "destructors"
	// OwnDestructors also has those that cannot be a plug-in's.
	OwnDestructors = "own_destructors"
)

// ExitHandlers is the list that exit works through.
const ExitHandlers = "exit"

// An entryIndex finds the lock that a runtime holds while it calls a function of the program.
type entryIndex struct {
	byName, byTable *index[string]
	locks           []string
}

func (b *builder) addEntries(specs []EntrySpec) {
	for i, s := range specs {
		lock := func(c *compiler) *string {
			holds := c.operand("holds", s.Holds)
			if holds.Root != Symbol || !slices.Equal(holds.Offsets, []int64{0}) {
				c.check("holds", errors.New(`want a global, such as "@big_lock"`))
			}
			b.entries.locks = append(b.entries.locks, holds.Name)
			return &holds.Name
		}
		if s.Name != nil || s.ListedIn == nil {
			addEntry(b, b.entries.byName, "entry", i, s.Name, s.Target, lock)
		}
		if s.ListedIn != nil {
			addEntry(b, b.entries.byTable, "entry", i, s.ListedIn, s.Target, lock)
		}
	}
}

// IsEntryLock reports whether a runtime holds the global of this name while it calls some functions.
func (t *Table) IsEntryLock(name string) bool { return slices.Contains(t.entries.locks, name) }

// HeldOnEntry gives the name of the global that a runtime holds while it calls a function, or nil.
func (t *Table) HeldOnEntry(symbol string) *string { return findSymbol(t, t.entries.byName, symbol) }

// HeldByTable is like HeldOnEntry, for the functions that a variable of some source type points to.
func (t *Table) HeldByTable(typeName string) *string {
	return t.entries.byTable.find(plainName(typeName)).value
}

// Symbols yields the names of the globals that a model acts on.
func (f *Function) Symbols(yield func(string) bool) {
	for _, e := range f.Effects {
		for _, o := range []Operand{e.Object, e.Mutex, e.Source} {
			if o.Root == Symbol && !yield(o.Name) {
				return
			}
		}
	}
}
