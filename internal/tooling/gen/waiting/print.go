package waiting

import (
	"fmt"
	"strings"
)

// Source returns the program as one C file.
func (p *Program) Source() string { return p.print().String() }

type printer struct {
	strings.Builder
	*Program
	lineOf map[*statement]int
}

const prelude = `#define _GNU_SOURCE
#include <pthread.h>
#include <semaphore.h>
int input(void);
struct monitor { pthread_mutex_t mu; pthread_cond_t changed; };
#define MONITOR {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER}
#define AWAIT(m, test) do { pthread_mutex_lock(&m.mu); while (!(test)) pthread_cond_wait(&m.changed, &m.mu); pthread_mutex_unlock(&m.mu); } while (0)
#define CHANGE(m, store) do { pthread_mutex_lock(&m.mu); store; pthread_cond_broadcast(&m.changed); pthread_mutex_unlock(&m.mu); } while (0)
static struct monitor latch = MONITOR;
static pthread_barrier_t barrier;
static struct queue { pthread_mutex_t mu; pthread_cond_t has_room, has_item; int items[SIZE], head, count; } queue = {
    PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER};
static inline void put(struct queue *q, int item) {
    pthread_mutex_lock(&q->mu);
    while (q->count == SIZE) pthread_cond_wait(&q->has_room, &q->mu);
    q->items[(q->head + q->count++) % SIZE] = item;
    pthread_cond_signal(&q->has_item);
    pthread_mutex_unlock(&q->mu);
}
static inline int get(struct queue *q) {
    pthread_mutex_lock(&q->mu);
    while (q->count == 0) pthread_cond_wait(&q->has_item, &q->mu);
    int item = q->items[q->head];
    q->head = (q->head + 1) % SIZE, q->count--;
    pthread_cond_signal(&q->has_room);
    pthread_mutex_unlock(&q->mu);
    return item;
}
`

func (w *printer) line(format string, args ...any) {
	w.WriteString(fmt.Sprintf(format, args...) + "\n")
}

func (p *Program) print() *printer {
	w := &printer{Program: p, lineOf: map[*statement]int{}}
	w.line("#define SIZE %d\n%sstatic int count = %d;", queueSize, prelude, p.counts)
	for i := range maxObjects {
		w.line("static pthread_mutex_t lock%[1]d = PTHREAD_MUTEX_INITIALIZER; static sem_t sem%[1]d; static int flag%[1]d; static struct monitor monitor%[1]d = MONITOR;", i)
	}
	for _, v := range []verb{setFlag, awaitFlag, countDown, awaitZero} {
		for i := 0; p.inHelpers && i < maxObjects; i++ {
			w.line("static inline void %s%d(void) { %s }", helperNames[v], i, w.monitorCode(&statement{verb: v, object: i}))
		}
	}
	for t := 1; t < len(p.threads); t++ {
		w.line("static void *thread%d(void *arg) {", t)
		w.block(p.threads[t], 1)
		w.line("    return arg;\n}")
	}
	w.line("int main(void) {\n    pthread_t t1, t2, t3;")
	w.line("    sem_init(&sem0, 0, 0), sem_init(&sem1, 0, 0), sem_init(&sem2, 0, 0), pthread_barrier_init(&barrier, 0, %d);", max(p.parties, 1))
	w.block(p.threads[0], 1)
	w.line("    return 0;\n}")
	return w
}

var helperNames = map[verb]string{setFlag: "set_flag", awaitFlag: "await_flag", countDown: "count_down", awaitZero: "await_zero"}

func (w *printer) monitorCode(s *statement) string {
	monitor := s.object
	if w.oneCondition {
		monitor = 0
	}
	switch s.verb {
	case setFlag:
		return fmt.Sprintf("CHANGE(monitor%d, flag%d = 1);", monitor, s.object)
	case awaitFlag:
		return fmt.Sprintf("AWAIT(monitor%d, flag%d);", monitor, s.object)
	case countDown:
		return "CHANGE(latch, count--);"
	}
	return "AWAIT(latch, count == 0);"
}

// In these, # stands for the statement's object.
var spellings = map[verb]string{
	lock: "pthread_mutex_lock(&lock#);", unlock: "pthread_mutex_unlock(&lock#);",
	start: "pthread_create(&t#, 0, thread#, 0);", join: "pthread_join(t#, 0);",
	post: "sem_post(&sem#);", awaitPost: "sem_wait(&sem#);", arrive: "pthread_barrier_wait(&barrier);",
	put: "put(&queue, 1);", putLast: "put(&queue, 0);",
	drain: "while (get(&queue)) {", maybe: "if (input()) {", repeated: "while (input()) {",
}

func (w *printer) block(body []*statement, depth int) {
	indent := strings.Repeat("    ", depth)
	for _, s := range body {
		w.lineOf[s] = strings.Count(w.String(), "\n") + 1
		text, plain := spellings[s.verb]
		if !plain && w.inHelpers {
			text = helperNames[s.verb] + "#();"
		} else if !plain {
			text = w.monitorCode(s)
		}
		w.line("%s%s", indent, strings.ReplaceAll(text, "#", fmt.Sprint(s.object)))
		if strings.HasSuffix(text, "{") {
			w.block(s.body, depth+1)
			w.line("%s}", indent)
		}
	}
}
