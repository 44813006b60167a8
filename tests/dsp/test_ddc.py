"""The down-converter's response, measured through the bit-true model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelock
from wavelock.golden.dsp import cic
from wavelock.golden.dsp.ddc import FIR_DESIGNS, FIR_TAPS, input_block
from wavelock.golden.dsp.fir import TAP_FRACTION
from wavelock.golden.dsp.streams import with_last

DDC = wavelock.get_core("ddc")


def converted(config, samples, ends=False):
    out = wavelock.Engine(DDC, config).process(with_last(input_block(config, samples), ends))
    return (out["i"] + 1j * out["q"]) / 32768, out["last"]


def gain_db(config, offset, amplitude=0.9):
    turns = (config.centre + offset) * np.arange(250 * config.decimation)
    out, _ = converted(config, amplitude * np.exp(2j * np.pi * turns))
    return 10 * np.log10(np.mean(abs(out[50:]) ** 2) / amplitude**2 + 1e-20)


@pytest.mark.parametrize("least", [4, 6, 16])
def test_every_decimation_is_flat_and_keeps_aliases_out(least):
    """From the integer taps and scales, over the whole input band."""
    config = DDC.configure(min_decimation=least, decimation=least)
    band = np.linspace(-0.2, 0.2, 81)
    for decimation in range(least, 1025):
        rate, _, halves = config.plan(decimation)
        half = config.taps[min(rate, FIR_DESIGNS) - 1] / 2**TAP_FRACTION
        folds = np.arange(0, rate / 2 + 0.01, 0.5 if halves else 1)[:12, None]
        frequency = folds + band
        fir = (
            2
            * np.cos(2 * np.pi * frequency[..., None] * ((FIR_TAPS - 1) / 2 - np.arange(20)))
            @ half
        )
        total = abs(fir) * cic.response(frequency, rate, config.cic.stages) * config.cic.gain(rate)
        assert np.ptp(20 * np.log10(total[0])) <= 0.1, decimation
        assert abs(20 * np.log10(total[0])).max() <= 0.1, decimation
        assert total[1:].max() <= 10 ** (-70 / 20), decimation


@settings(max_examples=20)
@given(
    st.sampled_from([4, 5, 6, 10, 25, 64, 1000]), st.floats(-0.5, 0.5), st.floats(-1, 1), st.data()
)
def test_tones_pass_or_are_stopped_as_the_design_says(decimation, centre, place, data):
    config = DDC.configure(decimation=decimation, centre=centre, dc_block=False)
    offset = place * config.passband
    assert abs(gain_db(config, offset)) <= 0.1
    assert gain_db(config, offset + data.draw(st.integers(1, decimation - 1)) / decimation) <= -70


@pytest.mark.parametrize("settings", [{}, {"decimation": 7}, {"fir": False, "max_decimation": 8}])
def test_rounding_leaves_no_dc(settings):
    config, rng = DDC.configure(dc_block=False, **settings), np.random.default_rng(1)
    noise = rng.integers(-5, 6, (200_000, 2)) @ [1, 1j] / 32768
    out, _ = converted(config, np.concatenate([noise, -noise]))
    assert abs(out.mean()) * 32768 < 0.01


@pytest.mark.parametrize(("blocks", "left"), [(True, 0), (False, 0.1)])
def test_the_dc_block_can_be_turned_off(blocks, left):
    out, _ = converted(DDC.configure(dc_block=blocks), np.full(20_000, 0.1 + 0j))
    assert out[-100:] == pytest.approx(left, abs=1e-4)


def test_a_real_tone_keeps_its_amplitude_and_loses_its_image():
    config = DDC.configure(real=True, centre=0.2, decimation=8)
    out, _ = converted(config, 0.8 * np.cos(2 * np.pi * 0.21 * np.arange(8000)))
    assert abs(out[100:]) == pytest.approx(0.8, abs=0.005)


def test_last_brings_out_the_final_sample_at_the_stated_delay():
    config = DDC.configure(decimation=10, dc_block=False)
    out, last = converted(config, np.append(np.zeros(333), 0.9 + 0j), ends=True)
    assert np.flatnonzero(last).tolist() == [len(out) - 1]
    assert abs(abs(out).argmax() * 10 + 9 - 333 - config.delay_samples) <= 5


def test_it_takes_a_sample_a_clock():
    from wavelock.sim.engines.rtl import RtlModel

    model = RtlModel(DDC, DDC.config)
    model.process(with_last(input_block(DDC.config, np.zeros(10_000)), False))
    assert model.clocks < 10_000 + 150


def test_impossible_settings_are_refused():
    with pytest.raises(wavelock.WavelockError, match="exceeds max_decimation"):
        DDC.configure(decimation=9, max_decimation=8)
    with pytest.raises(wavelock.WavelockError, match="FIR would never run"):
        DDC.configure(min_decimation=16, max_decimation=8)


@pytest.mark.slow
def test_the_lean_config_is_small_and_fast():
    result = wavelock.synthesize(DDC, DDC.configure(fir=False, max_decimation=8), "ecp5")
    assert result.luts <= 900 and result.dsps <= 6 and result.brams <= 2
    assert result.fmax_mhz >= 200
