// The lock functions, and the locks that each thread holds.
//
// A pair is known by the two stacks that took its locks, not by their
// addresses. So the log grows with the code and not with the data, and an
// address that is used again is no concern.
#include "runtime.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <threads.h>

enum { HANDOVERS = 256, NAME_SIZE = 32 };

// The last locks that were released by another thread than their holder.
static const volatile void *_Atomic handovers[HANDOVERS];
_Atomic uint64_t handover_count;

INLINE struct hold *latest_hold(struct thread *thread, const volatile void *lock) {
    for (size_t i = thread->count; i-- > 0;) {
        if (thread->held[i].lock == lock) {
            return &thread->held[i];
        }
    }
    return NULL;
}

INLINE bool drop(struct thread *thread, const volatile void *lock) {
    struct hold *hold = latest_hold(thread, lock);
    if (!hold) {
        return false;
    }
    for (struct hold *last = &thread->held[--thread->count]; hold < last; hold++) {
        hold[0] = hold[1];
    }
    return true;
}

void catch_up_on_handovers(struct thread *thread) {
    uint64_t count = handover_count;
    if (count - thread->handovers_seen > HANDOVERS) {
        thread->handovers_seen = count - HANDOVERS;
    }
    while (thread->handovers_seen != count) {
        drop(thread, handovers[thread->handovers_seen++ % HANDOVERS]);
    }
}

struct order_side {
    uint64_t stack;
    struct place lock;
    char function[NAME_SIZE];
};

static struct order_side side_of(const struct hold *hold) {
    struct order_side side = {hold->stack, place_of_data((uintptr_t)hold->lock), {0}};
    memcpy(side.function, hold->function, strnlen(hold->function, NAME_SIZE));
    return side;
}

__attribute__((noinline)) static void write_pair(enum record_kind kind, uint64_t key, const struct hold *held,
                                                 const struct hold *taken) {
    struct {
        struct order_side held, taken;
        uint64_t retake;
    } record = {side_of(held), side_of(taken), held->lock == taken->lock};
    log_write(kind, key, &record, sizeof record);
}

INLINE void log_order(const struct hold *held, const struct hold *taken) {
    uint64_t key = mix(held->stack + (held->lock == taken->lock), taken->stack);
    if (!log_has(key)) {
        write_pair(RECORD_ORDER, key, held, taken);
    }
}

// Logs the pairs that a lock makes with those held.
INLINE void log_orders(struct thread *thread, const struct hold *taken) {
    const struct hold *earlier = latest_hold(thread, taken->lock);
    if (earlier && taken->kind != CONDITION) {
        log_order(earlier, taken); // it waits for no other thread, so it is ordered after nothing else
        return;
    }
    for (size_t i = 0; i < thread->count; i++) {
        if (thread->held[i].lock != taken->lock) {
            log_order(&thread->held[i], taken);
        }
    }
}

// The pairs are logged before the call, which may never return.
static void attempt(struct hold *taken, const void *condition, const void *frame, uintptr_t caller) {
    struct thread *thread = enter_at(taken, frame, caller);
    if (thread) {
        log_orders(thread, taken);
        begin_wait(thread, taken, condition);
        leave();
    }
}

static void before_try(struct hold *taken, const void *frame, uintptr_t caller) {
    struct thread *thread = recording() && steering() ? enter_at(taken, frame, caller) : NULL;
    if (thread) {
        stop_before(thread, taken);
        leave();
    }
}

// thrd_success is 0 too. A robust mutex whose owner died is held.
INLINE bool holds(int result) { return result == 0 || result == EOWNERDEAD; }

INLINE void add_hold(struct thread *thread, const struct hold *taken) {
    if (thread->count < MAX_HELD) {
        thread->held[thread->count++] = *taken;
    } else {
        log_limit(LIMIT_HELD);
    }
    if (thread->stopped) {
        stop_after(thread, taken);
    }
}

static void log_refusal(struct thread *thread, const struct hold *taken) {
    const struct hold *earlier = latest_hold(thread, taken->lock);
    uint64_t key = earlier ? mix(mix(RECORD_REFUSAL, earlier->stack), taken->stack) : 0;
    if (earlier && !log_has(key)) {
        write_pair(RECORD_REFUSAL, key, earlier, taken);
    }
}

INLINE void after_attempt(const struct hold *taken, int result) {
    struct thread *thread = taken->stack ? enter() : NULL;
    if (!thread) {
        return;
    }
    drop_handed_over(thread);
    if (holds(result)) {
        add_hold(thread, taken);
    } else if (result == EDEADLK) {
        log_refusal(thread, taken);
    }
    leave();
}

static void after_try(struct hold *taken, const void *frame, uintptr_t caller) {
    struct thread *thread = enter_at(taken, frame, caller);
    if (thread) {
        log_orders(thread, taken);
        add_hold(thread, taken);
        leave();
    }
}

INLINE void released(const volatile void *lock) {
    struct thread *thread = enter();
    if (!thread) {
        return;
    }
    if (!drop(thread, lock)) {
        handovers[handover_count++ % HANDOVERS] = lock;
        board->ownerless[(uintptr_t)lock % OWNERLESS] = (uintptr_t)lock;
    }
    leave();
}

// A child of fork often makes the locks that it inherited anew, instead of releasing them.
static void forget(const volatile void *lock) {
    struct thread *thread = self ? enter() : NULL;
    if (thread) {
        while (drop(thread, lock)) {
        }
        leave();
    }
}

