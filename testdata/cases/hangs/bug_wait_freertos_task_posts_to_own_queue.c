// The only reader of an event queue posts to it from a handler, and waits for room for ever.
#include <stddef.h>
#include <stdint.h>
typedef struct QueueDefinition *QueueHandle_t;
QueueHandle_t xQueueGenericCreate(unsigned long, unsigned long, uint8_t);
long xQueueGenericSend(QueueHandle_t, const void *, uint32_t, long), xQueueReceive(QueueHandle_t, void *, uint32_t);
long xTaskCreate(void (*)(void *), const char *, uint16_t, void *, unsigned long, void *);
void vTaskStartScheduler(void);
#define portMAX_DELAY 0xffffffffU
static QueueHandle_t events;
static void post(int event, uint32_t ticks) { xQueueGenericSend(events, &event, ticks, 0); } // expect: wait-cycle
static void dispatcher(void *arg) {
    for (int event;;)
        if (xQueueReceive(events, &event, portMAX_DELAY) == 1 && event == 1)
#ifdef FIXED
            post(2, 0);
#else
            post(2, portMAX_DELAY);
#endif
}
static void radio(void *arg) { for (;;) post(1, portMAX_DELAY); }
int main(void) {
    events = xQueueGenericCreate(8, sizeof(int), 0);
    xTaskCreate(dispatcher, "events", 256, NULL, 1, NULL), xTaskCreate(radio, "radio", 256, NULL, 2, NULL);
    vTaskStartScheduler();
}
