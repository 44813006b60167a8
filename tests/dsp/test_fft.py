"""The FFT against NumPy's, at every level and size."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.signal import get_window

import wavelock
from wavelock.golden.dsp.fft import WINDOWS, spectrum
from wavelock.golden.dsp.streams import iq_block, with_last
from wavelock.sim.engines.rtl import RtlModel

FFT = wavelock.get_core("fft")


def error_db(config, samples):
    """The error in all bins together, against the spectrum's energy."""
    block = with_last(iq_block(samples))
    ours = spectrum(wavelock.Engine(FFT, config).process(block)) * config.outputs[0].step
    window = get_window(config.window.replace("none", "boxcar"), config.points)
    frame = np.pad(block["i"] + 1j * block["q"], (0, config.points - len(samples))) / 32768
    exact = np.fft.fft(frame * window)
    return 20 * np.log10(np.linalg.norm(ours - exact) / np.linalg.norm(exact))


@example(0.0, 0.0, -60)  # no part is negative
@given(st.floats(-0.5, 0.5), st.floats(0, 1), st.sampled_from([0, -3, -20, -60, -80]))
def test_the_error_is_70_db_under_a_tone_of_any_level(frequency, phase, level_db):
    tone = 10 ** (level_db / 20) * np.exp(2j * np.pi * (frequency * np.arange(256) + phase))
    assert error_db(FFT.config, tone) <= -70


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("points", [64, 512, 4096])
def test_every_size_and_window_takes_the_rails_and_a_short_frame(points, window):
    corners = np.random.default_rng(points).choice([-1, 1], (points - 3, 2)) @ [1, 1j]
    assert error_db(FFT.configure(points=points, window=window), corners) <= -70


def test_a_frame_of_256_takes_at_most_2600_clocks():
    def clocks(frames):
        model = RtlModel(FFT, FFT.config)
        model.process(with_last(iq_block(np.ones(256 * frames))))
        return model.clocks

    assert clocks(3) - clocks(2) <= FFT.config.clocks_per_frame <= 2600


@pytest.mark.slow
def test_it_is_small_and_fast():
    result = wavelock.synthesize(FFT, FFT.config, "ecp5")
    assert result.luts <= 700 and result.dsps <= 4 and result.brams <= 3
    assert result.fmax_mhz >= 180
