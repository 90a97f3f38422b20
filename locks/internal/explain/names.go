package explain

import (
	"fmt"
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// A lock is told as the source spells it where it is used, such as acct->mu. Different functions spell
// different locks alike, so where that happens in one story the class is told instead, such as account.mu.
// Two locks of one class are told apart by numbering their objects.

// A mention is one place where a story speaks of a lock.
type mention struct {
	ident.Lock
	name, class string
	object      int // from 1, if it needs a number
}

func mentionOf(f *facts.Func, lock ident.Lock, class *ident.Class) *mention {
	m := &mention{Lock: lock, name: nameIn(f, lock, class), class: f.Program.NameOf(class)}
	if m.Class = class; !hasName(class) {
		m.class = m.name
	}
	return m
}

func (m *mention) String() string {
	text := Quoted(m.name)
	if m.Mode == model.Shared {
		text += " to read"
	}
	if m.object > 0 {
		text += fmt.Sprintf(" (object %d)", m.object)
	}
	return text
}

func hasName(class *ident.Class) bool { return !class.Bare && class.Name != ident.LocalLock }

// nameIn gives a lock as a function spells it, or else its class, or else where it comes from.
func nameIn(f *facts.Func, lock ident.Lock, class *ident.Class) string {
	if spelled := f.Spell(lock.At, ""); spelled != "" {
		return spelled
	} else if hasName(class) {
		return f.Program.NameOf(class)
	}
	for _, hint := range f.Hints {
		if hint.Kind == afg.CallResult && hint.Address == f.Root(lock.At) {
			return f.Summaries.Functions[hint.Index].Name() + "()"
		}
	}
	return "a lock in " + f.Name()
}

// Named gives the name of the lock that a path ends at, for a reader.
func Named(p *witness.Path) string { return nameOf(p, p.Naming()).name }

// nameOf gives the lock that a path ends at, as one of its levels spells it.
func nameOf(p, level *witness.Path) *mention {
	for outer := range p.Levels() { // a caller may have a name for what its callee has none for
		if outer == level || hasName(p.Want.Class) || level.Func.Spell(level.Want.At, "") != "" {
			break
		}
		if outer.Func.Spell(outer.Want.At, "") != "" {
			return mentionOf(outer.Func, outer.Want, p.Want.Class)
		}
	}
	return mentionOf(level.Func, level.Want, p.Want.Class)
}

// A Story names the locks of some threads, so that no two share a name.
type Story struct{ held, wanted map[*witness.Path]*mention }

// NewStory prepares to tell some whole paths together.
func NewStory(paths ...*witness.Path) Story {
	s := Story{held: map[*witness.Path]*mention{}, wanted: map[*witness.Path]*mention{}}
	var all []*mention
	for _, p := range paths {
		s.wanted[p] = nameOf(p, blamed(p))
		if all = append(all, s.wanted[p]); p.HasHold() {
			s.held[p] = mentionOf(p.Holder().Func, p.Holder().Hold, p.Hold.Class)
			all = append(all, s.held[p])
		}
	}
	var ambiguous []*mention
	for _, m := range all {
		if slices.ContainsFunc(all, func(other *mention) bool { return other.name == m.name && !ident.Compatible(other.Class, m.Class) }) {
			ambiguous = append(ambiguous, m)
		}
	}
	for _, m := range ambiguous {
		m.name = m.class
	}
	return s
}

// Cycle tells paths of which each waits for the lock that the next one holds. The locks have the given names.
func Cycle(paths []*witness.Path, locks []string) (threads []report.Thread) {
	s := NewStory(paths...)
	mentions := func(lock int) []*mention {
		return []*mention{s.held[paths[lock]], s.wanted[paths[(lock+len(paths)-1)%len(paths)]]}
	}
	for i := range paths {
		for j := range paths {
			sharesName := func(m *mention) bool { return m.name == mentions(j)[0].name || m.name == mentions(j)[1].name }
			if i != j && (locks[i] == locks[j] || slices.ContainsFunc(mentions(i), sharesName)) {
				mentions(i)[0].object, mentions(i)[1].object = i+1, i+1
			}
		}
	}
	for _, p := range paths {
		threads = append(threads, s.Waiting(p))
	}
	return threads
}

// Wanted gives the lock that a path waits for, with its mode, for a sentence.
func (s Story) Wanted(p *witness.Path) string { return s.wanted[p].String() }

// Wanted is [Story.Wanted] for a path that is told by itself.
func Wanted(p *witness.Path) string { return NewStory(p).Wanted(p) }

// Spelled gives the lock that a path ends at as fingerprints have it, which must never change.
func Spelled(p *witness.Path) string {
	level := p.Naming()
	return level.Func.Spell(level.Want.At, p.Func.Program.NameOf(p.Want.Class))
}

// Quoted marks a name from the source.
func Quoted(name string) string { return "`" + name + "`" }
