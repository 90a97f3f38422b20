// The library that `deadlint record` preloads. It takes no lock and calls no
// allocator, so it cannot add a deadlock, and fork and signals need no care.
// What it learns goes into one log, in memory that all recorded processes share
// with deadlint; ../log_linux.go reads it and must agree with the layout given here.
#ifndef DEADLINT_RUNTIME_H
#define DEADLINT_RUNTIME_H

#define _GNU_SOURCE
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EXPORT __attribute__((visibility("default")))
#define INLINE static inline __attribute__((always_inline))
#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))
#define CALLER ((uintptr_t)__builtin_extract_return_addr(__builtin_return_address(0)))
// The arguments by which current_stack knows the call of the function that uses this.
#define HERE __builtin_frame_address(0), CALLER

INLINE uint64_t mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ (hash >> 29)) * 0xbf58476d1ce4e5b9U + value;
    hash = (hash ^ (hash >> 32)) * 0x94d049bb133111ebU;
    return hash ^ (hash >> 31);
}

// The board, where each thread shows what it waits for; ../board_linux.go reads it.

enum { MAX_HELD = 128, MAX_TOKENS = 16, SEATS = 1 << 14, OWNERLESS = 1021 };

// What a thread holds or waits for. Those up to SPIN are locks, and make pairs.
enum claim_kind { MUTEX = 1, READ, WRITE, SPIN, SEMAPHORE, ONCE, GUARD, CONDITION, JOIN, BARRIER, FUTEX };

enum seat_state { RUNNING, WAITING, STOPPED_BEFORE, STOPPED_AFTER, ENDED };
enum { STATE_BITS = 8 };

struct claim {
    uint64_t object; // an address, or a thread's handle; for a wait on a condition, the mutex
    uint64_t stack;
    uint32_t kind;
    uint32_t bounded; // the call gives up by itself
};

struct seat {
    _Atomic uint64_t owner; // the process id, then the thread id; or 0
    // A count of the thread's notices, then a seat_state. What follows changes only while it is RUNNING.
    _Atomic uint64_t turn;
    uint64_t handle;
    uint64_t condition;
    uint64_t eager; // the stop is for the thread's own sake, not only because another is held
    struct claim wanted;
    uint64_t count;
    // deadlint answers a stop with the stories that it may be part of, and then with its turn.
    _Atomic uint64_t stories;
    _Atomic uint32_t answered;
    struct claim held[MAX_HELD + MAX_TOKENS];
};

struct board {
    _Atomic uint64_t patience; // the seconds that a stop waits for its answer; 0 if nobody steers
    _Atomic uint64_t alert;    // the stories in which a thread is being held
    _Atomic uint64_t used;     // no later seat has had an owner
    _Atomic uint32_t bell;     // counts stops
    _Atomic uint64_t ownerless[OWNERLESS]; // by address: locks that another thread than their holder has released
    struct seat seats[SEATS];
};

// log.c

enum { SEEN_SLOTS = 1 << 22, LOG_WORDS = 1 << 25 };

enum record_kind { RECORD_MODULE = 1, RECORD_STACK, RECORD_ORDER, RECORD_CALL, RECORD_ALIAS, RECORD_REFUSAL };

enum limit { LIMIT_LOG = 1, LIMIT_HELD = 2, LIMIT_MODULES = 4, LIMIT_ALIASES = 8, LIMIT_SEATS = 16, LIMIT_DEEPBIND = 32 };

struct log {
    _Atomic uint64_t tail;      // no record starts after this word, but for one being claimed
    _Atomic uint64_t limits;    // the limits that were reached
    _Atomic uint64_t processes; // how many programs have loaded this library
    uint64_t unused[5];
    _Atomic uint64_t seen[SEEN_SLOTS]; // a set: the keys of the records written
    // A record's first word is its length in words. Its kind joins it, in the
    // upper half, once the rest is there.
    _Atomic uint64_t words[LOG_WORDS];
    struct board board;
};

// Opens the log if need be, and says whether there is one.
bool recording(void);
bool log_has(uint64_t key);
// A key is marked as seen only after its record is whole, so whatever refers to
// a key comes later in the log. Racing threads may write a record twice.
void log_write(enum record_kind kind, uint64_t key, const void *data, size_t size);
void log_limit(enum limit limit);
// Gives zeroed pages that cost nothing until they are touched, or NULL.
void *reserve(size_t size);

// A function that one of ours hides. All are found at the start: dlsym takes the
// loader's lock, and a signal handler or a plug-in's constructor could not wait for it.
struct hidden {
    void *_Atomic function;
    const char *name;
};

// For a call that comes before our constructor.
void *find_next(struct hidden *hidden);

