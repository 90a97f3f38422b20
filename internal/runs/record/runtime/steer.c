// Stops, at which `record --confirm` may hold a thread. ../steer_linux.go decides for how long.
//
// A context is a stack together with those of the locks held. A thread stops the
// first time that it meets one, and learns which stories it may be part of. If
// any, it stops there a few times more and then ever more rarely, and whenever
// another thread is being held in one of them.
#include "runtime.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { CONTEXTS = 1 << 18, MAX_PROBES = 64, EAGER_VISITS = 8 };

struct context {
    _Atomic uint64_t key;
    _Atomic uint64_t not_in; // the stories that it has no part in
    _Atomic uint64_t visits;
};

static struct context contexts[CONTEXTS];
static _Atomic bool abandoned; // deadlint has failed to answer

static struct context *find_context(const struct thread *thread, const struct hold *wanted) {
    uint64_t key = wanted->stack;
    for (size_t i = 0; i < thread->count; i++) {
        key = mix(key, thread->held[i].stack);
    }
    for (size_t i = 0; i < thread->token_count; i++) {
        key = mix(key, thread->tokens[i].stack);
    }
    for (uint64_t i = 0; i < MAX_PROBES; i++) {
        struct context *context = &contexts[(key + i) % CONTEXTS];
        uint64_t found = context->key;
        if ((!found && atomic_compare_exchange_strong(&context->key, &found, key)) || found == key) {
            return context;
        }
    }
    return NULL;
}

// Says whether deadlint has answered.
static bool stop(struct thread *thread, enum seat_state state, const struct hold *hold, bool eager) {
    struct seat *seat = find_seat(thread);
    if (!seat) {
        return false;
    }
    int saved = errno;
    seat->eager = eager;
    show(thread, state, hold, NULL);
    board->bell++;
    syscall(SYS_futex, &board->bell, FUTEX_WAKE, 1);
    uint32_t turn = (uint32_t)seat->turn;
    uint64_t seconds = 0;
    for (uint32_t answered; (answered = seat->answered) != turn && !abandoned;) {
        struct timespec second = {.tv_sec = 1};
        if (syscall(SYS_futex, &seat->answered, FUTEX_WAIT, answered, &second) < 0 && errno != EAGAIN && errno != EINTR &&
            ++seconds > board->patience) {
            abandoned = true;
        }
    }
    resume(thread);
    errno = saved;
    return !abandoned;
}

void stop_before(struct thread *thread, const struct hold *wanted) {
    thread->stopped = false;
    struct context *context = abandoned ? NULL : find_context(thread, wanted);
    uint64_t stories = context ? ~context->not_in : 0;
    if (!stories) {
        return;
    }
    uint64_t visit = ++context->visits;
    bool eager = visit <= EAGER_VISITS || (visit & (visit - 1)) == 0;
    if ((eager || stories & board->alert) && stop(thread, STOPPED_BEFORE, wanted, eager)) {
        context->not_in = ~thread->seat->stories;
        thread->stopped = thread->seat->stories != 0;
    }
}

void stop_after(struct thread *thread, const struct hold *taken) {
    thread->stopped = false;
    bool eager = thread->seat->eager;
    if (eager || thread->seat->stories & board->alert) {
        stop(thread, STOPPED_AFTER, taken, eager);
    }
}
