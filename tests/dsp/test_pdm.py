"""The figures of the PDM decimator, behind a fourth-order modulator."""

import numpy as np
import pytest

from wavelock.golden.dsp.pdm import BitTruePdm, PdmConfig
from wavelock.golden.dsp.sigma_delta import Modulators
from wavelock.golden.errors import WavelockError

SETTLED = 1400  # samples, for the DC block


def decimated(config, signal, samples=2400):
    """`signal(time)` is by [time, channel], with time in output samples."""
    time = np.arange(samples * config.decimation)[:, None] / config.decimation
    bits = Modulators(config.channels, np.random.default_rng(1))(signal(time))
    return BitTruePdm(config).process({"bits": bits})["sample"].reshape(-1, config.channels) / 2**15


def tone_and_rest(samples, frequency):
    """The tone's amplitude, and the RMS of all else, DC included."""
    turns = 2 * np.pi * frequency * np.arange(len(samples))
    basis = np.column_stack([np.sin(turns), np.cos(turns)])
    fit = np.linalg.lstsq(basis, samples)[0]
    return np.hypot(*fit), np.sqrt(np.mean((samples - basis @ fit) ** 2))


@pytest.mark.parametrize(("decimation", "least_db"), [(40, 70), (50, 74), (100, 85), (125, 85)])
def test_sinad_and_flatness_with_an_offset(decimation, least_db):
    frequencies = np.array([1 / 16, 0.39])
    config = PdmConfig(channels=2, decimation=decimation)
    out = decimated(config, lambda t: 0.5 * np.sin(2 * np.pi * frequencies * t) + 0.03)[SETTLED:]
    for channel, frequency in enumerate(frequencies):
        amplitude, rest = tone_and_rest(out[:, channel], frequency)
        assert 20 * np.log10(amplitude / np.sqrt(2) / rest) >= least_db
        assert abs(20 * np.log10(amplitude / 0.5)) < 0.6


def test_what_would_alias_into_the_band_is_held_down():
    frequencies = np.array([0.61, 0.8, 1.3, 1.9, 2.7, 3.65, 4.35, 7.7])
    out = decimated(PdmConfig(channels=8), lambda t: 0.5 * np.sin(2 * np.pi * frequencies * t), 600)
    for channel, frequency in enumerate(frequencies):
        assert tone_and_rest(out[50:, channel], frequency)[0] < 0.5 * 10 ** (-58 / 20)


def test_the_first_sample_lies_where_the_config_says():
    config = PdmConfig(channels=1, dc_block=False)
    first = config.first_centre_bits / config.decimation
    out = decimated(config, lambda t: 0.4 * np.sin(0.5 * (t - first)), 100)[:, 0]
    fit = np.linalg.lstsq(np.exp(0.5j * np.arange(len(out)))[:, None].view(float), out)[0]
    assert abs(fit[0] / fit[1]) < 0.5 * 0.25 / config.decimation  # a quarter of a bit


def test_rails_saturate():
    bits = np.repeat([1, 0], 100_000)
    out = BitTruePdm(PdmConfig(channels=1)).process({"bits": bits})["sample"]
    assert out.min() == -32768
    assert out[1010:1030].max() == -32768


def test_a_decimation_that_the_fir_cannot_share_is_refused():
    with pytest.raises(WavelockError, match="multiple of 4 or 5"):
        PdmConfig(decimation=99)
