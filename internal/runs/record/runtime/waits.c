// Waits other than for a lock: semaphores, once flags, the guards of C++'s local
// statics, joins, barriers and futexes. They make no pairs, but a deadlock may go
// through them.
#include "runtime.h"

#include <dlfcn.h>
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <threads.h>
#include <unistd.h>

static void drop_token_at(struct thread *thread, size_t i) {
    for (thread->token_count--; i < thread->token_count; i++) {
        thread->tokens[i] = thread->tokens[i + 1];
    }
}

static void drop_token(struct thread *thread, const volatile void *object) {
    for (size_t i = 0; i < thread->token_count; i++) {
        if (thread->tokens[i].lock == object) {
            drop_token_at(thread, i);
            return;
        }
    }
}

// Semaphores that count events are never given back, so the oldest token makes room.
static void add_token(struct thread *thread, const struct hold *token) {
    drop_token(thread, token->lock);
    if (thread->token_count == MAX_TOKENS) {
        drop_token_at(thread, 0);
    }
    thread->tokens[thread->token_count++] = *token;
}

static void await(struct hold *wanted, const void *frame, uintptr_t caller) {
    struct thread *thread = enter_at(wanted, frame, caller);
    if (!thread) {
        return;
    }
    begin_wait(thread, wanted, NULL);
    // Whether this thread waits or runs the routine shows only when the routine takes a lock.
    if (wanted->kind == ONCE) {
        add_token(thread, wanted);
    }
    leave();
}

static void obtain(const struct hold *token, bool obtained) {
    struct thread *thread = token->stack ? enter() : NULL;
    if (!thread) {
        return;
    }
    if (obtained) {
        add_token(thread, token);
    }
    if (obtained && thread->stopped) {
        stop_after(thread, token);
    }
    leave();
}

static void give_back(const volatile void *object) {
    struct thread *thread = self ? enter() : NULL;
    if (thread) {
        drop_token(thread, object);
        leave();
    }
}

#define AWAIT(kind, object)                                                         \
    struct hold wanted = {object, __func__, 0, kind, false};                        \
    await(&wanted, HERE)

EXPORT int sem_wait(sem_t *semaphore) {
    AWAIT(SEMAPHORE, semaphore);
    int result = NEXT(sem_wait)(semaphore);
    obtain(&wanted, result == 0);
    return result;
}

EXPORT int sem_post(sem_t *semaphore) {
    give_back(semaphore);
    return NEXT(sem_post)(semaphore);
}

// Futures, latches and many libraries' own locks wait through this.
EXPORT long syscall(long number, ...) {
    va_list list;
    va_start(list, number);
    void *first = va_arg(list, void *);
    long second = va_arg(list, long), third = va_arg(list, long), fourth = va_arg(list, long);
    long fifth = va_arg(list, long), sixth = va_arg(list, long);
    va_end(list);
    int operation = (int)second & FUTEX_CMD_MASK;
    bool is_endless = number == SYS_futex && (operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET) && !fourth;
    if (!is_endless || (self && self->showing)) { // a wait that is shown already says more
        return NEXT(syscall)(number, first, second, third, fourth, fifth, sixth);
    }
    AWAIT(FUTEX, first);
    long result = NEXT(syscall)(number, first, second, third, fourth, fifth, sixth);
    end_wait();
    return result;
}

// That is the value of a flag whose routine has run, in glibc and in musl.
INLINE bool is_done(const void *once) { return __atomic_load_n((const int *)once, __ATOMIC_RELAXED) == 2; }

EXPORT int pthread_once(pthread_once_t *once, void (*routine)(void)) {
    if (busy || is_done(once)) {
        return NEXT(pthread_once)(once, routine);
    }
    AWAIT(ONCE, once);
    int result = NEXT(pthread_once)(once, routine);
    give_back(once);
    return result;
}

EXPORT void call_once(once_flag *once, void (*routine)(void)) {
    if (is_done(once)) {
        NEXT(call_once)(once, routine);
        return;
    }
    AWAIT(ONCE, once);
    NEXT(call_once)(once, routine);
    give_back(once);
}

// NOLINTBEGIN(performance-no-int-to-ptr): a handle is only compared
EXPORT int pthread_join(pthread_t thread, void **value) {
    AWAIT(JOIN, (void *)thread);
    int result = NEXT(pthread_join)(thread, value);
    end_wait();
    return result;
}

EXPORT int thrd_join(thrd_t thread, int *value) {
    AWAIT(JOIN, (void *)thread);
    int result = NEXT(thrd_join)(thread, value);
    end_wait();
    return result;
}
// NOLINTEND(performance-no-int-to-ptr)

EXPORT int pthread_barrier_wait(pthread_barrier_t *barrier) {
    AWAIT(BARRIER, barrier);
    int result = NEXT(pthread_barrier_wait)(barrier);
    end_wait();
    return result;
}

// A C program may load a C++ plug-in, whose C++ library is then out of our sight.
// So guards are also implemented here, with the bytes that libstdc++ uses.

typedef _Atomic uint32_t guard;

static uint32_t guard_byte(int index) {
    union {
        uint32_t word;
        unsigned char bytes[4];
    } value = {0};
    value.bytes[index] = 1;
    return value.word;
}

enum { DONE_BYTE, PENDING_BYTE, WAITED_FOR_BYTE };

static int own_acquire(guard *word) {
    for (;;) {
        uint32_t found = 0;
        if (atomic_compare_exchange_strong(word, &found, guard_byte(PENDING_BYTE))) {
            return 1;
        }
        if (found & guard_byte(DONE_BYTE)) {
            return 0;
        }
        uint32_t waited_for = found | guard_byte(WAITED_FOR_BYTE);
        if (atomic_compare_exchange_strong(word, &found, waited_for)) {
            syscall(SYS_futex, word, FUTEX_WAIT, waited_for, NULL);
        }
    }
}

static void set_guard(guard *word, uint32_t value) {
    if (atomic_exchange(word, value) & guard_byte(WAITED_FOR_BYTE)) {
        syscall(SYS_futex, word, FUTEX_WAKE, INT_MAX);
    }
}

static void own_release(guard *word) { set_guard(word, guard_byte(DONE_BYTE)); }
static void own_abort(guard *word) { set_guard(word, 0); }

static int (*next_acquire)(guard *);
static void (*next_release)(guard *), (*next_abort)(guard *);
static _Atomic bool guards_found;

// The choice is made once, before any plug-in is there: one library must serve all three.
__attribute__((constructor)) static void find_guards(void) {
    if (guards_found) {
        return;
    }
    void *acquire = dlsym(RTLD_NEXT, "__cxa_guard_acquire");
    next_acquire = acquire ? (int (*)(guard *))acquire : own_acquire;
    next_release = acquire ? (void (*)(guard *))dlsym(RTLD_NEXT, "__cxa_guard_release") : own_release;
    next_abort = acquire ? (void (*)(guard *))dlsym(RTLD_NEXT, "__cxa_guard_abort") : own_abort;
    dlerror(); // the program must not find our failure there
    guards_found = true;
}

EXPORT int __cxa_guard_acquire(guard *word) {
    find_guards();
    AWAIT(GUARD, word);
    int must_initialise = next_acquire(word);
    obtain(&wanted, must_initialise);
    return must_initialise;
}

EXPORT void __cxa_guard_release(guard *word) {
    find_guards();
    give_back(word);
    next_release(word);
}

EXPORT void __cxa_guard_abort(guard *word) {
    find_guards();
    give_back(word);
    next_abort(word);
}
