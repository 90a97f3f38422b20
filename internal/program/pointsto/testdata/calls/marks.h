// MARK(a) declares saw_a, whose call is what the tests look for. HANDLER(a) also defines a function
// that calls it. APART keeps the optimiser from resolving what the analysis should.
#define APART __attribute__((noinline))
#ifdef __cplusplus
#define MARK(name) extern "C" void saw_##name();
#else
#define MARK(name) void saw_##name(void);
#endif
#define HANDLER(name) \
    MARK(name)        \
    APART static void name(void) { saw_##name(); }
