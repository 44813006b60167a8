/* liquid-dsp's fskdem on two tones, which lie `deviation` cycles per sample to each side of zero. */
#include <complex.h>
#include <stddef.h>

#include <liquid/liquid.h>

/* `samples` begins with a symbol, and has `period` of them for each bit. */
void demodulate(float complex *samples, size_t count, unsigned period, float deviation,
                unsigned char *bits)
{
    fskdem demodulator = fskdem_create(1, period, deviation);
    for (size_t n = 0; n < count; n++)
        bits[n] = fskdem_demodulate(demodulator, samples + n * period);
    fskdem_destroy(demodulator);
}
