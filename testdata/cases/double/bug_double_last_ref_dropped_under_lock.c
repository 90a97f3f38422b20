// The reference that is dropped under the table's lock is the table's own, so it can be the last.
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct table { pthread_mutex_t lock; struct row *rows[8]; int alive; };
struct row { atomic_int refs; struct table *table; int ready; };

void row_put(struct row *row) {
    if (atomic_fetch_sub(&row->refs, 1) != 1)
        return;
    pthread_mutex_lock(&row->table->lock); // expect: double-lock
    row->table->alive--;
    pthread_mutex_unlock(&row->table->lock);
    free(row);
}

static struct row *row_take(struct table *table, int i) {
    struct row *row = table->rows[i];
#ifdef FIXED
    if (row)
        atomic_fetch_add(&row->refs, 1);
#else
    table->rows[i] = 0;
#endif
    return row;
}

void table_add(struct table *table, int i) {
    struct row *row = calloc(1, sizeof *row);
    row->refs = 1;
    row->table = table;
    pthread_mutex_lock(&table->lock);
    table->rows[i] = row;
    table->alive++;
    pthread_mutex_unlock(&table->lock);
}

int table_is_ready(struct table *table, int i) {
    int ready = 0;
    pthread_mutex_lock(&table->lock);
    struct row *row = row_take(table, i);
    if (row) {
        ready = row->ready;
        row_put(row); // expect: double-lock
    }
    pthread_mutex_unlock(&table->lock);
    return ready;
}

#ifdef RUN
int main(void) { static struct table t; table_add(&t, 0); table_is_ready(&t, 0); return 0; }
#endif
