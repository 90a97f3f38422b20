package large

import "fmt"

// A Shape is a family of programs on which some naive algorithm takes quadratic or exponential time.
type Shape struct {
	Name        string
	Small, Full int // its size in tests, and in the benchmark
	write       func(p *Program, u *Unit, size int)
}

// Shapes lists every shape.
var Shapes = []Shape{
	{"chain", 300, 10000, crossing(chain)},
	{"recursion", 30, 2000, crossing(recursion)},
	{"branches", 300, 10000, crossing(branches)},
	{"switch", 200, 5000, crossing(wideSwitch)},
	{"diamonds", 30, 60, crossing(diamonds)},
	{"pairs", 12, 200, pairs},
}

// Program returns the shape at a size.
func (s Shape) Program(size int) *Program {
	p := &Program{}
	s.write(p, p.newUnit(s.Name+".c"), size)
	return p
}

// crossing hides one side of a lock-order bug in a shape. The shape defines `enter`, which runs
// under the lock `outer` and somewhere calls `take_inner`.
func crossing(shape func(u *Unit, size int)) func(*Program, *Unit, int) {
	return func(p *Program, u *Unit, size int) {
		u.add("struct node { struct node *left, *right; pthread_mutex_t lock; int count; };")
		u.mutexes("outer", "inner", "leaf")
		u.add("int total;")
		u.add("static void take_inner(void) {\n    pthread_mutex_lock(&inner);")
		p.expect("lock-order", u)
		u.add("    total++;\n    pthread_mutex_unlock(&inner);\n}")
		shape(u, size)
		u.add(`void forwards(struct node *n, const int *in) {
    pthread_mutex_lock(&outer);
    enter(n, in);
    pthread_mutex_unlock(&outer);
}
void backwards(void) {
    pthread_mutex_lock(&inner);
    pthread_mutex_lock(&outer);
    pthread_mutex_unlock(&outer);
    pthread_mutex_unlock(&inner);
}`)
	}
}

const (
	enterHead = "static void enter(struct node *n, const int *in) {"
	underLeaf = "pthread_mutex_lock(&leaf); total++; pthread_mutex_unlock(&leaf);"
)

// chain is a call chain, size deep.
func chain(u *Unit, size int) {
	u.add("static void link0(struct node *n) { take_inner(); }")
	for i := 1; i < size; i++ {
		u.add("static void link%d(struct node *n) { n->count++; link%d(n); }", i, i-1)
	}
	u.add(enterHead+" link%d(n); }", size-1)
}

// recursion is one component of size functions that call each other.
func recursion(u *Unit, size int) {
	for i := range size {
		u.add("static void ring%d(struct node *n);", i)
	}
	for i := range size {
		u.add("static void ring%d(struct node *n) {", i)
		if i == size/2 {
			u.add("    take_inner();")
		} else if i%10 == 0 {
			u.add("    " + underLeaf)
		}
		u.add("    if (n->left) ring%d(n->left);\n    if (n->right) ring%d(n->right);\n}", (i+1)%size, (7*i+3)%size)
	}
	u.add(enterHead + " ring0(n); }")
}

// branches is one function with size branches in a row, of which every tenth takes a lock.
func branches(u *Unit, size int) {
	u.add(enterHead)
	for i := range size {
		action := "n->count++;"
		if i == size-1 {
			action = "take_inner();"
		} else if i%10 == 0 {
			action = underLeaf
		}
		u.add("    if (in[%d] > %d) { %s }", i, i%97, action)
	}
	u.add("}")
}

// wideSwitch is a switch of size arms that each take a lock.
func wideSwitch(u *Unit, size int) {
	u.add(enterHead + "\n    switch (*in) {")
	for i := range size {
		action := underLeaf
		if i == 2*size/3 {
			action = "take_inner();"
		}
		u.add("    case %d: n->count += %d; %s break;", 3*i, i, action)
	}
	u.add("    }\n}")
}

// diamonds is size levels of calls that fork and meet again, each path reaching another node's lock.
func diamonds(u *Unit, size int) {
	u.add(`static void level0(struct node *n) {
    pthread_mutex_lock(&n->lock);
    n->count++;
    pthread_mutex_unlock(&n->lock);
    take_inner();
}`)
	for i := 1; i <= size; i++ {
		u.add(`static void left%[1]d(struct node *n) { level%[2]d(n->left); }
static void right%[1]d(struct node *n) { level%[2]d(n->right); }
static void level%[1]d(struct node *n) { left%[1]d(n); right%[1]d(n); }`, i, i-1)
	}
	u.add(enterHead+" level%d(n); }", size)
}

// pairs takes size locks in every pairwise order, so that any lock-order finding is true.
func pairs(p *Program, u *Unit, size int) {
	for i := range size {
		u.mutexes(fmt.Sprint("lock", i))
	}
	for i := range size {
		u.add("void first%d(void) {\n    pthread_mutex_lock(&lock%[1]d);", i)
		for j := range size {
			if j != i {
				u.add("    pthread_mutex_lock(&lock%d); pthread_mutex_unlock(&lock%[1]d);", j)
			}
		}
		u.add("    pthread_mutex_unlock(&lock%d);\n}", i)
	}
	p.Bugs = []Bug{{Rule: "lock-order"}}
}
