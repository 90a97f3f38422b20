package large

import (
	"fmt"
	"math/rand/v2"
)

// Growths lists the shapes that real projects have, and on which the cost could grow faster than the code.
// The benchmark runs each at a tenth of its full size too.
var Growths = []Shape{
	{"layers", 100, 10000, layers},
	{"error-paths", 100, 2000, errorPaths},
	{"initialisers", 100, 10000, initialisers},
	{"callbacks", 100, 2000, callbacks},
	{"virtual", 70, 1000, virtualHandlers},
	{"function", 70, 1000, functionHandlers},
}

// invert adds a function that takes two locks against their usual order.
func invert(p *Program, u *Unit, inner, outer string) {
	u.add("void backwards(void) {\n    pthread_mutex_lock(&%s);\n    pthread_mutex_lock(&%s);", inner, outer)
	p.expect("lock-order", u)
	u.add("    pthread_mutex_unlock(&%s);\n    pthread_mutex_unlock(&%s);\n}", outer, inner)
}

// layers has size classes of locks in ten layers. Each is held while three of the next layer are taken.
func layers(p *Program, u *Unit, size int) {
	const count, calls = 10, 3
	width, random := size/count, rand.New(rand.NewPCG(1, 1))
	for i := range width * count {
		u.add("struct part%d { pthread_mutex_t lock; int value; } part%[1]d;\nvoid update%[1]d(int x);", i)
	}
	for i := range width * count {
		u.add("void update%d(int x) {\n    pthread_mutex_lock(&part%[1]d.lock);\n    part%[1]d.value += x;", i)
		next, column := (i/width+1)*width, i%width
		for call := 0; call < calls && next < width*count; call, column = call+1, random.IntN(width) {
			u.add("    if (x & %d) update%d(x >> 1);", 1<<call, next+column)
		}
		u.add("    pthread_mutex_unlock(&part%d.lock);\n}", i)
	}
	invert(p, u, fmt.Sprintf("part%d.lock", width), "part0.lock")
}

// errorPaths is one function with size early returns, of which one keeps its lock.
func errorPaths(p *Program, u *Unit, size int) {
	u.mutexes("guard")
	u.add("int step(int);\nint set_up(void) {\n    pthread_mutex_lock(&guard);")
	for i := range size {
		if i == size/2 {
			u.add("    if (step(%d)) return -1;", i)
			p.expect("lock-leak", u)
		} else {
			u.add("    if (step(%d)) { pthread_mutex_unlock(&guard); return -1; }", i)
		}
	}
	u.add("    pthread_mutex_unlock(&guard);\n    return 0;\n}")
}

// initialisers is one function that calls and checks size others, each of which runs once.
func initialisers(p *Program, u *Unit, size int) {
	u.mutexes("registry")
	u.add("static int count;\nint probe(int);")
	for i := range size {
		u.add(`static pthread_mutex_t module%d; static int up%[1]d;
int init%[1]d(void) {
    if (up%[1]d) return 0;
    if (probe(%[1]d)) return -1;
    pthread_mutex_lock(&registry); pthread_mutex_lock(&module%[1]d);
    count++; up%[1]d = 1;
    pthread_mutex_unlock(&module%[1]d); pthread_mutex_unlock(&registry);
    return 0;
}`, i)
	}
	u.add("int start(void) {")
	for i := range size {
		u.add("    if (init%d()) return -1;", i)
	}
	u.add("    return 0;\n}")
	invert(p, u, fmt.Sprint("module", size/2), "registry")
}

