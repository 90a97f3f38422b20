package locks_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"deadlint"
	"deadlint/afg"
	"deadlint/internal/input/load"
	"deadlint/internal/program/model"
	"deadlint/internal/tooling/testenv"
	"deadlint/locks"
	"deadlint/locks/internal/facts"
	"deadlint/summary"
)

const relayArguments = 6

// A formula tests the arguments of a relay, each of which is 0 to 3.
type formula struct {
	text  string
	holds func(args []int) bool
}

func randomFormula(random *rand.Rand, depth int) formula {
	if depth == 0 {
		i, k := random.IntN(relayArguments), random.IntN(4)
		if random.IntN(2) == 0 {
			return formula{fmt.Sprintf("a%d == %d", i, k), func(args []int) bool { return args[i] == k }}
		}
		return formula{fmt.Sprintf("a%d >= %d", i, k), func(args []int) bool { return args[i] >= k }}
	}
	x, y := randomFormula(random, depth-1), randomFormula(random, depth-1)
	if depth%2 == 0 {
		return formula{"(" + x.text + " && " + y.text + ")", func(args []int) bool { return x.holds(args) && y.holds(args) }}
	}
	return formula{"(" + x.text + " || " + y.text + ")", func(args []int) bool { return x.holds(args) || y.holds(args) }}
}

// relayProgram has functions that hold a lock and pass constants to a relay. A relay changes no lock, and calls
// one that does under a condition that is no cube. It gives the source, and the orders that a run has.
func relayProgram(random *rand.Rand) (source string, orders []string) {
	const relays, callers = 12, 4
	var b strings.Builder
	for r := range relays {
		test := randomFormula(random, 4)
		fmt.Fprintf(&b, "static pthread_mutex_t inner%d; static void take%[1]d(void) { lock(inner%[1]d); unlock(inner%[1]d); }\n", r)
		fmt.Fprintf(&b, "static void relay%d(int a0, int a1, int a2, int a3, int a4, int a5) { if (%s) take%[1]d(); }\n", r, test.text)
		for c := r * callers; c < (r+1)*callers; c++ {
			args := make([]int, relayArguments)
			for i := range args {
				args[i] = random.IntN(4)
			}
			list := strings.ReplaceAll(strings.Trim(fmt.Sprint(args), "[]"), " ", ", ")
			fmt.Fprintf(&b, "static pthread_mutex_t outer%d; void call%[1]d(void) { lock(outer%[1]d); relay%d(%s); unlock(outer%[1]d); }\n", c, r, list)
			if test.holds(args) {
				orders = append(orders, fmt.Sprintf("outer%d inner%d", c, r))
			}
		}
	}
	slices.Sort(orders)
	return b.String(), orders
}

func TestFirstTierProposesEveryOrderThatExactConditionsConfirm(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		source, want := relayProgram(rand.New(rand.NewPCG(seed, 1)))
		bitcode := testenv.Clang(t).BitcodeOf(t, "a.c", prelude+source)
		exact := summarizeFile(t, bitcode, summary.Config{Built: func(*afg.Builder, *summary.Function) {}})
		tiered := summarizeFile(t, bitcode, summary.Config{})
		if !slices.ContainsFunc(tiered.Functions, hasWeakerCube) {
			t.Errorf("seed %d: no cube leaves anything out", seed)
		}
		proposed := proposedOrders(t, tiered)
		for _, order := range slices.Concat(want, confirmedOrders(t, exact)) {
			if !slices.Contains(proposed, order) {
				t.Errorf("seed %d: the first tier does not propose %s", seed, order)
			}
		}
		if got := confirmedOrders(t, tiered); !slices.Equal(got, want) {
			t.Errorf("seed %d: the two tiers confirm %q, and a run has %q", seed, got, want)
		}
	}
}

func hasWeakerCube(f summary.Function) bool {
	return f.Cubes && slices.ContainsFunc(f.Graph.Sites, func(s afg.Site) bool { return f.Graph.Exact(s.When) != s.When })
}

func summarizeFile(t *testing.T, bitcode string, config summary.Config) *summary.Program {
	t.Helper()
	set, err := load.Inputs(t.Context(), []string{bitcode}, load.Options{Jobs: 1})
	if err != nil {
		t.Fatal(err)
	}
	modules := set.Programs[0].Modules()
	config.Models = model.Builtin().ForProgram(modules)
	config.Client, config.Jobs = locks.NewEditor(config.Models), 1
	program, err := summary.Survey(t.Context(), modules, nil, config)
	if err == nil {
		err = program.Analyze(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return program
}

func proposedOrders(t *testing.T, program *summary.Program) (orders []string) {
	t.Helper()
	p := facts.Link(t.Context(), program, facts.Config{})
	if err := p.Settle(); err != nil {
		t.Fatal(err)
	}
	for _, e := range p.Edges {
		orders = append(orders, p.NameOf(e.From)+" "+p.NameOf(e.Class))
	}
	return orders
}

func confirmedOrders(t *testing.T, program *summary.Program) (orders []string) {
	t.Helper()
	result, err := locks.Check(t.Context(), program, locks.Options{Hierarchy: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, order := range result.Orders {
		orders = append(orders, order.From+" "+order.To)
	}
	slices.Sort(orders)
	return orders
}

func TestStatsCountTheTiers(t *testing.T) {
	t.Parallel()
	result := analyze(t, `static pthread_mutex_t m; int n;
static void count(void) { n++; }
static void take(void) { lock(m); count(); unlock(m); }
static void helper(int locked) { if (!locked) take(); }
void forward(void) { take(); }
void says_so(void) { lock(m); helper(1); unlock(m); }
void says_not(void) { lock(m); helper(0); unlock(m); }`, "", deadlint.Options{})
	expect(t, result, "double-lock, m")
	s := result.Stats
	if got, want := []int{s.Sketched, s.WithCubes, s.Exact, s.MadeExact, s.RefutedByCubes}, []int{1, 2, 3, 0, 1}; !slices.Equal(got, want) {
		t.Errorf("sketched, with cubes, exact, made exact, refuted by cubes: got %v, want %v", got, want)
	}
}

// Only the edges that can matter are made. The orders that lead to a lock which is held across a wait lie on no cycle of locks.
func TestOrdersThatLeadToAWaitAreKept(t *testing.T) {
	t.Parallel()
	result := analyze(t, `static pthread_mutex_t a, c;
static void *worker(void *p) { lock(a); unlock(a); return p; }
static void *first(void *p) { nest(a, c); return p; }
int main(void) {
	pthread_t w, t;
	pthread_create(&t, 0, first, 0); pthread_create(&w, 0, worker, 0);
	lock(c); pthread_join(w, 0); unlock(c);
}`, "", deadlint.Options{})
	if len(result.Findings) != 1 || result.Findings[0].Rule != "wait-cycle" {
		t.Errorf("got %v, want one wait-cycle", result.Findings)
	}
}
