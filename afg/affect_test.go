package afg_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/internal/tooling/summarytest"
	"deadlint/summary"
)

// eachGraph shows a test the graph of each function in a C program, one at a time.
func eachGraph(t *testing.T, source string, precision afg.Precision, flag string, visit func(b *afg.Builder)) {
	t.Helper()
	summarytest.Source(t, source, summary.Config{Precision: precision, Built: func(b *afg.Builder, f *summary.Function) {
		visit(b)
		if err := b.Check(f.Interface); err != nil {
			t.Error(err)
		}
	}}, flag)
}

func argument(b *afg.Builder, index int64) term.Term {
	return b.Make(term.Param, 0, term.None, term.None, index)
}

func TestConditionsOfFigure5(t *testing.T) {
	const source = `void f(int c, int d, int e, int *x, int *y) { if (c) *x = 0; if (d) *x = 1; if (e) *y = *x; }`
	got, want := map[string]string{}, map[string]string{
		"0":        "arg2 != 0 && arg1 == 0 && arg0 != 0", // e, not d, and c
		"1":        "arg2 != 0 && arg1 != 0",
		"[arg3]:4": "arg2 != 0 && arg1 == 0 && arg0 == 0",
		"[arg4]:4": "arg2 == 0",
	}
	eachGraph(t, source, afg.Kill, "-O0", func(b *afg.Builder) {
		for when, value := range b.Alts(b.Final(argument(b, 4), 4, cond.True)) {
			got[b.TermString(value)] = b.CondString(when)
		}
	})
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPathsOfFigure9(t *testing.T) {
	const source = `
		int f(unsigned a) { int path; if (a >= 2) path = 10; else path = 20; if (a >= 5) path += 1; else path += 2; return path; }
		int g(unsigned a, unsigned b) { int path; if (a + b > 0) path = 10; else path = 20; if (a > 0) path += 1; else path += 2; return path; }`
	got := map[string][]string{}
	eachGraph(t, source, afg.Kill, "-O0", func(b *afg.Builder) { got[b.Func.Name] = results(b) })
	if want := "map[f:[11 12 22] g:[11 12 21 22]]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

// results lists the constants and the globals that a function may return.
func results(b *afg.Builder) []string {
	var names []string
	for _, exit := range b.Exits {
		for when, value := range b.Alts(exit.Result) {
			if kind := b.Kind(value); b.And(when, exit.When) != cond.False && (kind == term.Const || kind == term.Global) {
				names = append(names, b.TermString(value))
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func TestEachPrecisionRemovesASpuriousAlias(t *testing.T) {
	const source = `
		int killed, real, excluded, later;
		int *f(int **p, int c) {
			*p = &killed;
			*p = &real;
			if (c) *p = &excluded;
			int *seen = 0;
			if (!c) seen = *p;
			*p = &later;
			return seen;
		}`
	for precision, want := range map[afg.Precision]string{
		afg.Flow:      "0 @excluded @killed @later @real",
		afg.Order:     "0 @excluded @killed @real",
		afg.Condition: "0 @killed @real",
		afg.Kill:      "0 @real",
	} {
		got := ""
		eachGraph(t, source, precision, "-O0", func(b *afg.Builder) { got = strings.Join(results(b), " ") })
		if got != want {
			t.Errorf("precision %d: got %s, want %s", precision, got, want)
		}
	}
}

func TestLowerPrecisionsGrowInStepWithTheFunction(t *testing.T) {
	const head = "#include <pthread.h>\nint next(int); void f(int *p, pthread_mutex_t *m) {"
	for _, update := range []string{"*p = next(*p);", "pthread_mutex_lock(m); pthread_mutex_unlock(m);"} {
		for _, precision := range []afg.Precision{afg.Flow, afg.Order, afg.Condition} {
			variables := func(updates int) (count cond.Var) {
				eachGraph(t, head+strings.Repeat(update, updates)+"}", precision, "-O0", func(b *afg.Builder) { count = b.Vars() })
				return count
			}
			// In a shorter function, the fetches of a lock have not yet reached their bound.
			if small, large := variables(400), variables(1600); small == 0 || large > 6*small {
				t.Errorf("precision %d: 400 times %q need %d variables, and 1,600 need %d", precision, update, small, large)
			}
		}
	}
}

// A machine runs a random program: f(int a, int b, int *m), with a local array v and a pointer p.
type machine struct {
	args     [2]int64
	cells    [5]int64 // m[0] to m[2], v[0] and v[1]
	p        int
	result   int64
	returned bool
	rounds   int // of all loops
}

// A run that takes more rounds than this is taken never to end.
const maxRounds = 20

var cellNames = [...]string{"m[0]", "m[1]", "m[2]", "v[0]", "v[1]"}

type generator struct {
	*rand.Rand
	loops   bool
	callees []func(*machine) // f0 and so on
}

func (g generator) place() (string, func(*machine) *int64) {
	if i := g.IntN(len(cellNames) + 2); i < len(cellNames) {
		return cellNames[i], func(m *machine) *int64 { return &m.cells[i] }
	}
	return "*p", func(m *machine) *int64 { return &m.cells[m.p] }
}

func (g generator) value() (string, func(*machine) int64) {
	switch k := g.Int64N(3); g.IntN(4) {
	case 0:
		return fmt.Sprint(k), func(*machine) int64 { return k }
	case 1:
		return "ab"[k%2:][:1], func(m *machine) int64 { return m.args[k%2] }
	}
	text, place := g.place()
	return text, func(m *machine) int64 { return *place(m) }
}

func (g generator) statement(depth int) (string, func(*machine)) {
	text, value := g.value()
	switch kind := g.IntN(10); {
	case depth > 0 && kind == 0 && g.loops:
		k := g.Int64N(3)
		target, place := g.place()
		bodyText, body := g.block(depth-1, 1+g.IntN(3))
		return fmt.Sprintf("while (%s != %d) {%s %[1]s = %[4]s;}", target, k, bodyText, text), func(m *machine) {
			for ; *place(m) != k && !m.returned && m.rounds <= maxRounds; m.rounds++ {
				if body(m); !m.returned {
					*place(m) = value(m)
				}
			}
		}
	case kind == 9 && len(g.callees) > 0:
		callee := g.IntN(len(g.callees))
		return fmt.Sprintf("v[0] = f%d(%s, b, m);", callee, text), func(m *machine) {
			inner := machine{args: [2]int64{value(m), m.args[1]}, cells: [5]int64{m.cells[0], m.cells[1], m.cells[2]}, rounds: m.rounds}
			g.callees[callee](&inner)
			copy(m.cells[:3], inner.cells[:3])
			m.cells[3], m.rounds = inner.result, inner.rounds
		}
	case depth > 0 && kind < 4:
		k, op := g.Int64N(3), g.IntN(3)
		thenText, then := g.block(depth-1, 1+g.IntN(2))
		elseText, otherwise := g.block(depth-1, g.IntN(2))
		return fmt.Sprintf("if (%s %s %d) {%s} else {%s}", text, [...]string{"<", "==", ">"}[op], k, thenText, elseText), func(m *machine) {
			if x := value(m); [...]bool{x < k, x == k, x > k}[op] {
				then(m)
			} else {
				otherwise(m)
			}
		}
	case depth == 0 && kind == 0:
		return "return " + text + ";", func(m *machine) { m.result, m.returned = value(m), true }
	case kind == 4 || kind == 5:
		i := g.IntN(len(cellNames))
		return "p = &" + cellNames[i] + ";", func(m *machine) { m.p = i }
	}
	target, place := g.place()
	return target + " = " + text + ";", func(m *machine) { *place(m) = value(m) }
}

func (g generator) block(depth, length int) (string, func(*machine)) {
	texts, steps := make([]string, length), make([]func(*machine), length)
	for i := range length {
		texts[i], steps[i] = g.statement(depth)
	}
	return strings.Join(texts, " "), func(m *machine) {
		for i := 0; i < length && !m.returned; i++ {
			steps[i](m)
		}
	}
}

// A valuation gives terms their values for one input. It notes when it meets one that is unknown.
type valuation struct {
	*afg.Builder
	input   machine
	unknown bool
}

const arrayAddress = 1 << 20

func (v *valuation) holds(c cond.Cond) bool {
	return v.Holds(c, func(variable cond.Var) int64 { return v.of(v.Tested(variable)) })
}

func (v *valuation) of(x term.Term) int64 {
	switch n := v.Node(x); n.Kind {
	case term.Const:
		return n.K
	case term.Param:
		return [...]int64{v.input.args[0], v.input.args[1], arrayAddress}[n.K]
	case term.Offset:
		return v.of(n.A) + n.K
	case term.Compare:
		return v.of(n.A) - v.of(n.B)
	case term.Initial:
		if offset := v.of(n.A) - arrayAddress; n.Op == 4 && offset >= 0 && offset < 12 {
			return v.input.cells[offset/4]
		}
	case term.Choice:
		for when, value := range v.Alts(x) {
			if v.holds(when) {
				return v.of(value)
			}
		}
		return -1 // no program computes this
	}
	v.unknown = true
	return 0
}

// outcome gives the result and the array m, as the graph predicts them.
func (v *valuation) outcome() (out [4]int64) {
	out[0] = -1
	for _, exit := range v.Exits {
		if v.holds(exit.When) {
			out[0] = v.of(exit.Result)
			for i := range int64(3) {
				out[i+1] = v.of(v.Final(v.Plus(argument(v.Builder, 2), 4*i), 4, exit.When))
			}
		}
	}
	return out
}

// function gives the text of a random function, and its meaning.
func (g generator) function(name string, length int) (string, func(*machine)) {
	text, body := g.block(2, length)
	const frame = "__attribute__((noinline)) int %s(int a, int b, int *m) { int v[2], *p = m; v[0] = v[1] = 0; %s return *p; }\n"
	return fmt.Sprintf(frame, name, text), func(m *machine) {
		if body(m); !m.returned {
			m.result = m.cells[m.p]
		}
	}
}

func TestAffectAgreesWithEveryRun(t *testing.T) {
	t.Run("plain", func(t *testing.T) { agreesWithEveryRun(t, generator{}, 0, 6, 85) })
	t.Run("loops", func(t *testing.T) { agreesWithEveryRun(t, generator{loops: true}, 0, 4, 70) })
	t.Run("calls", func(t *testing.T) { agreesWithEveryRun(t, generator{}, 20, 4, 70) })
	t.Run("both", func(t *testing.T) { agreesWithEveryRun(t, generator{loops: true}, 20, 4, 60) })
}

// agreesWithEveryRun requires each prediction to be right, and that some percentage of the runs have one.
func agreesWithEveryRun(t *testing.T, g generator, callees, length, percent int) {
	g.Rand = rand.New(rand.NewPCG(7, 8))
	var source strings.Builder
	var leaves []func(*machine)
	texts, programs := map[string]string{}, map[string]func(*machine){}
	for i := range 120 {
		name := fmt.Sprint("f", i)
		if i < callees {
			texts[name], programs[name] = g.function(name, 2)
			leaves = append(leaves, programs[name])
		} else {
			g.callees = leaves
			texts[name], programs[name] = g.function(name, length)
		}
		source.WriteString(texts[name])
	}
	const inputs = 3 * 3 * 3 * 3 * 3
	for _, flag := range []string{"-O0", "-O1"} {
		all, decided := 0, 0
		eachGraph(t, source.String(), afg.Kill, flag, func(b *afg.Builder) {
			for i := range int64(inputs) {
				m := machine{args: [2]int64{i % 3, i / 3 % 3}, cells: [5]int64{i / 9 % 3, i / 27 % 3, i / 81}}
				v := valuation{Builder: b, input: m, unknown: len(leaves) > 0 && b.Blurs()}
				if programs[b.Func.Name](&m); m.rounds > maxRounds {
					continue
				}
				got, want := v.outcome(), [4]int64{m.result, m.cells[0], m.cells[1], m.cells[2]}
				if all++; v.unknown || got[0] == -1 && m.rounds > 1 { // a round that brings no new state is not followed
					continue
				}
				if decided++; got != want {
					t.Errorf("%s %s\non %+v: got %v, want %v", flag, texts[b.Func.Name], v.input, got, want)
					return
				}
			}
		})
		if decided < all*percent/100 {
			t.Errorf("%s: only %d of %d runs were predicted", flag, decided, all)
		}
	}
}

// A value that is given up as too tangled must still agree with itself.
func TestTwoLoadsOfATangledValueAgree(t *testing.T) {
	var stores strings.Builder
	for i := range 12 {
		fmt.Fprintf(&stores, "if (c[%d] > %d && c[%d]) *p = %d;", i%5, i, i+1, i)
	}
	source := `int f(int *c, int *x, int *y) { int *p = c[20] ? x : y, seen = 0;` + stores.String() +
		`if (*p == 3) seen = 1; if (*p == 3) return seen ? 10 : 11; return seen ? 12 : 13; }`
	got := ""
	eachGraph(t, source, afg.Kill, "-O0", func(b *afg.Builder) { got = strings.Join(results(b), " ") })
	if got != "10 13" {
		t.Errorf("got %s, want 10 13", got)
	}
}

// entangled gives tests that each pair an early value with a late one, which doubles the exact
// condition of what follows.
func entangled() string {
	const pairs = 24
	var source strings.Builder
	for i := range pairs {
		fmt.Fprintf(&source, "if (a[%d]) use();", i)
	}
	for i := range pairs {
		fmt.Fprintf(&source, "if (a[%d] && b[%[1]d]) __builtin_trap();", i)
	}
	return source.String()
}

func TestLargeConditionsAreAbridged(t *testing.T) {
	source := `void use(void); int f(int *a, int *b, int *c) {
		if (c[0] != 7) return 1;` + entangled() + `
		if (c[0] != 7) return 2;
		if (a[0]) return 3;
		return 4; }`
	got := ""
	eachGraph(t, source, afg.Kill, "-O1", func(b *afg.Builder) {
		if b.Cut {
			t.Errorf("cut short, with %d widenings", b.Widened())
		}
	})
	eachGraph(t, source, afg.Kill, "-O0", func(b *afg.Builder) {
		if b.Cut {
			t.Errorf("cut short, with %d widenings", b.Widened())
		}
		for _, branch := range b.Branches {
			if text := b.CondString(branch.Test); strings.Contains(text, "arg2") {
				got += text + "; "
			}
		}
		if last := b.Branches[len(b.Branches)-1]; b.CondString(last.Test) != "[arg0]:4 == 0" {
			t.Errorf("the last branch is %s; both arms of an old test must stay open", b.CondString(last.Test))
		}
	})
	if want := "[arg2]:4 != 7; [arg2]:4 == 7; "; got != want {
		t.Errorf("got the branches %s, want %s: what all paths agree on must be kept", got, want)
	}
}
