// The library keeps two handlers of one type, and the one that calls it back runs only with its lock released.
#include <pthread.h>
#include <stdlib.h>

struct sieve;
struct sieve *sieve_new(int (*filter)(struct sieve *), int (*done)(struct sieve *));
void sieve_shake(struct sieve *s);
int sieve_grains(struct sieve *s);

#ifdef LIBRARY
struct sieve {
    pthread_mutex_t mu;
    int (*filter)(struct sieve *), (*done)(struct sieve *);
    int grains;
};

struct sieve *sieve_new(int (*filter)(struct sieve *), int (*done)(struct sieve *)) {
    struct sieve *s = calloc(1, sizeof *s);
    pthread_mutex_init(&s->mu, NULL);
    s->filter = filter;
    s->done = done;
    return s;
}

void sieve_shake(struct sieve *s) {
    pthread_mutex_lock(&s->mu);
    s->grains += s->filter(s);
    pthread_mutex_unlock(&s->mu);
    s->done(s);
}

int sieve_grains(struct sieve *s) {
    pthread_mutex_lock(&s->mu);
    int grains = s->grains;
    pthread_mutex_unlock(&s->mu);
    return grains;
}
#endif

#ifdef CLIENT
static int seen;

static int keep_all(struct sieve *s) { return s != NULL; }
static int tally(struct sieve *s) { return seen = sieve_grains(s); }

int main(void) {
    sieve_shake(sieve_new(keep_all, tally));
    return seen != 1;
}
#endif
