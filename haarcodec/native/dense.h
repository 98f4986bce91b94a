/* One layer of a network, in integers. Sums wrap, so their order cannot change a bit. */
#include <string.h>

#include "lanes.h"

#define PLACES (WIDTH / 2) /* at a time, so that their sums take eight registers */

/* The inputs of a place are `runs` runs of `length` values, which is even: one run for a perceptron,
 * and three for a 3x3 convolution. */
typedef struct {
    const int16_t *weights; /* by 16 outputs, then pair of inputs, then output, then one of the pair */
    const int32_t *biases;
    int runs, length, outputs, shift;
    int lowest; /* 0 for a rectifier, and otherwise -32768 */
} Dense;

/* 16 outputs of `places` places. `places` is a constant, so that the sums stay in registers. */
static inline __attribute__((always_inline)) void dense_block(
    const Dense *layer, int first, const int places, const int16_t *in, ptrdiff_t step,
    ptrdiff_t pitch, int16_t *out) {
    const int16_t *weights = layer->weights + (ptrdiff_t)first * layer->runs * layer->length;
    Ints sums[PLACES][16 / WIDTH];
    for (int p = 0; p < places; p++)
        for (int part = 0; part < 16 / WIDTH; part++)
            sums[p][part] = INTS(layer->biases[first + WIDTH * part]);
    for (int run = 0; run < layer->runs; run++, in += pitch)
        for (const int16_t *at = in, *end = in + layer->length; at < end; at += 2, weights += 32)
            for (int p = 0; p < places; p++) {
                int32_t pair;
                memcpy(&pair, at + p * step, 4);
                for (int part = 0; part < 16 / WIDTH; part++) {
                    sums[p][part] += pair_products(pair + (Ints){0}, ((Ints *)weights)[part]);
#ifdef __SSE2__ /* Or GCC regroups the unrolled additions, and runs out of registers. */
                    __asm__("" : "+x"(sums[p][part]));
#endif
                }
            }
    for (int p = 0; p < places; p++)
        for (int part = 0; part < 16 / WIDTH; part += 2)
            store_saturated(out + p * layer->outputs + first + WIDTH * part,
                            sums[p][part] >> layer->shift, sums[p][part + 1] >> layer->shift,
                            layer->lowest);
}

/* Places lie `step` values apart, and a place's runs `pitch` apart. The outputs are contiguous. */
static inline void dense(const Dense *layer, const int16_t *in, ptrdiff_t step, ptrdiff_t pitch,
                         ptrdiff_t count, int16_t *out) {
    for (int first = 0; first < layer->outputs; first += 16) {
        ptrdiff_t p = 0;
        for (; p + PLACES <= count; p += PLACES)
            dense_block(layer, first, PLACES, in + p * step, step, pitch, out + p * layer->outputs);
        for (; p < count; p++)
            dense_block(layer, first, 1, in + p * step, step, pitch, out + p * layer->outputs);
    }
}
