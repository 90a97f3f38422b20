package term

import (
	"math/rand/v2"
	"slices"
	"testing"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
)

// A run gives terms their values for some arguments.
type run struct {
	*Table
	args [2]int64
}

func (r run) holds(c cond.Cond) bool {
	return r.Holds(c, func(v cond.Var) int64 { return r.value(r.Tested(v)) })
}

func (r run) value(x Term) int64 {
	switch n := r.Node(x); n.Kind {
	case Const:
		return n.K
	case Param:
		return r.args[n.K]
	case Offset:
		return r.value(n.A) + n.K
	case Binary:
		return operations[n.Op](r.value(n.A), r.value(n.B))
	case Extend:
		return r.value(n.A) & (1<<n.Op - 1)
	case Compare:
		return r.value(n.A) - r.value(n.B)
	case Choice:
		for when, value := range r.Alts(x) {
			if r.holds(when) {
				return r.value(value)
			}
		}
	}
	panic("no value for " + Printer{Table: r.Table}.Term(x))
}

var operations = map[uint8]func(a, b int64) int64{
	ir.Add: func(a, b int64) int64 { return a + b },
	ir.Sub: func(a, b int64) int64 { return a - b },
	ir.Mul: func(a, b int64) int64 { return a * b },
	ir.And: func(a, b int64) int64 { return a & b },
	ir.Or:  func(a, b int64) int64 { return a | b },
	ir.Xor: func(a, b int64) int64 { return a ^ b },
}

func compare(predicate uint8, a, b int64) bool {
	x, y := uint64(a), uint64(b)
	return [...]bool{a == b, a != b, x > y, x >= y, x < y, x <= y, a > b, a >= b, a < b, a <= b}[predicate-Equal]
}

type meaning func(args [2]int64) int64

func expression(t *Table, random *rand.Rand, depth int) (Term, meaning) {
	if depth == 0 {
		k := random.Int64N(9) - 4
		if random.IntN(2) == 0 {
			return t.Int(k), func([2]int64) int64 { return k }
		}
		return t.Make(Param, 0, None, None, k&1), func(args [2]int64) int64 { return args[k&1] }
	}
	x, f := expression(t, random, depth-1)
	y, g := expression(t, random, random.IntN(depth))
	if random.IntN(3) > 0 {
		op := [...]uint8{ir.Add, ir.Sub, ir.Mul, ir.And, ir.Or, ir.Xor}[random.IntN(6)]
		return t.Arith(op, x, y, 64), func(args [2]int64) int64 { return operations[op](f(args), g(args)) }
	}
	predicate := [...]uint8{Equal, NotEqual, Above, AtLeast, Below, AtMost}[random.IntN(6)]
	return t.Select(t.Test(predicate, x, y), t.Plus(x, 1), y), func(args [2]int64) int64 {
		if compare(predicate, f(args), g(args)) {
			return f(args) + 1
		}
		return g(args)
	}
}

// swapped is a caller that passes its second argument plus one, and then its first.
type swapped struct{ *Table }

func (s swapped) Argument(index int) Term {
	return s.Plus(s.Make(Param, 0, None, None, int64(1-index)), int64(1-index))
}

func (s swapped) Memory(address Term, size uint8) Term { return s.OnEntry(address, size) }

func TestExpressionsAndTheirCopiesKeepTheirValues(t *testing.T) {
	random, exact := rand.New(rand.NewPCG(1, 1)), 0
	const trials = 3000
	for range trials {
		var callee, caller Table
		var copier Copier
		x, want := expression(&callee, random, 3)
		copier.Bind(&callee, &caller, swapped{&caller}, 1)
		y := copier.Term(x)
		unknown := func(n Node) bool { return n.Kind == Unknown }
		if slices.ContainsFunc(callee.nodes, unknown) || slices.ContainsFunc(caller.nodes, unknown) {
			continue
		}
		exact++
		for i := range int64(49) {
			args := [2]int64{i%7 - 3, i/7 - 3}
			got, copied := run{&callee, args}.value(x), run{&caller, [2]int64{args[1], args[0] - 1}}.value(y)
			if got != want(args) || copied != got {
				t.Fatalf("%s on %v: got %d and in the caller %d, want %d", Printer{Table: &callee}.Term(x), args, got, copied, want(args))
			}
		}
	}
	if exact < trials*9/10 {
		t.Errorf("only %d of %d expressions stayed exact", exact, trials)
	}
}

func TestComparisonsWithConstants(t *testing.T) {
	var table Table
	arg := table.Make(Param, 0, None, None, 0)
	for _, x := range []Term{
		arg, table.Plus(arg, -5), table.Extended(arg, 8), table.Plus(table.Extended(arg, 8), -200), table.Masked(arg, ^16),
	} {
		for predicate := Equal; predicate <= AtMost; predicate++ {
			for _, k := range []int64{-129, -128, -3, -1, 0, 1, 3, 127, 128, 255, 256} {
				left, right := table.Test(predicate, x, table.Int(k)), table.Test(predicate, table.Int(k), x)
				for a := int64(-128); a < 128; a++ {
					r := run{&table, [2]int64{a}}
					if value := r.value(x); r.holds(left) != compare(predicate, value, k) || r.holds(right) != compare(predicate, k, value) {
						t.Fatalf("predicate %d on %s = %d and %d", predicate, Printer{Table: &table}.Term(x), value, k)
					}
				}
			}
		}
	}
}

func TestConstantsFoldAtTheirWidth(t *testing.T) {
	var table Table
	for a := int8(-128); a < 120; a += 7 {
		for _, b := range []int8{1, 2, 3, 7} {
			x, y := uint8(a), uint8(b)
			for op, want := range [...]int8{a + b, a - b, a * b, int8(x / y), a / b, int8(x % y), a % b, a << b, int8(x >> y), a >> b, a & b, a | b, a ^ b} {
				if got := table.Arith(uint8(op), table.Int(int64(a)), table.Int(int64(b)), 8); got != table.Int(int64(want)) {
					t.Fatalf("%d %s %d = %d, want %d", a, operators[op], b, table.Node(got).K, want)
				}
			}
		}
	}
}

func TestASumDoesNotOverflow(t *testing.T) {
	var table Table
	n := table.Make(Param, 0, None, None, 0)
	if got := (Printer{Table: &table}).Cond(table.Test(AtLeast, table.Plus(n, -1), table.Int(0))); got != "arg0 >= 1" {
		t.Errorf("n-1 >= 0 became %s", got)
	}
}

func TestStacksUndoTheirPushes(t *testing.T) {
	var table Table
	entry := table.OnEntry(table.GhostOf(0, table.Symbol(1)), 8)
	if got := table.Popped(table.Pushed(entry, 1, 0)); got != entry {
		t.Errorf("a push and a pop left %s", Printer{Table: &table}.Term(got))
	}
	stack := table.Pushed(table.Popped(entry), 2, 0)
	if got, want := table.Shape(stack), (Shape{Pops: 1, Pushes: 1, Label: 2}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for range limits.StackEntries {
		stack = table.Pushed(stack, 2, 0)
	}
	if !table.Shape(stack).Lost {
		t.Error("a stack grew without bound")
	}
}
