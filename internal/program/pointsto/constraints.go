package pointsto

// A variable holds pointers. Positive ones are local to a list of constraints, 0 holds nothing, and a
// negative one is the network's node of that magnitude. As with names, -(i+1) is the address of global i.
type variable int32

// An operand is a variable's pointers, moved by some bytes.
type operand struct {
	v   variable
	off int32
}

// plus moves an operand. One that goes too far points to an unknown place in its objects.
func (o operand) plus(by int32) operand {
	if o.v == 0 {
		return operand{}
	}
	return operand{o.v, addOffsets(o.off, by)}
}

func addOffsets(a, b int32) int32 {
	if sum := a + b; a != anyOffset && b != anyOffset && sum > -maxOffset && sum < maxOffset {
		return sum
	}
	return anyOffset
}

type constraintKind uint8

const (
	dropped   constraintKind = iota
	copies                   // a includes b
	loads                    // a includes what b points to
	stores                   // what a points to includes b
	creates                  // a is the address of a new object, whose origin is x
	indexes                  // a points to an array of stride x and y bytes, or of unknown length if y is 0
	calls                    // a is called with the frame b, in the context x
	isField                  // a is the address of the member whose fieldKey has the halves x and y
	isUnknown                // a holds pointers that are not followed, for the reason x
	isOfType                 // the type x of the function's list starts at a
)

// A constraint is one fact of the analysis by inclusion.
type constraint struct {
	kind constraintKind
	a, b operand
	x, y int32
}

// defines tells whether the constraint gives its variable a a value.
func (c *constraint) defines() bool { return c.kind == copies || c.kind == loads || c.kind == creates }

// acts tells whether the constraint matters whatever uses its variables.
func (c *constraint) acts() bool {
	return c.kind == stores || c.kind == calls || c.kind == copies && c.a.v < 0
}

// A formal is a word of a parameter.
type formal struct {
	slot int32
	v    variable
}

// A routine is a function as a list of constraints.
type routine struct {
	variables   int32 // they are 1 to this
	constraints []constraint
	formals     []formal
	results     [slotsPerValue]operand
}

func (r *routine) fresh() variable {
	r.variables++
	return variable(r.variables)
}

func (r *routine) add(c constraint) { r.constraints = append(r.constraints, c) }

// formal gives the variable for a slot of the parameters.
func (r *routine) formal(slot int32) variable {
	for _, f := range r.formals {
		if f.slot == slot {
			return f.v
		}
	}
	r.formals = append(r.formals, formal{slot, r.fresh()})
	return variable(r.variables)
}

// A passing is a word of an argument or of the result, at a call.
type passing struct {
	slot int32
	operand
}

// A slicer finds the variables that others depend on. It reuses its memory.
type slicer struct {
	first, next []int32 // 1 + the index of a variable's first definition, and of a definition's next
	list        []constraint
	needed      []bool
	stack       []variable
}

func zeroed[T any](list []T, n int) []T { return append(list[:0], make([]T, n)...) }

func (z *slicer) reset(r *routine) {
	z.list = r.constraints
	z.first, z.next = zeroed(z.first, int(r.variables)+1), zeroed(z.next, len(z.list))
	z.needed = zeroed(z.needed, int(r.variables)+1)
	for i := range z.list {
		if c := &z.list[i]; c.defines() && c.a.v > 0 {
			z.next[i], z.first[c.a.v] = z.first[c.a.v], int32(i+1)
		}
	}
}

// need marks a variable, and all that flows into it.
func (z *slicer) need(v variable) {
	for z.stack = append(z.stack, v); len(z.stack) > 0; {
		if v := pop(&z.stack); v > 0 && !z.needed[v] {
			z.needed[v] = true
			for i := z.first[v]; i > 0; i = z.next[i-1] {
				z.stack = append(z.stack, z.list[i-1].b.v)
			}
		}
	}
}

func (z *slicer) needOperands(c *constraint) {
	z.need(c.a.v)
	z.need(c.b.v)
}

// serves tells whether a constraint that does not act says something of a needed variable.
func (z *slicer) serves(c *constraint) bool { return c.a.v < 0 || z.needed[c.a.v] }