#define NEXT(name)                                                                  \
    __extension__({                                                                 \
        __attribute__((section("hidden"))) static struct hidden slot = {NULL, #name}; \
        void *next = atomic_load_explicit(&slot.function, memory_order_relaxed);    \
        (__typeof__(&(name)))(next ? next : find_next(&slot));                      \
    })

// modules.c

// An address in a form that means the same in every process.
struct place {
    uint64_t module; // the key of a module's record, or 0
    uint64_t address;
};

// Counts unloaded libraries. What is cached by code address is good for one epoch.
extern _Atomic unsigned epoch;

void scan_modules(void);
struct place place_of_code(uintptr_t address);
struct place place_of_data(uintptr_t address);

INLINE uint64_t mix_place(uint64_t hash, struct place place) {
    return mix(mix(hash, place.module), place.address);
}

// stack.c

enum { STACK_BUCKETS = 512, STACK_CACHE_WORDS = 1 << 17 };

// The stacks that one thread has had.
struct stack_cache {
    unsigned epoch;
    size_t used;
    struct known_stack *buckets[STACK_BUCKETS];
    uintptr_t words[STACK_CACHE_WORDS];
};

void clear_stack_cache(struct stack_cache *cache);
// Gives the key of the stack above `frame`, which returns to `caller`.
uint64_t current_stack(struct stack_cache *cache, const void *frame, uintptr_t caller);

// threads.c

struct hold {
    const volatile void *lock;
    const char *function;
    uint64_t stack;
    enum claim_kind kind;
    bool bounded;
};

struct thread {
    uint64_t handovers_seen;
    struct seat *seat; // or NULL
    bool seat_sought;
    bool showing; // its seat's state is not RUNNING
    bool stopped; // before the lock that it is taking
    size_t count, token_count;
    struct hold held[MAX_HELD];
    struct hold tokens[MAX_TOKENS]; // semaphores, once flags and guards, which make no pairs
    struct stack_cache stacks;
};

extern PER_THREAD struct thread *self;
// Set while this library runs, so that it ignores signal handlers and its own unwinder.
extern PER_THREAD volatile bool busy;

struct thread *start_thread(void);

INLINE void resume(struct thread *thread) {
    uint64_t turn = atomic_load_explicit(&thread->seat->turn, memory_order_relaxed);
    atomic_store_explicit(&thread->seat->turn, turn >> STATE_BITS << STATE_BITS, memory_order_relaxed);
    atomic_thread_fence(memory_order_release);
    thread->showing = false;
}

INLINE void leave(void) {
    atomic_signal_fence(memory_order_seq_cst);
    busy = false;
}

// If it gives a thread, leave must follow. A thread that comes here waits no longer,
// even if a jump or a cancellation ended its wait.
INLINE struct thread *enter(void) {
    if (busy) {
        return NULL;
    }
    busy = true;
    atomic_signal_fence(memory_order_seq_cst);
    struct thread *thread = self ? self : start_thread();
    if (!thread) {
        leave();
    } else if (thread->showing) {
        resume(thread);
    }
    return thread;
}

// For a thread whose wait has brought it nothing to hold.
INLINE void end_wait(void) {
    if (self && enter()) {
        leave();
    }
}

// board.c

extern struct board *board;

void open_board(struct board *shared_board);
// Gives NULL if the thread can have none.
struct seat *find_seat(struct thread *thread);
// Puts a thread's holds on the board, with what it wants, if anything.
void show(struct thread *thread, enum seat_state state, const struct hold *wanted, const void *condition);
void leave_seat(struct thread *thread);

// steer.c

INLINE bool steering(void) { return atomic_load_explicit(&board->patience, memory_order_relaxed) != 0; }
// Each of these may stop the thread until deadlint lets it go on.
void stop_before(struct thread *thread, const struct hold *wanted);
void stop_after(struct thread *thread, const struct hold *taken);

// Comes before each call that may wait. If that has no end of its own, the board shows it.
INLINE void begin_wait(struct thread *thread, const struct hold *wanted, const void *condition) {
    if (steering()) {
        stop_before(thread, wanted);
    }
    if (!wanted->bounded || condition) {
        show(thread, WAITING, wanted, condition);
    }
}

// locks.c

// Forgets the locks that other threads have released for this one.
void catch_up_on_handovers(struct thread *thread);
extern _Atomic uint64_t handover_count;

INLINE void drop_handed_over(struct thread *thread) {
    if (thread->handovers_seen != handover_count) {
        catch_up_on_handovers(thread);
    }
}

// Gives the thread, as enter does, and the stack of what it is about to take.
INLINE struct thread *enter_at(struct hold *taken, const void *frame, uintptr_t caller) {
    struct thread *thread = enter();
    if (thread) {
        drop_handed_over(thread);
        taken->stack = current_stack(&thread->stacks, frame, caller);
    }
    return thread;
}

// hooks.c

void start_hooks(void);
// Begins a new version of some memory: no access so far has touched it.
void track_memory(uintptr_t start, size_t size);

#endif
