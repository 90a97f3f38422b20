// The board: each thread that waits shows deadlint what for, and what it holds.
//
// A thread's own list of holds is private, so that a child of fork has a true
// copy. Only a thread that waits can be part of a deadlock, so only then is the
// list copied out.
#include "runtime.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

struct board *board;

// In a namespace of its own, a process has ids that mean nothing to deadlint.
static bool has_public_ids(void) {
    char name[16] = {0};
    return readlink("/proc/self", name, sizeof name - 1) > 0 && strtol(name, NULL, 10) == getpid();
}

// The threads that exec has ended left their seats under this process id.
void open_board(struct board *shared_board) {
    board = shared_board;
    uint64_t process = has_public_ids() ? (uint64_t)getpid() : 0;
    for (uint64_t i = 0; process && i < board->used && i < SEATS; i++) {
        uint64_t owner = board->seats[i].owner;
        if (owner >> 32 == process) {
            atomic_compare_exchange_strong(&board->seats[i].owner, &owner, 0);
        }
    }
}

static struct seat *take_seat(void) {
    uint64_t owner = (uint64_t)getpid() << 32 | (uint64_t)syscall(SYS_gettid);
    for (uint64_t i = 0; i < SEATS; i++) {
        struct seat *seat = &board->seats[i];
        uint64_t none = 0;
        if (seat->owner || !atomic_compare_exchange_strong(&seat->owner, &none, owner)) {
            continue;
        }
        seat->turn = seat->turn >> STATE_BITS << STATE_BITS;
        seat->handle = (uint64_t)(uintptr_t)pthread_self();
        for (uint64_t used = board->used; used <= i && !atomic_compare_exchange_weak(&board->used, &used, i + 1);) {
        }
        return seat;
    }
    log_limit(LIMIT_SEATS);
    return NULL;
}

struct seat *find_seat(struct thread *thread) {
    if (!thread->seat_sought) {
        int saved = errno;
        thread->seat_sought = true;
        thread->seat = has_public_ids() ? take_seat() : NULL;
        errno = saved;
    }
    return thread->seat;
}

INLINE struct claim claim_of(const struct hold *hold) {
    return (struct claim){(uintptr_t)hold->lock, hold->stack, hold->kind, hold->bounded};
}

void show(struct thread *thread, enum seat_state state, const struct hold *wanted, const void *condition) {
    struct seat *seat = thread->seat ? thread->seat : find_seat(thread);
    if (!seat) {
        return;
    }
    seat->wanted = wanted ? claim_of(wanted) : (struct claim){0};
    seat->condition = (uintptr_t)condition;
    struct claim *next = seat->held;
    for (size_t i = 0; i < thread->count; i++) {
        *next++ = claim_of(&thread->held[i]);
    }
    for (size_t i = 0; i < thread->token_count; i++) {
        *next++ = claim_of(&thread->tokens[i]);
    }
    seat->count = thread->count + thread->token_count;
    uint64_t notices = atomic_load_explicit(&seat->turn, memory_order_relaxed) >> STATE_BITS;
    atomic_store_explicit(&seat->turn, (notices + 1) << STATE_BITS | state, memory_order_release);
    thread->showing = true;
}

// A thread that ends with locks keeps its seat, to explain why another waits for them.
void leave_seat(struct thread *thread) {
    if (thread->showing) {
        resume(thread);
    }
    if (thread->count > 0) {
        show(thread, ENDED, NULL, NULL);
    } else if (thread->seat) {
        thread->seat->owner = 0;
    }
}
