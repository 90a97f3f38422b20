// clang's coverage hooks: the targets of indirect calls, and which loads and
// stores touched the same place.
//
// Each byte of a global or of a live heap object has a shadow cell, which names
// the set of instructions that have accessed it. Allocation empties the sets,
// so two uses of one address never meet: this is the versioned memory of
// NeonGoby. Other memory has no set and is ignored.
#include "runtime.h"

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>

enum {
    LEVEL_BITS = 16, // three levels of shadow cover 48 bits of address
    LEVEL_SIZE = 1 << LEVEL_BITS,
    MAX_TRACKED = 16 << 20, // bytes of one object
    SITE_BITS = 20,
    SITES = 1 << SITE_BITS,
    STEPS = 1 << 23,
    RECENT_CALLS = 1 << 14,
    MAX_PROBES = 128,
    EPOCH_SHIFT = 48,
};

// What a shadow cell holds: one of these, or FIRST_SET plus the step that made its set.
enum { UNTRACKED, EMPTY_SET, FIRST_SET };

typedef _Atomic uint32_t cell;

struct tables {
    void *_Atomic shadow[LEVEL_SIZE];
    // An instruction's number is its slot, which holds its address and epoch.
    _Atomic uint64_t sites[SITES];
    // A step adds a site to a set: set << SITE_BITS | site, shifted left by one.
    // The low bit says that the site was in the set already.
    _Atomic uint64_t steps[STEPS];
    _Atomic uint64_t recent_calls[RECENT_CALLS];
};

static struct tables *_Atomic tables; // NULL unless the program has hooks

static struct tables *need_tables(void) {
    if (!tables && recording()) {
        struct tables *none = NULL;
        struct tables *fresh = reserve(sizeof *fresh);
        if (fresh && !atomic_compare_exchange_strong(&tables, &none, fresh)) {
            munmap(fresh, sizeof *fresh);
        }
    }
    return tables;
}

extern const char deadlint_hooks_linked __attribute__((weak, visibility("default")));

void start_hooks(void) {
    if (&deadlint_hooks_linked) {
        need_tables();
    }
}

INLINE void *level(void *_Atomic *slot, size_t size, bool create) {
    void *found = *slot;
    if (found || !create) {
        return found;
    }
    void *fresh = reserve(size);
    if (fresh && !atomic_compare_exchange_strong(slot, &found, fresh)) {
        munmap(fresh, size);
    }
    return *slot;
}

INLINE cell *cell_of(uint64_t address, bool create) {
    void *_Atomic *top = &tables->shadow[(address >> 2 * LEVEL_BITS) % LEVEL_SIZE];
    void *_Atomic *middle = (void *_Atomic *)level(top, LEVEL_SIZE * sizeof(void *), create);
    if (!middle) {
        return NULL;
    }
    cell *cells = level(&middle[(address >> LEVEL_BITS) % LEVEL_SIZE], LEVEL_SIZE * sizeof(cell), create);
    return cells ? &cells[address % LEVEL_SIZE] : NULL;
}

static void fill_shadow(uintptr_t start, size_t size, uint32_t value) {
    size = size < MAX_TRACKED ? size : MAX_TRACKED;
    while (size > 0) {
        size_t count = LEVEL_SIZE - start % LEVEL_SIZE;
        count = count < size ? count : size;
        cell *cells = cell_of(start, value != UNTRACKED);
        for (size_t i = 0; cells && i < count; i++) {
            atomic_store_explicit(&cells[i], value, memory_order_relaxed);
        }
        start += count;
        size -= count;
    }
}

void track_memory(uintptr_t start, size_t size) {
    if (tables && start) {
        fill_shadow(start, size, EMPTY_SET);
    }
}

// Finds key in a table, ignoring the bits of `flag`, and adds it if `add` is set.
// It gives the slot, or -1.
INLINE long probe(_Atomic uint64_t *table, size_t size, uint64_t key, uint64_t flag, bool add) {
    uint64_t home = mix(0, key | flag);
    for (uint64_t i = 0; i < MAX_PROBES; i++) {
        size_t slot = (home + i) % size;
        uint64_t found = table[slot];
        if (!found && !add) {
            return -1;
        }
        if ((!found && atomic_compare_exchange_strong(&table[slot], &found, key)) || (found | flag) == (key | flag)) {
            return (long)slot;
        }
    }
    log_limit(LIMIT_ALIASES);
    return -1;
}

INLINE uint64_t last_site(uint32_t set) { return (tables->steps[set - FIRST_SET] >> 1) % SITES; }
INLINE uint32_t without_last(uint32_t set) { return (uint32_t)(tables->steps[set - FIRST_SET] >> 1 >> SITE_BITS); }
INLINE uint64_t site_key(uintptr_t address) { return (uint64_t)epoch << EPOCH_SHIFT | address; }

// Gives the key of a pair of places that the log lacks, or 0.
static uint64_t new_pair(enum record_kind kind, struct place first, struct place second) {
    uint64_t key = mix_place(mix_place(kind, first), second);
    return first.module && second.module && !log_has(key) ? key : 0;
}

