// The library makes one of its two mutexes recursive, and the client nests calls on the other as well.
#include <pthread.h>
#include <stdlib.h>

struct studio;
struct studio *studio_new(void);
void studio_enter(struct studio *s);
void studio_leave(struct studio *s);
void studio_take_mic(struct studio *s);
void studio_drop_mic(struct studio *s);

#ifdef LIBRARY
struct studio { pthread_mutex_t door, mic; };

struct studio *studio_new(void) {
    struct studio *s = malloc(sizeof *s);
    pthread_mutexattr_t attr;
    pthread_mutexattr_init(&attr);
    pthread_mutexattr_settype(&attr, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&s->door, &attr);
    pthread_mutex_init(&s->mic, NULL);
    return s;
}

void studio_enter(struct studio *s) { pthread_mutex_lock(&s->door); }
void studio_leave(struct studio *s) { pthread_mutex_unlock(&s->door); }
void studio_take_mic(struct studio *s) { pthread_mutex_lock(&s->mic); } // expect: double-lock
void studio_drop_mic(struct studio *s) { pthread_mutex_unlock(&s->mic); }
#endif

#ifdef CLIENT
static void sing(struct studio *s) {
    studio_enter(s);
    studio_take_mic(s); // expect: double-lock
    studio_drop_mic(s);
    studio_leave(s);
}

void record(struct studio *s) {
    studio_enter(s);
    studio_take_mic(s);
#ifdef FIXED
    studio_drop_mic(s);
    sing(s);
#else
    sing(s);
    studio_drop_mic(s);
#endif
    studio_leave(s);
}

#ifdef RUN
int main(void) { record(studio_new()); }
#endif
#endif
