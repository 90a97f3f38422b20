package small

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Source returns the program as one C file. The lines of its Truth are lines of this text.
func (p *Program) Source() string { return p.whole().String() }

func (p *Program) whole() *printer {
	w := p.newPrinter("static ")
	w.defineLocks()
	for _, f := range p.functions() {
		w.define(f)
	}
	return w
}

// Split returns the program as two C files. The library has the locks and a random set of
// functions, with all that those call. The client has the rest.
func (p *Program) Split(random *rand.Rand) (library, client string) {
	inLibrary := map[*function]bool{}
	for _, f := range slices.Concat(p.helpers, p.threads) {
		if random.IntN(2) == 0 {
			reach(f, inLibrary)
		}
	}
	lib, cli := p.newPrinter(""), p.newPrinter("")
	lib.defineLocks()
	for i, kind := range p.locks {
		cli.line("extern %s lock%d;", lockTypes[kind], i)
	}
	for _, f := range p.functions() {
		if inLibrary[f] {
			lib.define(f)
			cli.line("%s;", cli.signature(f))
		} else {
			cli.define(f)
		}
	}
	return lib.String(), cli.String()
}

func (p *Program) functions() []*function {
	return slices.Concat(p.helpers, p.threads, []*function{p.main})
}

var (
	lockTypes = [...]string{plainMutex: "pthread_mutex_t", recursiveMutex: "pthread_mutex_t", rwlock: "pthread_rwlock_t"}

	lockInitialisers = [...]string{
		plainMutex:     "PTHREAD_MUTEX_INITIALIZER",
		recursiveMutex: "PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP",
		rwlock:         "PTHREAD_RWLOCK_INITIALIZER",
	}
)

type printer struct {
	strings.Builder
	program *Program
	linkage string
	indent  int
	lines   int                // written so far
	lineOf  map[*statement]int // where each statement begins
}

func (p *Program) newPrinter(linkage string) *printer {
	w := &printer{program: p, linkage: linkage, lineOf: map[*statement]int{}}
	w.line("#define _GNU_SOURCE")
	w.line("#include <pthread.h>")
	w.line("int input(void);")
	return w
}

func (w *printer) line(format string, args ...any) {
	w.WriteString(strings.Repeat("    ", w.indent) + fmt.Sprintf(format, args...) + "\n")
	w.lines++
}

func (w *printer) defineLocks() {
	for i, kind := range w.program.locks {
		w.line("%s%s lock%d = %s;", w.linkage, lockTypes[kind], i, lockInitialisers[kind])
	}
}

func (w *printer) signature(f *function) string {
	switch {
	case f == w.program.main:
		return "int main(void)"
	case slices.Contains(w.program.threads, f):
		return fmt.Sprintf("%svoid *%s(void *arg)", w.linkage, f.name)
	}
	return fmt.Sprintf("%svoid %s(pthread_mutex_t *given, int flags, int size)", w.linkage, f.name)
}

func (w *printer) define(f *function) {
	helper := slices.Contains(w.program.helpers, f)
	w.line("")
	w.line("%s {", w.signature(f))
	if !helper {
		w.line("    int flags = input(), size = input();")
	}
	if f == w.program.main {
		for handle := range w.program.handles {
			w.line("    pthread_t t%d;", handle)
		}
	}
	w.block(f.body)
	if !helper {
		w.line("    return 0;")
	}
	w.line("}")
}

func (w *printer) block(body []*statement) {
	w.indent++
	for _, s := range body {
		w.statement(s)
	}
	w.indent--
}

func (w *printer) statement(s *statement) {
	w.lineOf[s] = w.lines + 1
	lock, family, mode := "given", "mutex", ""
	if s.lock != parameter {
		lock = fmt.Sprint("&lock", s.lock)
		if w.program.locks[s.lock] == rwlock {
			family, mode = "rwlock", "wr"
		}
	}
	if s.shared {
		mode = "rd"
	}
	switch s.verb {
	case acquire:
		w.line("pthread_%s_%slock(%s);", family, mode, lock)
	case release:
		w.line("pthread_%s_unlock(%s);", family, lock)
	case tryLock:
		w.line("if (pthread_%s_try%slock(%s) == 0) {", family, mode, lock)
		w.block(s.body)
		w.line("    pthread_%s_unlock(%s);", family, lock)
		w.line("}")
	case branch:
		w.line("if (%v) {", s.test)
		w.block(s.body)
		if len(s.orElse) > 0 {
			w.line("} else {")
			w.block(s.orElse)
		}
		w.line("}")
	case loop:
		if s.staged {
			w.stages(s.body)
			break
		}
		w.line("while (input()) {")
		w.block(s.body)
		w.line("}")
	case call:
		w.line("%s(%s, flags, size);", s.callee.name, lock)
	case start:
		w.line("pthread_create(&t%d, 0, %s, 0);", s.handle, s.callee.name)
	case join:
		w.line("pthread_join(t%d, 0);", s.handle)
	}
}

// stages writes a loop that takes a round for each statement of its body, and can end only between the last and the first.
func (w *printer) stages(body []*statement) {
	w.line("for (int stage = 0; stage != 0 || input();) switch (stage) {")
	for i := range body {
		w.line("case %d:", i)
		w.block(body[i : i+1])
		w.line("    stage = %d;", (i+1)%len(body))
		w.line("    break;")
	}
	w.line("}")
}

func (t test) String() string {
	switch {
	case t.relation == "&" && t.negated:
		return fmt.Sprintf("!(flags & %d)", t.operand)
	case t.relation == "&":
		return fmt.Sprint("flags & ", t.operand)
	case t.negated:
		return fmt.Sprintf("size %s %d", map[string]string{"<": ">=", "==": "!="}[t.relation], t.operand)
	}
	return fmt.Sprintf("size %s %d", t.relation, t.operand)
}
