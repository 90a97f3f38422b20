package term

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"deadlint/cond"
	"deadlint/internal/program/ir"
)

// A Printer spells the terms and conditions of a table. It changes nothing in the table.
type Printer struct {
	Table   *Table
	Program *ir.Program // names the symbols; it may be nil
	// Name, if set, spells a term in its own way, or gives "".
	Name func(Term) string
}

// maxCubes bounds the conjunctions that are spelled out of one condition.
const maxCubes = 12

var operators = [...]string{"+", "-", "*", "/u", "/", "%u", "%", "<<", ">>u", ">>", "&", "|", "^"}

// Term spells a term. A load is [address], and an unknown value is ? and the number of its term.
func (p Printer) Term(x Term) string {
	if p.Name != nil {
		if name := p.Name(x); name != "" {
			return name
		}
	}
	switch n := p.Table.Node(x); n.Kind {
	case Const:
		return strconv.FormatInt(n.K, 10)
	case Global:
		if p.Program != nil && n.K >= 0 && n.K < int64(len(p.Program.Globals)) {
			return "@" + p.Program.Globals[n.K].Name
		}
		return fmt.Sprint("@", n.K)
	case Param:
		return fmt.Sprint("arg", n.K)
	case Object:
		if n.Op != Stack {
			return fmt.Sprint("heap", x)
		}
		return fmt.Sprint("local", x)
	case Unknown:
		return p.unknown(x, n)
	case Initial:
		if n.Op == 8 {
			return "[" + p.Term(n.A) + "]"
		}
		return fmt.Sprintf("[%s]:%d", p.Term(n.A), n.Op)
	case Offset:
		return fmt.Sprintf("%s%+d", p.Term(n.A), n.K)
	case Binary:
		return fmt.Sprintf("(%s %s %s)", p.Term(n.A), operators[int(n.Op)%len(operators)], p.Term(n.B))
	case Extend:
		return fmt.Sprintf("u%d(%s)", n.Op, p.Term(n.A))
	case Compare:
		return fmt.Sprintf("cmp(%s, %s)", p.Term(n.A), p.Term(n.B))
	case Choice, Tuple:
		return p.list(x)
	case Ghost:
		return fmt.Sprintf("ghost%d(%s)", n.Op, p.Term(n.A))
	case Push:
		return fmt.Sprintf("push(%s, %d at s%d)", p.Term(n.A), n.Op, n.K)
	case Pop:
		return "pop(" + p.Term(n.A) + ")"
	case Lost:
		return "lost"
	case Snapshot:
		return "bytes(" + p.Term(n.A) + ")"
	}
	return "none"
}

func (p Printer) unknown(x Term, n Node) string {
	name := fmt.Sprint([...]string{"?", "nonzero?", "negative?", "token?"}[n.Op%4], x)
	switch {
	case n.B != None:
		return fmt.Sprintf("%s(%s, %s)", name, p.Term(n.A), p.Term(n.B))
	case n.A != None:
		return fmt.Sprintf("%s(%s)", name, p.Term(n.A))
	}
	return name
}

func (p Printer) list(x Term) string {
	var items []string
	for n := p.Table.Node(x); n.Kind != 0; n = p.Table.Node(n.B) {
		if n.Kind == Choice {
			items = append(items, p.Term(n.A)+" if "+p.Cond(cond.Cond(n.K)))
		} else {
			items = append(items, fmt.Sprintf("%d: %s", n.K, p.Term(n.A)))
		}
	}
	return "{" + strings.Join(items, "; ") + "}"
}

// Cond spells a condition as a disjunction of conjunctions, which exclude each other.
func (p Printer) Cond(c cond.Cond) string {
	if c <= cond.True {
		return strconv.FormatBool(c == cond.True)
	}
	cubes := p.cubes(nil, c, nil)
	if len(cubes) > maxCubes {
		cubes[maxCubes] = "..."
	}
	return strings.Join(cubes, " || ")
}

type interval struct{ lo, hi int64 }

func (p Printer) cubes(cubes []string, c cond.Cond, path []string) []string {
	if c == cond.False || len(cubes) > maxCubes {
		return cubes
	}
	if c == cond.True {
		return append(cubes, strings.Join(path, " && "))
	}
	v, _, _, _ := p.Table.Space.Split(c)
	var arms []cond.Cond
	ranges := map[cond.Cond][]interval{}
	for lo, more := int64(math.MinInt64), true; more; {
		arm, r := c, interval{lo, math.MaxInt64}
		if more = c > cond.True; more {
			next, cut, below, above := p.Table.Space.Split(c)
			if more = next == v; more {
				arm, r.hi, lo, c = below, cut-1, cut, above
			}
		}
		if ranges[arm] = append(ranges[arm], r); len(ranges[arm]) == 1 {
			arms = append(arms, arm)
		}
	}
	for _, arm := range arms {
		cubes = p.cubes(cubes, arm, append(path, p.test(v, ranges[arm])))
	}
	return cubes
}

func (p Printer) test(v cond.Var, ranges []interval) string {
	name := fmt.Sprint("vague", v)
	if x := p.Table.Tested(v); x != None {
		name = p.Term(x)
	}
	if r := ranges; len(r) == 2 && r[0].lo == math.MinInt64 && r[1].hi == math.MaxInt64 && r[0].hi+2 == r[1].lo {
		return fmt.Sprintf("%s != %d", name, r[0].hi+1)
	}
	tests := make([]string, len(ranges))
	for i, r := range ranges {
		switch {
		case r.lo == r.hi:
			tests[i] = fmt.Sprintf("%s == %d", name, r.lo)
		case r.lo == math.MinInt64:
			tests[i] = fmt.Sprintf("%s <= %d", name, r.hi)
		case r.hi == math.MaxInt64:
			tests[i] = fmt.Sprintf("%s >= %d", name, r.lo)
		default:
			tests[i] = fmt.Sprintf("%d <= %s <= %d", r.lo, name, r.hi)
		}
	}
	if len(tests) > 1 {
		return "(" + strings.Join(tests, " || ") + ")"
	}
	return tests[0]
}
