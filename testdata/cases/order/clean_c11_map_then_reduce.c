// The mappers and the reducer nest the locks in opposite orders, but the reducer starts only after every mapper is joined.
#include <threads.h>

enum { MAPPERS = 3 };
static mtx_t words_mtx, totals_mtx;
static int words, total;

static int map(void *arg) {
    (void)arg;
    mtx_lock(&words_mtx);
    mtx_lock(&totals_mtx);
    words += 10;
    total++;
    mtx_unlock(&totals_mtx);
    mtx_unlock(&words_mtx);
    return 0;
}

static int reduce(void *arg) {
    mtx_lock(&totals_mtx);
    mtx_lock(&words_mtx);
    *(int *)arg = words / total;
    mtx_unlock(&words_mtx);
    mtx_unlock(&totals_mtx);
    return 0;
}

int main(void) {
    thrd_t mappers[MAPPERS], reducer;
    int mean = 0;
    mtx_init(&words_mtx, mtx_plain);
    mtx_init(&totals_mtx, mtx_plain);
    for (int i = 0; i < MAPPERS; i++)
        if (thrd_create(&mappers[i], map, NULL) != thrd_success)
            return 2;
    for (int i = 0; i < MAPPERS; i++)
        thrd_join(mappers[i], NULL);
    thrd_create(&reducer, reduce, &mean);
    thrd_join(reducer, NULL);
    return mean != 10;
}
