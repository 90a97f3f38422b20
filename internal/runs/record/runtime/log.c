// The shared log, and how a process finds it.
#include "runtime.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_PROBES = 128 };

static struct log *_Atomic shared;
static _Atomic bool started;

// The mapping outlives whatever the program does to its descriptors, its root
// folder and its user id.
static struct log *map_log(void) {
    const char *path = getenv("DEADLINT_RECORD_LOG");
    int fd = path ? open(path, O_RDWR | O_CLOEXEC | O_NOCTTY) : -1;
    if (fd < 0) {
        return NULL;
    }
    // After deadlint has ended, the path may lead to a file of another process.
    struct stat file;
    void *log = MAP_FAILED;
    if (fstat(fd, &file) == 0 && file.st_nlink == 0 && file.st_size == sizeof(struct log)) {
        log = mmap(NULL, sizeof(struct log), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    }
    close(fd);
    if (log == MAP_FAILED) {
        return NULL;
    }
    madvise(log, sizeof(struct log), MADV_DONTDUMP);
    return log;
}

// Other libraries' constructors may take locks before ours has run.
bool recording(void) {
    if (!shared && environ && !started && !atomic_exchange(&started, true)) {
        int saved = errno;
        struct log *log = map_log();
        if (log) {
            open_board(&log->board);
            shared = log;
            shared->processes++;
            start_hooks();
            scan_modules();
        }
        errno = saved;
    }
    return shared != NULL;
}

// The linker puts these around the section that NEXT fills.
extern struct hidden __start_hidden[] __attribute__((visibility("hidden")));
extern struct hidden __stop_hidden[] __attribute__((visibility("hidden")));

__attribute__((constructor)) static void start(void) {
    for (struct hidden *hidden = __start_hidden; hidden != __stop_hidden; hidden++) {
        find_next(hidden);
    }
    dlerror(); // the program must not find a failure of ours there
    recording();
}

// Gives the slot that holds key, or the empty one where it belongs, or NULL if the set is full.
static _Atomic uint64_t *seen_slot(uint64_t key) {
    _Atomic uint64_t *seen = shared->seen;
    for (uint64_t i = 0; i < MAX_PROBES; i++) {
        _Atomic uint64_t *slot = &seen[(key + i) % SEEN_SLOTS];
        uint64_t found = *slot;
        if (found == key || found == 0) {
            return slot;
        }
    }
    log_limit(LIMIT_LOG);
    return NULL;
}

bool log_has(uint64_t key) {
    _Atomic uint64_t *slot = seen_slot(key);
    return !slot || *slot == key;
}

// Writing the length is what claims the space, so a process that is killed here
// leaves a record that can be stepped over.
static _Atomic uint64_t *claim(uint64_t length) {
    struct log *log = shared;
    for (;;) {
        uint64_t at = log->tail;
        if (at + length >= LOG_WORDS) {
            log_limit(LIMIT_LOG);
            return NULL;
        }
        uint64_t found = 0;
        bool ours = atomic_compare_exchange_strong(&log->words[at], &found, length);
        uint64_t expected = at;
        atomic_compare_exchange_strong(&log->tail, &expected, at + (ours ? length : (uint32_t)found));
        if (ours) {
            return &log->words[at];
        }
    }
}

void log_write(enum record_kind kind, uint64_t key, const void *data, size_t size) {
    uint64_t length = 2 + (size + 7) / 8;
    _Atomic uint64_t *record = claim(length);
    if (record) {
        record[1] = key;
        memcpy((void *)&record[2], data, size);
        record[0] = (uint64_t)kind << 32 | length;
    }
    for (_Atomic uint64_t *slot; (slot = seen_slot(key));) {
        uint64_t found = 0;
        if (atomic_compare_exchange_strong(slot, &found, key) || found == key) {
            return;
        }
    }
}

void log_limit(enum limit limit) { shared->limits |= limit; }

void *reserve(size_t size) {
    int saved = errno;
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    errno = saved;
    return pages == MAP_FAILED ? NULL : pages;
}

void *find_next(struct hidden *hidden) {
    const char *name = hidden->name;
    int saved = errno;
    void *next = NULL;
#ifdef __GLIBC__
    // Without a version, some releases give the conditions of LinuxThreads.
    if (strcmp(name, "pthread_cond_wait") == 0 || strcmp(name, "pthread_cond_timedwait") == 0) {
        next = dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2");
    }
#endif
    if (!next) {
        next = dlsym(RTLD_NEXT, name);
    }
    hidden->function = next;
    errno = saved;
    return next;
}
