// Pointers that go to a thread, and come back from it.
#include <pthread.h>
#include <stdlib.h>
#include <threads.h>

int returned, exited, c11, apart;

static void *returns(void *argument) {
    *(int *)argument = 1; // same: argument
    return &returned;
}

static void *exits(void *unused) { pthread_exit(&exited); }

static int standard(void *argument) {
    *(int *)argument = 1; // same: c11
    return 0;
}

int main(void) {
    pthread_t first, second;
    void *result, *exit_value;
    int *argument = malloc(sizeof *argument);
    pthread_create(&first, NULL, returns, argument);
    pthread_join(first, &result);
    *argument = 2; // same: argument
    *(int *)result = 1; // same: returned
    returned = 2; // same: returned

    pthread_create(&second, NULL, exits, NULL);
    pthread_join(second, &exit_value);
    *(int *)exit_value = 1; // same: exited
    exited = 2; // same: exited

    thrd_t third;
    thrd_create(&third, standard, &c11);
    thrd_join(third, NULL);
    c11 = 2; // same: c11
    apart = 1; // apart
    return 0;
}
