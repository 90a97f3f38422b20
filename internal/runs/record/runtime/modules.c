// Which file an address belongs to.
#include "runtime.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <link.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_MODULES = 4096 };

struct module {
    uintptr_t start, end, bias;
    uint64_t name; // a hash of what the loader calls it
    uint64_t key;
    _Atomic unsigned seen_in; // 1 + the last epoch in which it was loaded
};

_Atomic unsigned epoch;
static struct module modules[MAX_MODULES];
static _Atomic unsigned module_count;

static uint64_t hash_text(const char *text) {
    uint64_t hash = RECORD_MODULE;
    for (; *text; text++) {
        hash = mix(hash, (unsigned char)*text);
    }
    return hash;
}

// Makes the loader's name absolute. The program itself has an empty one.
static void find_path(const char *name, char path[static PATH_MAX]) {
    if (!*name) {
        if (readlink("/proc/self/exe", path, PATH_MAX - 1) < 0) {
            *path = 0;
        }
        return;
    }
    size_t used = 0;
    if (*name != '/' && getcwd(path, PATH_MAX - 1)) {
        used = strlen(path);
        path[used++] = '/';
    }
    memcpy(path + used, name, strnlen(name, PATH_MAX - 1 - used));
}

static uint64_t log_module(const char *name) {
    struct {
        uint64_t modified; // in nanoseconds: deadlint must not read a file that was rebuilt since
        char path[PATH_MAX];
    } record = {0};
    find_path(name, record.path);
    struct stat file;
    if (stat(record.path, &file) == 0) {
        record.modified = (uint64_t)file.st_mtim.tv_sec * 1000000000U + (uint64_t)file.st_mtim.tv_nsec;
    }
    uint64_t key = mix(hash_text(record.path), record.modified);
    if (!log_has(key)) {
        log_write(RECORD_MODULE, key, &record, sizeof record.modified + strlen(record.path));
    }
    return key;
}

static unsigned known_modules(void) {
    unsigned count = module_count;
    return count < MAX_MODULES ? count : MAX_MODULES;
}

static int visit_module(struct dl_phdr_info *info, size_t size, void *unused) {
    (void)size;
    (void)unused;
    uint64_t name = hash_text(info->dlpi_name);
    for (unsigned i = 0; i < known_modules(); i++) {
        if (modules[i].seen_in && modules[i].bias == info->dlpi_addr && modules[i].name == name) {
            modules[i].seen_in = epoch + 1;
            return 0;
        }
    }
    unsigned index = module_count++;
    if (index >= MAX_MODULES) {
        log_limit(LIMIT_MODULES);
        return 0;
    }
    struct module *module = &modules[index];
    module->start = UINTPTR_MAX;
    for (int i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD) {
            continue;
        }
        uintptr_t start = info->dlpi_addr + segment->p_vaddr;
        uintptr_t end = start + segment->p_memsz;
        module->start = start < module->start ? start : module->start;
        module->end = end > module->end ? end : module->end;
        // Constants are left out: linkers merge them, which would show false aliases.
        bool ours = start <= (uintptr_t)modules && (uintptr_t)modules < end;
        if (segment->p_flags & PF_W && !ours) {
            track_memory(start, segment->p_memsz);
        }
    }
    module->bias = info->dlpi_addr;
    module->name = name;
    module->key = log_module(info->dlpi_name);
    module->seen_in = epoch + 1;
    return 0;
}

void scan_modules(void) {
    int saved = errno;
    dl_iterate_phdr(visit_module, NULL);
    errno = saved;
}

struct place place_of_data(uintptr_t address) {
    unsigned now = epoch + 1;
    for (unsigned i = 0; i < known_modules(); i++) {
        const struct module *module = &modules[i];
        if (module->seen_in == now && module->start <= address && address < module->end) {
            return (struct place){module->key, address - module->bias};
        }
    }
    return (struct place){0, 0};
}

// Nothing of ours can follow dlopen, which searches from its caller's file. A
// library is found when its code first shows up.
struct place place_of_code(uintptr_t address) {
    struct place place = place_of_data(address);
    if (!place.module) {
        scan_modules();
        place = place_of_data(address);
    }
    return place;
}

EXPORT int dlclose(void *handle) {
    int result = NEXT(dlclose)(handle);
    if (recording()) {
        epoch++;
        scan_modules();
    }
    return result;
}
