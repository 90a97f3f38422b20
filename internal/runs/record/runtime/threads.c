// The state of each thread, from its first lock to its end.
#include "runtime.h"

#include <pthread.h>
#include <sys/mman.h>

enum { SPARE_THREADS = 64 };

PER_THREAD struct thread *self;
PER_THREAD volatile bool busy;

static pthread_key_t thread_key;
static _Atomic bool have_thread_key;
static struct thread *_Atomic spare_threads[SPARE_THREADS];

static void end_thread(void *state) {
    busy = true;
    atomic_signal_fence(memory_order_seq_cst);
    drop_handed_over(state);
    leave_seat(state);
    self = NULL;
    leave();
    for (int i = 0; i < SPARE_THREADS; i++) {
        struct thread *none = NULL;
        if (atomic_compare_exchange_strong(&spare_threads[i], &none, state)) {
            return;
        }
    }
    munmap(state, sizeof(struct thread));
}

static void forget_seat(struct thread *thread) {
    thread->seat = NULL;
    thread->seat_sought = thread->showing = thread->stopped = false;
}

// The seat stays the parent's.
static void after_fork(void) {
    if (self) {
        forget_seat(self);
    }
}

__attribute__((constructor)) static void follow_threads(void) {
    pthread_atfork(NULL, NULL, after_fork);
    have_thread_key = pthread_key_create(&thread_key, end_thread) == 0;
}

struct thread *start_thread(void) {
    if (!recording()) {
        return NULL;
    }
    struct thread *thread = NULL;
    for (int i = 0; i < SPARE_THREADS && !thread; i++) {
        thread = atomic_exchange(&spare_threads[i], NULL);
    }
    thread = thread ? thread : reserve(sizeof *thread);
    if (thread) {
        thread->count = thread->token_count = 0;
        forget_seat(thread);
        thread->handovers_seen = handover_count;
        clear_stack_cache(&thread->stacks);
        if (have_thread_key) {
            pthread_setspecific(thread_key, thread);
        }
    }
    return self = thread;
}
