// Three locks are undone by a ladder of labels, and every refusal enters it at the right rung.
#include <pthread.h>

#define REQUIRE(ok, label) do { if (!(ok)) { status = -1; goto label; } } while (0)

struct stage { pthread_mutex_t lights, sound, curtain; int lamps, speakers, ropes; };

int stage_prepare(struct stage *s, int need) {
    int status = 0;
    REQUIRE(need > 0, done);
    pthread_mutex_lock(&s->lights);
    REQUIRE(s->lamps >= need, lights);
    pthread_mutex_lock(&s->sound);
    REQUIRE(s->speakers >= need, sound);
    REQUIRE(pthread_mutex_trylock(&s->curtain) == 0, sound);
    REQUIRE(s->ropes >= need, curtain);
    s->ropes -= need;
curtain:
    pthread_mutex_unlock(&s->curtain);
sound:
    pthread_mutex_unlock(&s->sound);
lights:
    pthread_mutex_unlock(&s->lights);
done:
    return status;
}

#ifdef RUN
int main(void) {
    struct stage s = { .lamps = 4, .speakers = 3, .ropes = 2 };
    for (int need = 5; need > 2; need--)
        stage_prepare(&s, need);
    return stage_prepare(&s, 1);
}
#endif