// callbacks has one dispatcher that runs size registered functions under its lock.
func callbacks(p *Program, u *Unit, size int) {
	u.mutexes("bus")
	u.add(`static void (*handlers[%d])(void *); static void *arguments[%[1]d]; static int count;
void subscribe(void (*f)(void *), void *argument) {
    pthread_mutex_lock(&bus); handlers[count] = f; arguments[count++] = argument; pthread_mutex_unlock(&bus);
}
void fire(void) {
    pthread_mutex_lock(&bus);
    for (int i = 0; i < count; i++) handlers[i](arguments[i]);
    pthread_mutex_unlock(&bus);
}`, size)
	for i := range size {
		u.add(`static struct module%d { pthread_mutex_t lock; int value; } module%[1]d;
static void handle%[1]d(void *p) { struct module%[1]d *m = p; pthread_mutex_lock(&m->lock); m->value++; pthread_mutex_unlock(&m->lock); }
void init%[1]d(void) { subscribe(handle%[1]d, &module%[1]d); }`, i)
	}
	invert(p, u, fmt.Sprintf("module%d.lock", size/2), "bus")
}

// bus begins a C++ unit with a dispatcher that keeps handlers of some type, and calls each under its lock.
func bus(u *Unit, handler, call string) {
	u.Name += "pp"
	u.add(`#include <functional>
#include <mutex>
#include <vector>
using Guard = std::lock_guard<std::mutex>;
struct Listener { virtual void on(int) = 0; virtual ~Listener() {} };
struct Bus { std::mutex lock; std::vector<%s> handlers; void add(%[1]s); void fire(int); } bus;
void Bus::add(%[1]s handler) { Guard guard(lock); handlers.push_back(std::move(handler)); }
void Bus::fire(int event) { Guard guard(lock); for (auto &handler : handlers) %s; }
void tick(int event) { bus.fire(event); }`, handler, call)
}

func subscribeUnderLock(p *Program, u *Unit, module int) {
	u.add("void backwards() { Guard guard(module%d.lock); init%[1]d(); }", module)
	p.expect("lock-order", u)
}

// virtualHandlers is callbacks with size classes that override one method.
func virtualHandlers(p *Program, u *Unit, size int) {
	bus(u, "Listener *", "handler->on(event)")
	for i := range size {
		u.add(`struct Module%d : Listener { std::mutex lock; int value = 0; void on(int e) override { Guard guard(lock); value += e; } } module%[1]d;
void init%[1]d() { bus.add(&module%[1]d); }`, i)
	}
	subscribeUnderLock(p, u, size/2)
}

// functionHandlers is callbacks with size lambdas, each in a std::function.
func functionHandlers(p *Program, u *Unit, size int) {
	bus(u, "std::function<void(int)>", "handler(event)")
	for i := range size {
		u.add(`struct Module%d { std::mutex lock; int value = 0; void init(); } module%[1]d;
void Module%[1]d::init() { bus.add([this](int e) { Guard guard(lock); value += e; }); }
void init%[1]d() { module%[1]d.init(); }`, i)
	}
	subscribeUnderLock(p, u, size/2)
}

// WithTests gives a library of some units, which call each other in chains of twenty, and a number of
// programs that each start the whole library.
func WithTests(units, tests int) *Program {
	const chain, functions = 20, 30
	p := &Program{}
	for i := range units {
		u := p.newUnit(fmt.Sprintf("unit%d.c", i))
		u.mutexes(fmt.Sprint("lock", i))
		u.add("static int total;\nvoid work%d_0(int);", i+1)
		for k := range functions {
			u.add("void work%d_%d(int x) {\n    pthread_mutex_lock(&lock%[1]d);\n    for (int j = 0; j < x; j++) if (j & %[3]d) total += j;", i, k, k+1)
			if k == 0 && (i+1)%chain != 0 && i+1 < units {
				u.add("    work%d_0(x);", i+1)
			}
			u.add("    pthread_mutex_unlock(&lock%d);\n}", i)
		}
	}
	u := p.newUnit("start.c")
	u.add("extern pthread_mutex_t lock0, lock1;\nvoid start(void) {")
	for i := range units {
		u.add("    void work%d_0(int); work%[1]d_0(1);", i)
	}
	u.add("}")
	invert(p, u, "lock1", "lock0")
	for i := range tests {
		p.newUnit(fmt.Sprintf("test%d.c", i)).add("void start(void);\nint main(void) { start(); return %d; }", i)
	}
	return p
}
