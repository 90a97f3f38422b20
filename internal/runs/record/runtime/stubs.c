// What a program built with `deadlint record --cflags` links to: hooks that do
// nothing. Under `deadlint record`, those of hooks.c come first.
#include "runtime.h"

EXPORT const char deadlint_hooks_linked = 1;

#define ACCESS_HOOKS(size)                                                          \
    EXPORT void __sanitizer_cov_load##size(const void *data) { (void)data; }        \
    EXPORT void __sanitizer_cov_store##size(const void *data) { (void)data; }

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)

EXPORT void __sanitizer_cov_trace_pc_indir(uintptr_t callee) { (void)callee; }

// clang wants a hook for functions too, if there is none for loads and stores.
EXPORT void __sanitizer_cov_trace_pc(void) {}
