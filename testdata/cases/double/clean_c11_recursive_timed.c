// The interpreter's mutex is made recursive and timed, so a native function may evaluate again.
#include <stdlib.h>
#include <threads.h>

typedef struct vm { int depth, acc; mtx_t gil; int (*native)(struct vm *, int); } vm_t;

int vm_eval(vm_t *vm, int op) {
    mtx_lock(&vm->gil);
    vm->depth++;
    int v = op > 0 ? vm->native(vm, op) : vm->acc;
    vm->depth--;
    mtx_unlock(&vm->gil);
    return v;
}

static int native_sum(vm_t *vm, int n) { return n + vm_eval(vm, n - 1); }

vm_t *vm_new(void) {
    vm_t *vm = calloc(1, sizeof *vm);
    if (!vm)
        return NULL;
    if (mtx_init(&vm->gil, mtx_timed | mtx_recursive) != thrd_success) {
        free(vm);
        return NULL;
    }
    vm->native = native_sum;
    return vm;
}

#ifdef RUN
int main(void) { return vm_eval(vm_new(), 3) != 6; }
#endif
