// A parser two calls down reports a bad digit with longjmp, which skips the unlock.
#include <pthread.h>
#include <setjmp.h>

static pthread_mutex_t sum_lock = PTHREAD_MUTEX_INITIALIZER;
static int sum;

static int digit(jmp_buf bail, char c) {
    if (c < '0' || c > '9')
        longjmp(bail, 1);
    return c - '0';
}

static void add(jmp_buf bail, char c) {
#ifdef FIXED
    int d = digit(bail, c);
    pthread_mutex_lock(&sum_lock);
#else
    pthread_mutex_lock(&sum_lock); // expect: lock-leak
    int d = digit(bail, c);
#endif
    sum += d;
    pthread_mutex_unlock(&sum_lock);
}

int abacus_add(char c) {
    jmp_buf bail;
    if (setjmp(bail))
        return -1;
    add(bail, c);
    return 0;
}

#ifdef RUN
int main(void) {
    abacus_add('x');
    return abacus_add('4');
}
#endif
