// Call stacks, at the price of a few loads each.
//
// Every acquisition needs its stack, and unwinding takes microseconds. So the
// unwinder runs once for a stack, and notes where each return address lies. If
// a later call starts at the same frame address and finds every one of them in
// its place, it has the same stack: the first return address fixes the size of
// the next frame, and so on. Frame pointers are not needed.
#include "runtime.h"

#include <errno.h>
#include <string.h>
#include <unwind.h>

enum { MAX_FRAMES = 64, MAX_CHAIN = 64 };

struct frame {
    const uintptr_t *slot;
    uintptr_t return_address;
};

struct known_stack {
    struct known_stack *next;
    const void *start;
    uint64_t key;
    size_t depth;
    struct frame frames[];
};

struct walk {
    uintptr_t caller;
    const uintptr_t *bottom; // of the frame that was visited last
    bool all_found;
    size_t depth;
    struct frame frames[MAX_FRAMES];
};

static const uintptr_t *find_slot(const uintptr_t *bottom, const uintptr_t *top, uintptr_t return_address) {
    while (bottom && top > bottom) {
        if (*--top == return_address) {
            return top;
        }
    }
    return NULL;
}

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument) {
    struct walk *walk = argument;
    int interrupted = 0;
    uintptr_t address = _Unwind_GetIPInfo(context, &interrupted);
    // What a signal interrupted did not call the handler.
    if (!address || interrupted) {
        return _URC_END_OF_STACK;
    }
    const uintptr_t *top = (const uintptr_t *)_Unwind_GetCFA(context); // NOLINT(performance-no-int-to-ptr)
    if (walk->depth > 0 || address == walk->caller) {
        const uintptr_t *slot = find_slot(walk->bottom, top, address);
        walk->all_found &= slot != NULL;
        walk->frames[walk->depth++] = (struct frame){slot, address};
    }
    walk->bottom = top;
    return walk->depth == MAX_FRAMES ? _URC_END_OF_STACK : _URC_NO_REASON;
}

static uint64_t log_stack(const struct walk *walk) {
    struct place places[MAX_FRAMES];
    uint64_t key = RECORD_STACK;
    for (size_t i = 0; i < walk->depth; i++) {
        places[i] = place_of_code(walk->frames[i].return_address - 1);
        key = mix_place(key, places[i]);
    }
    if (!log_has(key)) {
        log_write(RECORD_STACK, key, places, walk->depth * sizeof places[0]);
    }
    return key;
}

void clear_stack_cache(struct stack_cache *cache) {
    memset((void *)cache->buckets, 0, sizeof cache->buckets);
    cache->used = 0;
    cache->epoch = epoch;
}

__attribute__((noinline)) static uint64_t learn_stack(struct stack_cache *cache, struct known_stack **bucket,
                                                      const void *start, uintptr_t caller) {
    int saved = errno;
    struct walk walk = {.caller = caller, .all_found = true};
    _Unwind_Backtrace(visit_frame, &walk);
    if (walk.depth == 0) {
        walk.frames[walk.depth++].return_address = caller;
        walk.all_found = false;
    }
    uint64_t key = log_stack(&walk);
    if (walk.all_found) {
        size_t size = walk.depth * sizeof(struct frame);
        size_t words = (sizeof(struct known_stack) + size) / sizeof(uintptr_t);
        if (cache->used + words > STACK_CACHE_WORDS) {
            clear_stack_cache(cache);
        }
        struct known_stack *known = (struct known_stack *)&cache->words[cache->used];
        cache->used += words;
        *known = (struct known_stack){*bucket, start, key, walk.depth};
        memcpy(known->frames, walk.frames, size);
        *bucket = known;
    }
    errno = saved;
    return key;
}

// Going outwards, a slot is read only if the frames below it are live.
INLINE bool is_current(const struct known_stack *known) {
    for (size_t i = 0; i < known->depth; i++) {
        if (*known->frames[i].slot != known->frames[i].return_address) {
            return false;
        }
    }
    return true;
}

uint64_t current_stack(struct stack_cache *cache, const void *frame, uintptr_t caller) {
    if (cache->epoch != epoch) {
        clear_stack_cache(cache);
    }
    uint64_t hash = ((uint64_t)(uintptr_t)frame + caller) * 0x9e3779b97f4a7c15U;
    struct known_stack **bucket = &cache->buckets[(hash >> 40) % STACK_BUCKETS];
    struct known_stack **link = bucket;
    for (int length = 0; *link; link = &(*link)->next) {
        struct known_stack *known = *link;
        if (known->start == frame && is_current(known)) {
            if (length > 3) { // the busy ones gather at the front
                *link = known->next;
                known->next = *bucket;
                *bucket = known;
            }
            return known->key;
        }
        if (++length == MAX_CHAIN) {
            known->next = NULL;
        }
    }
    return learn_stack(cache, bucket, frame, caller);
}
