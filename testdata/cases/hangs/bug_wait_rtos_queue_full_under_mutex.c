// A task sends to a full queue under the bus's mutex, and the queue's reader takes that mutex for each item.
#include <stddef.h>
#include <stdint.h>
typedef void *osMutexId_t, *osMessageQueueId_t, *osThreadId_t;
osMutexId_t osMutexNew(const void *);
int osMutexAcquire(osMutexId_t, uint32_t), osMutexRelease(osMutexId_t);
osMessageQueueId_t osMessageQueueNew(uint32_t, uint32_t, const void *);
int osMessageQueuePut(osMessageQueueId_t, const void *, uint8_t, uint32_t), osMessageQueueGet(osMessageQueueId_t, void *, uint8_t *, uint32_t);
osThreadId_t osThreadNew(void (*)(void *), void *, const void *);
int osKernelStart(void);
#define osWaitForever 0xFFFFFFFFU
static osMutexId_t bus;
static osMessageQueueId_t samples;
static int written;
static void sensor(void *arg) {
    for (int v = 0;; v++) {
        osMutexAcquire(bus, osWaitForever);
#ifdef FIXED
        osMessageQueuePut(samples, &v, 0, 0);
#else
        osMessageQueuePut(samples, &v, 0, osWaitForever); // expect: wait-cycle
#endif
        osMutexRelease(bus);
    }
}
static void logger(void *arg) {
    for (int v; osMessageQueueGet(samples, &v, NULL, osWaitForever) == 0;) {
        osMutexAcquire(bus, osWaitForever);
        written += v;
        osMutexRelease(bus);
    }
}
int main(void) {
    bus = osMutexNew(NULL), samples = osMessageQueueNew(4, sizeof(int), NULL);
    osThreadNew(sensor, NULL, NULL), osThreadNew(logger, NULL, NULL);
    return osKernelStart();
}
