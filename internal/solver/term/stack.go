package term

import "deadlint/internal/base/limits"

// GhostOf gives the address of the cell that a space keeps for an address. Ghost cells hold what
// the program's own memory does not spell out; each holds a stack, or a plain value.
func (t *Table) GhostOf(space uint8, address Term) Term {
	return t.rename(address, func(a Term) Term { return t.Make(Ghost, space, a, None, 0) })
}

// IsStack reports whether a plain term is the content of a ghost cell.
func (t *Table) IsStack(x Term) bool {
	n := t.Node(x)
	return n.Kind >= Push && n.Kind <= Lost || n.Kind == Initial && t.Kind(n.A) == Ghost
}

// LostStack gives the stack of which nothing is known.
func (t *Table) LostStack() Term { return t.Make(Lost, 0, None, None, 0) }

// Pushed gives a stack with one more entry.
func (t *Table) Pushed(stack Term, label uint8, site int32) Term {
	return t.Map(stack, func(rest Term) Term {
		if t.Shape(rest).Pushes >= limits.StackEntries {
			rest = t.LostStack()
		}
		return t.Make(Push, label, rest, None, int64(site))
	})
}

// Popped gives a stack without its top entry.
func (t *Table) Popped(stack Term) Term {
	return t.Map(stack, func(x Term) Term {
		switch n := t.Node(x); {
		case n.Kind == Push:
			return n.A
		case n.Kind == Lost || t.Shape(x).Pops >= limits.StackEntries:
			return t.LostStack()
		}
		return t.Make(Pop, 0, x, None, 0)
	})
}

// A Shape says how a stack differs from the one on entry: first it loses entries, then it gains some.
type Shape struct {
	Pops, Pushes int8
	Lost         bool  // nothing is known below the entries gained
	Label        uint8 // of the top entry gained
}

// Shape describes a plain stack.
func (t *Table) Shape(stack Term) Shape {
	var s Shape
	for n := t.Node(stack); ; n = t.Node(n.A) {
		switch n.Kind {
		case Push:
			if s.Pushes++; s.Pushes == 1 {
				s.Label = n.Op
			}
		case Pop:
			s.Pops++
		default:
			s.Lost = n.Kind != Initial
			return s
		}
	}
}
