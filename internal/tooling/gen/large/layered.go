package large

import (
	"fmt"
	"math/rand/v2"
)

// SubsystemUnits is the number of units at which one subsystem is about as large as Open vSwitch:
// 15,300 functions, 660,000 instructions at -O0, 550 indirect calls and 680 critical sections.
const SubsystemUnits = 224

const (
	functionsPerUnit = 68
	lockFreeHelpers  = 20 // the first functions of a unit: the only ones of it that run under its locks
)

// Layered returns a program of several subsystems of so many units each, which share their lowest
// layer. A unit calls only itself and lower units, so its locks have an order. Each subsystem then
// gets one bug of each rule, on locks of its own.
func Layered(subsystems, units int, seed uint64) *Program {
	g := &layered{Rand: rand.New(rand.NewPCG(seed, 0))}
	base := g.newUnit("base.c")
	base.add(prelude + `void acquire(pthread_mutex_t *m) { if (pthread_mutex_lock(m)) abort(); }
void release(pthread_mutex_t *m) { if (pthread_mutex_unlock(m)) abort(); }`)
	var shared []int
	for s := range subsystems {
		g.below = append([]int(nil), shared...)
		for range units - 2 {
			g.unit()
		}
		if s == 0 {
			shared = g.below[:units/10]
		}
		g.bugs(s)
	}
	return &g.Program
}

const prelude = `struct request { struct request *next; void *owner; int kind, size; char data[32]; };
void abort(void);
void acquire(pthread_mutex_t *m);
void release(pthread_mutex_t *m);
`

type layered struct {
	*rand.Rand
	Program
	below []int // the units that the next may call
}

// lowerCall declares a function of a lower unit in u, and returns a call of it.
func (g *layered) lowerCall(u *Unit) string {
	if len(g.below) == 0 {
		return "r->size"
	}
	name := fmt.Sprintf("u%d_f%d", g.below[g.IntN(len(g.below))], g.IntN(functionsPerUnit))
	u.add("int %s(struct request *r, int n);", name)
	return name + "(r, n)"
}

func (g *layered) unit() {
	id := len(g.Units)
	u := g.newUnit(fmt.Sprintf("u%d.c", id))
	u.add(prelude+`struct u%[1]d_state { int count; pthread_mutex_t lock; struct request *queue; };
static struct u%[1]d_state *state;
static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static int table[16];
static int (*handlers[2])(struct request *, int);`, id)
	for f := range functionsPerUnit {
		callee := func(before int) string { return fmt.Sprintf("u%d_f%d(r, n)", id, g.IntN(before)) }
		call := "r->kind"
		if f >= lockFreeHelpers {
			call = g.lowerCall(u)
		} else if f > 0 {
			call = callee(f)
		}
		var middle string
		switch roll := g.IntN(100); {
		case f >= lockFreeHelpers && id%2 == 0 && roll < 13:
			lock := []string{"&table_lock", "&s->lock"}[g.IntN(2)]
			middle = fmt.Sprintf(`struct u%[1]d_state *s = state;
    acquire(%[2]s);
    if (%[3]s < 0) {
        release(%[2]s);
        return -1;
    }
    r->next = s->queue;
    s->queue = r;
    n = %[4]s;
    release(%[2]s);`, id, lock, callee(lockFreeHelpers), call)
		case f >= lockFreeHelpers && roll >= 95:
			middle = "n = handlers[n & 1](r, n);"
		case roll < 35:
			middle = fmt.Sprintf("for (struct request *q = r; q; q = q->next)\n        n += q->size;\n    n ^= %s;", call)
		case roll < 50:
			middle = fmt.Sprintf("switch (r->kind) {\n    case 1: n = %s; break;\n    case 2: r->data[n & 31] = 0; break;\n    }", call)
		case roll < 75 && f > 0:
			middle = fmt.Sprintf("if (n > %d)\n        r->size = %s + %s;", roll, callee(f), call)
		default:
			middle = fmt.Sprintf("table[n & 15] += %s;", call)
		}
		u.add("int u%d_f%d(struct request *r, int n) {\n    if (!r)\n        return -1;\n    %s\n    r->size += n * r->kind;\n    return n + %d;\n}", id, f, middle, f)
	}
	u.add(`void u%[1]d_init(struct u%[1]d_state *s) {
    pthread_mutex_init(&s->lock, 0);
    state = s;
    handlers[0] = u%[1]d_f%[2]d;
    handlers[1] = u%[1]d_f%[3]d;
}`, id, g.IntN(lockFreeHelpers), g.IntN(lockFreeHelpers))
	g.below = append(g.below, id)
}

// bugs adds two units on top of a subsystem. Each defect needs both, and has ordinary calls inside it.
func (g *layered) bugs(s int) {
	low, high := g.newUnit(fmt.Sprintf("s%d_low.c", s)), g.newUnit(fmt.Sprintf("s%d_high.c", s))
	low.add(prelude)
	high.add(prelude)
	// Macros give the names below the subsystem's prefix.
	for _, name := range []string{"left", "right", "again", "kept", "spare", "busy", "take_right", "take_again", "try_keep", "drop_spare", "worker"} {
		low.add("#define %s s%d_%[1]s", name, s)
		high.add("#define %s s%d_%[1]s", name, s)
	}
	low.mutexes("left", "right", "again", "kept", "spare", "busy")
	high.add(`extern pthread_mutex_t left, right, again, kept, spare, busy;
void take_right(void), take_again(void), drop_spare(void), *worker(void *);
int try_keep(int);`)
	entry := func(name, body string) {
		work := g.lowerCall(high)
		high.add("int s%d_%s(struct request *r, int n) {\n    "+body, s, name, work)
	}

	low.add("void take_right(void) {\n    acquire(&right);")
	g.expect("lock-order", low)
	low.add("    release(&right);\n}")
	entry("forwards", "acquire(&left);\n    if (%s)\n        take_right();\n    release(&left);\n    return 0;\n}")
	entry("backwards", "acquire(&right);\n    acquire(&left);\n    n = %s;\n    release(&left);\n    release(&right);\n    return n;\n}")

	low.add("void take_again(void) {\n    acquire(&again);")
	g.expect("double-lock", low)
	low.add("    release(&again);\n}")
	entry("twice", "acquire(&again);\n    n = %s;\n    take_again();\n    release(&again);\n    return n;\n}")

	low.add("int try_keep(int n) {\n    acquire(&kept);\n    if (n)\n        return 0;\n    release(&kept);\n    return -1;\n}")
	entry("leak", "int size = %s;\n    if (try_keep(n))")
	g.expect("lock-leak", high)
	high.add("        return -1;\n    if (size > 100)\n        return -1;\n    release(&kept);\n    return 0;\n}")

	low.add("void drop_spare(void) { release(&spare); }")
	entry("unlock", "acquire(&spare);\n    n = %s;\n    drop_spare();\n    release(&spare);")
	g.expect("bad-unlock", high)
	high.add("    return n;\n}")

	low.add("void *worker(void *arg) {\n    acquire(&busy);\n    release(&busy);\n    return arg;\n}")
	entry("join", "pthread_t t;\n    pthread_create(&t, 0, worker, r);\n    acquire(&busy);\n    n = %s;\n    pthread_join(t, 0);")
	g.expect("wait-cycle", high)
	high.add("    release(&busy);\n    return n;\n}")
}