// NOLINTBEGIN(bugprone-macro-parentheses): `arguments` has its own
#define TAKING(kind, bounded, name, parameters, arguments)                          \
    EXPORT int name parameters {                                                    \
        struct hold hold = {lock, __func__, 0, kind, bounded};                      \
        attempt(&hold, NULL, HERE);                                                 \
        int result = NEXT(name) arguments;                                          \
        after_attempt(&hold, result);                                               \
        return result;                                                              \
    }

#define BLOCKING(kind, name, parameters) TAKING(kind, false, name, parameters, (lock))
#define TIMED(kind, name, parameters, arguments) TAKING(kind, true, name, parameters, arguments)

#define TRYING(kind, name, parameters)                                              \
    EXPORT int name parameters {                                                    \
        struct hold hold = {lock, __func__, 0, kind, true};                         \
        before_try(&hold, HERE);                                                    \
        int result = NEXT(name)(lock);                                              \
        if (holds(result)) {                                                        \
            after_try(&hold, HERE);                                                 \
        }                                                                           \
        return result;                                                              \
    }

#define RELEASING(name, parameters)                                                 \
    EXPORT int name parameters {                                                    \
        int result = NEXT(name)(lock);                                              \
        if (result == 0) {                                                          \
            released(lock);                                                         \
        }                                                                           \
        return result;                                                              \
    }

// A wait takes its mutex again, after all other locks held. The hold keeps its first stack.
#define AWAITING(bounded, name, parameters, arguments)                              \
    EXPORT int name parameters {                                                    \
        struct hold hold = {lock, __func__, 0, CONDITION, bounded};                 \
        attempt(&hold, cond, HERE);                                                 \
        int result = NEXT(name) arguments;                                          \
        end_wait();                                                                 \
        return result;                                                              \
    }

#define RENEWING(name, parameters, arguments)                                       \
    EXPORT int name parameters {                                                    \
        forget(lock);                                                               \
        return NEXT(name) arguments;                                                \
    }

// NOLINTEND(bugprone-macro-parentheses)

typedef const struct timespec *deadline;

BLOCKING(MUTEX, pthread_mutex_lock, (pthread_mutex_t *lock))
TIMED(MUTEX, pthread_mutex_timedlock, (pthread_mutex_t *lock, deadline until), (lock, until))
BLOCKING(READ, pthread_rwlock_rdlock, (pthread_rwlock_t *lock))
BLOCKING(WRITE, pthread_rwlock_wrlock, (pthread_rwlock_t *lock))
TIMED(READ, pthread_rwlock_timedrdlock, (pthread_rwlock_t *lock, deadline until), (lock, until))
TIMED(WRITE, pthread_rwlock_timedwrlock, (pthread_rwlock_t *lock, deadline until), (lock, until))
BLOCKING(SPIN, pthread_spin_lock, (pthread_spinlock_t *lock))
BLOCKING(MUTEX, mtx_lock, (mtx_t *lock))
TIMED(MUTEX, mtx_timedlock, (mtx_t *lock, deadline until), (lock, until))

TRYING(MUTEX, pthread_mutex_trylock, (pthread_mutex_t *lock))
TRYING(READ, pthread_rwlock_tryrdlock, (pthread_rwlock_t *lock))
TRYING(WRITE, pthread_rwlock_trywrlock, (pthread_rwlock_t *lock))
TRYING(SPIN, pthread_spin_trylock, (pthread_spinlock_t *lock))
TRYING(MUTEX, mtx_trylock, (mtx_t *lock))

RELEASING(pthread_mutex_unlock, (pthread_mutex_t *lock))
RELEASING(pthread_rwlock_unlock, (pthread_rwlock_t *lock))
RELEASING(pthread_spin_unlock, (pthread_spinlock_t *lock))
RELEASING(mtx_unlock, (mtx_t *lock))

AWAITING(false, pthread_cond_wait, (pthread_cond_t *cond, pthread_mutex_t *lock), (cond, lock))
AWAITING(true, pthread_cond_timedwait, (pthread_cond_t *cond, pthread_mutex_t *lock, deadline until), (cond, lock, until))
AWAITING(false, cnd_wait, (cnd_t *cond, mtx_t *lock), (cond, lock))
AWAITING(true, cnd_timedwait, (cnd_t *cond, mtx_t *lock, deadline until), (cond, lock, until))

RENEWING(pthread_mutex_init, (pthread_mutex_t *lock, const pthread_mutexattr_t *attributes), (lock, attributes))
RENEWING(pthread_rwlock_init, (pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes), (lock, attributes))
RENEWING(pthread_spin_init, (pthread_spinlock_t *lock, int sharing), (lock, sharing))
RENEWING(mtx_init, (mtx_t *lock, int type), (lock, type))
RENEWING(pthread_mutex_destroy, (pthread_mutex_t *lock), (lock))
RENEWING(pthread_rwlock_destroy, (pthread_rwlock_t *lock), (lock))
RENEWING(pthread_spin_destroy, (pthread_spinlock_t *lock), (lock))

#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 30)
TIMED(MUTEX, pthread_mutex_clocklock, (pthread_mutex_t *lock, clockid_t clock, deadline until), (lock, clock, until))
TIMED(READ, pthread_rwlock_clockrdlock, (pthread_rwlock_t *lock, clockid_t clock, deadline until), (lock, clock, until))
TIMED(WRITE, pthread_rwlock_clockwrlock, (pthread_rwlock_t *lock, clockid_t clock, deadline until), (lock, clock, until))
AWAITING(true, pthread_cond_clockwait, (pthread_cond_t *cond, pthread_mutex_t *lock, clockid_t clock, deadline until),
         (cond, lock, clock, until))
#endif
