// A library opened with RTLD_DEEPBIND finds libc's lock functions before ours.
// So once it is loaded, its references to them are pointed here.
#include "runtime.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

// dlopen searches from its caller's file, so ours must jump to it and leave no frame.
// Compilers do that on these processors.
#if defined(RTLD_DEEPBIND) && (defined(__x86_64__) || defined(__aarch64__))

// A loaded library, and the pages that the loader made read-only after it had filled them.
struct library {
    const struct link_map *map;
    uintptr_t sealed_start, sealed_end;
};

static int find_sealed(struct dl_phdr_info *info, size_t size, void *argument) {
    (void)size;
    struct library *library = argument;
    uintptr_t page = (uintptr_t)getpagesize();
    for (int i = 0; info->dlpi_addr == library->map->l_addr && i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        if (segment->p_type == PT_GNU_RELRO) {
            library->sealed_start = (info->dlpi_addr + segment->p_vaddr) / page * page;
            library->sealed_end = (info->dlpi_addr + segment->p_vaddr + segment->p_memsz) / page * page;
        }
    }
    return 0;
}

static uintptr_t dynamic_entry(const struct link_map *map, ElfW(Sxword) tag) {
    for (const ElfW(Dyn) *entry = map->l_ld; entry->d_tag != DT_NULL; entry++) {
        if (entry->d_tag == tag) {
            return entry->d_un.d_val;
        }
    }
    return 0;
}

// NOLINTBEGIN(performance-no-int-to-ptr)

// The loader has made an address of the offset, unless the section is read-only.
static const void *dynamic_table(const struct link_map *map, ElfW(Sxword) tag) {
    uintptr_t value = dynamic_entry(map, tag);
    return (const void *)(value < map->l_addr ? value + map->l_addr : value);
}

// The allocator is left alone: choosing it is what the flag is often for.
static bool may_be_ours(const char *name) {
    static const char *const prefixes[] = {
        "pthread_", "mtx_", "cnd_", "thrd_", "call_once", "sem_", "syscall", "__cxa_guard_", "dlopen", "dlclose",
    };
    for (size_t i = 0; i < sizeof prefixes / sizeof prefixes[0]; i++) {
        if (strncmp(name, prefixes[i], strlen(prefixes[i])) == 0) {
            return true;
        }
    }
    return false;
}

static void set_slot(const struct library *library, void **slot, void *function) {
    void *sealed = (void *)library->sealed_start;
    size_t size = library->sealed_end - library->sealed_start;
    if ((uintptr_t)slot - library->sealed_start >= size) {
        *slot = function;
    } else if (mprotect(sealed, size, PROT_READ | PROT_WRITE) == 0) {
        *slot = function;
        mprotect(sealed, size, PROT_READ);
    } else {
        log_limit(LIMIT_DEEPBIND);
    }
}

// A slot for a call may not be filled yet. Any other must hold the function that ours hides.
static void rebind_table(const struct library *library, void *handle, void *recorder, bool calls) {
    const struct link_map *map = library->map;
    const ElfW(Rela) *table = dynamic_table(map, calls ? DT_JMPREL : DT_RELA);
    size_t count = dynamic_entry(map, calls ? DT_PLTRELSZ : DT_RELASZ) / sizeof *table;
    const ElfW(Sym) *symbols = dynamic_table(map, DT_SYMTAB);
    const char *names = dynamic_table(map, DT_STRTAB);
    for (size_t i = 0; i < count; i++) {
        const char *name = names + symbols[ELF64_R_SYM(table[i].r_info)].st_name;
        void *hidden = may_be_ours(name) ? dlsym(RTLD_NEXT, name) : NULL;
        void *ours = hidden ? dlsym(recorder, name) : NULL;
        if (!ours || ours == hidden) {
            continue;
        }
        void *nearest = dlsym(handle, name);
        void **slot = (void **)(map->l_addr + table[i].r_offset);
        if (nearest == hidden && (calls || *slot == hidden)) {
            set_slot(library, slot, ours);
        }
    }
}

// NOLINTEND(performance-no-int-to-ptr)

// The libraries that came with this one follow it in the loader's list.
static void rebind(void *handle) {
    Dl_info own;
    struct link_map *map = NULL;
    void *recorder = dladdr((void *)rebind, &own) ? NEXT(dlopen)(own.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    if (!recorder || dlinfo(handle, RTLD_DI_LINKMAP, (void *)&map) != 0) {
        log_limit(LIMIT_DEEPBIND);
    }
    for (; map; map = map->l_next) {
        struct library library = {map, 0, 0};
        dl_iterate_phdr(find_sealed, &library);
        rebind_table(&library, handle, recorder, true);
        rebind_table(&library, handle, recorder, false);
    }
    dlerror();
}

__attribute__((noinline)) static void *open_and_rebind(const char *file, int flags) {
    void *loaded = NEXT(dlopen)(file, RTLD_LAZY | RTLD_NOLOAD);
    void *handle = NEXT(dlopen)(file, flags);
    int saved = errno;
    if (loaded) { // it was bound when it first came
        NEXT(dlclose)(loaded);
    } else if (handle) {
        rebind(handle);
    }
    errno = saved;
    return handle;
}

EXPORT void *dlopen(const char *file, int flags) {
    if (file && flags & RTLD_DEEPBIND && recording()) {
        bool same_from_any_caller = strchr(file, '/') && !strchr(file, '$');
        if (same_from_any_caller) {
            return open_and_rebind(file, flags);
        }
        log_limit(LIMIT_DEEPBIND);
    }
    return NEXT(dlopen)(file, flags);
}

#endif
