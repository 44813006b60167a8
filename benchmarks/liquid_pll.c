/* liquid-dsp's nco_crcf as a phase-locked loop on one carrier. */
#include <complex.h>
#include <stddef.h>

#include <liquid/liquid.h>

/* Writes the loop's frequency after each sample, in radians per sample. */
void follow(const float complex *samples, size_t count, float bandwidth, float *frequency)
{
    nco_crcf oscillator = nco_crcf_create(LIQUID_NCO);
    nco_crcf_pll_set_bandwidth(oscillator, bandwidth);
    for (size_t n = 0; n < count; n++) {
        float complex mixed;
        nco_crcf_mix_down(oscillator, samples[n], &mixed);
        nco_crcf_pll_step(oscillator, cargf(mixed));
        nco_crcf_step(oscillator);
        frequency[n] = nco_crcf_get_frequency(oscillator);
    }
    nco_crcf_destroy(oscillator);
}