static void log_alias(struct place first, struct place second) {
    uint64_t key = new_pair(RECORD_ALIAS, first, second);
    if (key) {
        struct place record[] = {first, second};
        log_write(RECORD_ALIAS, key, record, sizeof record);
    }
}

static void log_call(uintptr_t callee, const void *frame, uintptr_t caller) {
    struct {
        struct place site, target;
        uint64_t stack;
    } record = {place_of_code(caller - 1), place_of_code(callee), 0};
    uint64_t key = new_pair(RECORD_CALL, record.site, record.target);
    if (!key) {
        return;
    }
    struct thread *thread = enter();
    if (thread) {
        record.stack = current_stack(&thread->stacks, frame, caller);
        leave();
    }
    log_write(RECORD_CALL, key, &record, sizeof record);
}

// Logs the pairs that a site makes with a set, and gives the new step's slot.
__attribute__((noinline)) static long learn_step(uint64_t step, uint32_t set, uint64_t site, uintptr_t address) {
    for (uint32_t rest = set; rest != EMPTY_SET; rest = without_last(rest)) {
        if (last_site(rest) == site) {
            return probe(tables->steps, STEPS, step | 1, 1, true);
        }
    }
    struct place here = place_of_code(address);
    for (uint32_t rest = set; rest != EMPTY_SET; rest = without_last(rest)) {
        uint64_t key = tables->sites[last_site(rest)];
        uintptr_t other = (uintptr_t)(key % ((uint64_t)1 << EPOCH_SHIFT));
        if (key == site_key(other)) {
            log_alias(place_of_code(other), here);
        }
    }
    return probe(tables->steps, STEPS, step, 1, true);
}

static void touch(const void *data, uintptr_t caller) {
    cell *shadow = need_tables() ? cell_of((uintptr_t)data, false) : NULL;
    uint32_t set = shadow ? *shadow : UNTRACKED;
    long site = set == UNTRACKED ? -1 : probe(tables->sites, SITES, site_key(caller - 1), 0, true);
    while (site >= 0 && set != UNTRACKED) {
        uint64_t step = ((uint64_t)set << SITE_BITS | (uint64_t)site) << 1;
        long slot = probe(tables->steps, STEPS, step, 1, false);
        if (slot < 0) {
            slot = learn_step(step, set, (uint64_t)site, caller - 1);
        }
        if (slot < 0 || tables->steps[slot] & 1 ||
            atomic_compare_exchange_strong(shadow, &set, (uint32_t)(FIRST_SET + slot))) {
            return;
        }
    }
}

#define ACCESS_HOOKS(size)                                                          \
    EXPORT void __sanitizer_cov_load##size(const void *data) { touch(data, CALLER); } \
    EXPORT void __sanitizer_cov_store##size(const void *data) { touch(data, CALLER); }

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)

EXPORT void __sanitizer_cov_trace_pc_indir(uintptr_t callee) {
    if (!need_tables()) {
        return;
    }
    uint64_t key = mix(site_key(CALLER), callee);
    _Atomic uint64_t *recent = &tables->recent_calls[key % RECENT_CALLS];
    if (*recent != key) {
        log_call(callee, HERE);
        *recent = key;
    }
}

// The allocator. Without hooks, each of these only passes the call on.

static void *born(void *object, size_t size) {
    track_memory((uintptr_t)object, size);
    return object;
}

// Gives the size that the object had.
static size_t dying(void *object) {
    cell *shadow = tables && object ? cell_of((uintptr_t)object, false) : NULL;
    size_t size = shadow && *shadow != UNTRACKED ? malloc_usable_size(object) : 0;
    fill_shadow((uintptr_t)object, size, UNTRACKED);
    return size;
}

EXPORT void *malloc(size_t size) { return born(NEXT(malloc)(size), size); }
EXPORT void *valloc(size_t size) { return born(NEXT(valloc)(size), size); }
EXPORT void *memalign(size_t alignment, size_t size) { return born(NEXT(memalign)(alignment, size), size); }
EXPORT void *aligned_alloc(size_t alignment, size_t size) { return born(NEXT(aligned_alloc)(alignment, size), size); }

EXPORT int posix_memalign(void **object, size_t alignment, size_t size) {
    int result = NEXT(posix_memalign)(object, alignment, size);
    if (result == 0) {
        born(*object, size);
    }
    return result;
}

EXPORT void *calloc(size_t count, size_t size) {
    // Before glibc 2.34, dlsym calls calloc, and does without if that fails.
    static PER_THREAD volatile bool searching;
    if (searching) {
        return NULL;
    }
    searching = true;
    void *(*next_calloc)(size_t, size_t) = NEXT(calloc);
    searching = false;
    return born(next_calloc(count, size), count * size);
}

EXPORT void *realloc(void *object, size_t size) {
    size_t old_size = dying(object);
    void *moved = NEXT(realloc)(object, size);
    if (!moved && size > 0) {
        born(object, old_size);
    }
    return born(moved, size);
}

EXPORT void free(void *object) {
    // dlsym frees the text of an earlier error, so it may come here while free is sought.
    static PER_THREAD volatile bool searching;
    if (searching) {
        return;
    }
    searching = true;
    void (*next_free)(void *) = NEXT(free);
    searching = false;
    dying(object);
    next_free(object);
}
