"""The frequency estimator's figures, on the bit-true model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.core import join
from wavelock.golden.dsp.polar import ANGLE_ERROR
from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.baselines import Pll
from wavelock.golden.frequency.bittrue import BitTrueFrequency
from wavelock.golden.frequency.budgets import LOCKED_ERROR, budgets
from wavelock.golden.frequency.config import COMPACT, FrequencyConfig
from wavelock.golden.frequency.experiments import (
    decibels,
    final_errors,
    run,
    settling_samples,
    table_1_run,
)
from wavelock.golden.frequency.floating import FloatFrequency
from wavelock.golden.frequency.scenarios import (
    as_block,
    carrier,
    cramer_rao,
    doppler_pass,
    noise,
    noisy_carrier,
    stimuli,
    symbols,
)
from wavelock.sim.catalogue import get_core
from wavelock.sim.compare import Tally

TABLE_1 = {
    "paper": {"mode": "paper", "maf": 1},
    "fast": {"mode": "fast"},
    "compact": {key: value for key, value in COMPACT.values().items() if key != "start"},
}


@pytest.mark.parametrize("name", TABLE_1)
def test_table_1_settles_in_40_samples_without_overshoot(name):
    estimate = table_1_run(**TABLE_1[name]).frequency
    assert settling_samples(estimate, 0.105) <= 40
    # What quantisation may add: the RMS budget against float, which never overshoots.
    assert estimate.max() - 0.105 <= budgets(FrequencyConfig(**TABLE_1[name]))[0].limit


def test_the_published_loop_is_first_order():
    config = FrequencyConfig(mode="paper", maf=1, mu=0.125, start=0.1)
    out = FloatFrequency(config).process(as_block(carrier(0.11, 40)))
    error = 0.11 - out["frequency"] / 2**32
    assert error[3:20] / error[2:19] == pytest.approx(1 - config.mu, abs=0.01)


def test_the_published_input_average_hides_a_tone_at_its_null():
    signal = noisy_carrier(np.random.default_rng(1), 0.3, 4000, 10)
    paper, fast = (run(signal, mode=mode, mu=1 / 32).frequency for mode in ("paper", "fast"))
    assert abs(np.median(paper[2000:])) < 0.05
    assert np.median(fast[2000:]) == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize("mode", ["fast", "precise"])
@given(st.floats(-0.49, 0.49), st.floats(-60, 0), st.floats(0, 1))
def test_locks_from_cold_at_any_frequency_and_level(mode, frequency, level_db, phase):
    amplitude = 10 ** (level_db / 20)
    out = run(carrier(frequency, 4096, amplitude, phase), mode=mode)
    assert out.locked[-1000:].all()
    assert out.frequency[-1000:].mean() == pytest.approx(frequency, abs=1e-5)
    assert decibels(out.power[-1000:].mean() / (amplitude**2 / 2)) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("mode", ["fast", "precise"])
@pytest.mark.parametrize("level_db", [0, -60])
def test_locks_across_the_range_at_the_extreme_levels(mode, level_db):
    amplitude = 10 ** (level_db / 20)
    for frequency in np.linspace(-0.49, 0.49, 99):
        out = run(carrier(frequency, 3000, amplitude, 0.1), mode=mode)
        assert out.locked[-1], frequency
        assert out.frequency[-500:].mean() == pytest.approx(frequency, abs=1e-5)
        assert abs(decibels(out.power[-1] / (amplitude**2 / 2))) < 0.1


@pytest.mark.parametrize("snr_db", [0, 10, 20])
def test_precise_comes_within_3_db_of_the_bound(snr_db):
    errors, locked = final_errors(np.random.default_rng(snr_db), 1000, 4096, snr_db)
    assert locked.mean() >= 0.99
    assert decibels(np.mean(errors**2) / cramer_rao(4096, snr_db)) <= 3


def test_table_2_variance_with_a_long_memory():
    rng, size = np.random.default_rng(1), 1 << 20
    finals = [run(noisy_carrier(rng, 50.5e3 / 10e6, size, 0), memory=size) for _ in range(8)]
    assert np.mean([(out.frequency[-1] * 10e6 - 50.5e3) ** 2 for out in finals]) <= 3.4e-4


@pytest.mark.parametrize("slope", [1e-7, -1e-7])
def test_holds_lock_on_a_ramp(slope):
    truth = 0.1 + slope * np.arange(200_000)
    out = run(noisy_carrier(np.random.default_rng(1), truth, len(truth), 10))
    assert out.locked[4096:].all()
    assert np.abs(out.frequency - truth)[4096:].max() < 2e-4


@pytest.mark.parametrize("gap", ["none", "silence", "noise"])
def test_locks_again_after_a_hop_or_a_gap(gap):
    rng = np.random.default_rng(1)
    for before, after in rng.uniform(-0.49, 0.49, (20, 2)):
        pause = {"none": [], "silence": np.zeros(3000), "noise": noise(rng, 3000, 0.2, 10)}[gap]
        parts = noisy_carrier(rng, before, 20_000, 10), pause, noisy_carrier(rng, after, 4096, 10)
        out = run(np.concatenate(parts))
        assert out.locked[19_999]
        assert not out.locked[20_000:-2000].all()
        assert out.locked[-1]
        assert out.frequency[-1] == pytest.approx(after, abs=1e-5)


@pytest.mark.parametrize("mode", ["precise", "fast", "paper"])
@pytest.mark.parametrize("amplitude", [0.3, 0.003])
def test_noise_alone_does_not_lock(mode, amplitude):
    assert run(noise(np.random.default_rng(1), 300_000, amplitude), mode=mode).locked.mean() < 0.01


@pytest.mark.parametrize("mode", ["precise", "fast", "paper"])
def test_silence_holds_the_estimate_and_clears_the_lock(mode):
    out = run(np.concatenate([carrier(0.02, 4000), np.zeros(4000)]), mode=mode)
    assert out.locked[3999]
    assert not out.locked[-2000:].any()
    assert np.ptp(out.frequency[-2000:]) == 0
    assert out.power[-1] == 0


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("frequency", [-0.41, -0.05, 0.11, 0.3])
def test_precise_strips_psk_and_does_not_fold_a_large_offset(order, frequency):
    rng = np.random.default_rng(order)
    signal = symbols(rng, order, 20_000, 8) * noisy_carrier(rng, frequency, 20_000, 15)
    out = run(signal, order=order)
    assert out.locked[-1]
    assert out.frequency[-1] == pytest.approx(frequency, abs=1e-5)


@pytest.mark.parametrize("mode", ["precise", "fast", "paper"])
@given(st.floats(-0.45, 0.3), st.floats(0.01, 0.15), st.floats(-0.5, 0.5))
def test_the_estimate_stays_inside_the_band(mode, low, width, frequency):
    signal = noisy_carrier(np.random.default_rng(1), frequency, 3000, 5)
    out = run(signal, mode=mode, low=low, high=low + width)
    assert low <= out.frequency.min() <= out.frequency.max() <= low + width


@pytest.mark.parametrize("mode", ["precise", "fast"])
def test_the_corrected_signal_has_lost_its_offset(mode):
    out = BitTrueFrequency(FrequencyConfig(mode=mode)).process(as_block(carrier(-0.237, 6000)))
    corrected = (out["i"] + 1j * out["q"])[-2000:] / 2**15
    assert abs(corrected.mean()) == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("name", get_core("frequency").regression)
def test_bittrue_stays_inside_its_budget_against_float(name):
    config = get_core("frequency").regression[name]
    block = doppler_pass(config, np.random.default_rng(2))
    ours, ideal = (model(config).process(block) for model in (BitTrueFrequency, FloatFrequency))
    for budget in budgets(config):
        tally = Tally(budget)
        tally.add(ours, ideal)
        assert tally.count > 0
        assert tally.ok, budget.name


def test_at_one_bandwidth_precise_differs_from_float_by_rounding_alone():
    config = FrequencyConfig()
    block = as_block(noisy_carrier(np.random.default_rng(1), 0.123, 100_000, 10))
    ours, ideal = (model(config).process(block) for model in (BitTrueFrequency, FloatFrequency))
    budget = budgets(config)[0]
    # The budget's own formula, with the angle's rounding in place of a full lock window.
    assert np.median(np.abs(budget.error(ours, ideal))) <= budget.limit * ANGLE_ERROR / LOCKED_ERROR


@pytest.mark.parametrize("mode", ["precise", "fast", "paper"])
def test_the_stimuli_move_every_output_bit(mode):
    """Otherwise the regression would pass a bit that is stuck."""
    config = FrequencyConfig(mode=mode)
    firsts = [case.steps[0] for case in stimuli(config, np.random.default_rng(1))]
    out = join([BitTrueFrequency(config).process(s) for s in firsts if isinstance(s, dict)])
    for field in config.outputs:
        moved = np.bitwise_or.reduce(out[field.name] ^ out[field.name][0])
        # In mode paper, the mixer's saturation keeps the power under its top bit.
        bits = field.width - (mode == "paper" and field.name == "power")
        assert ~moved & ((1 << bits) - 1) == 0, field.name


@pytest.mark.parametrize(("order", "inside", "outside"), [(2, 10_950, 11_150), (3, 10_850, 11_050)])
def test_the_plls_have_about_the_published_lock_range(order, inside, outside):
    def error_hz(tone_hz):
        estimate = Pll(order).frequency_hz(carrier(tone_hz / 100e3, 8000, 1).real)
        return abs(estimate[-2000:].mean() - tone_hz)

    assert error_hz(inside) < 2 < error_hz(outside)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"low": 0.2, "high": 0.1}, "must be below high"),
        ({"mode": "fast", "mu": 0.3}, "mu must be 1/2"),
        ({"mode": "paper", "order": 2}, "removes no modulation"),
        ({"memory": 1 << 21}, "max_memory"),
        ({"stride": 3}, "power of two"),
        ({"roms": True}, "roms needs mode fast"),
        ({"order": 3}, "one of 1, 2, 4"),
        ({"memory": 100.5}, "whole number"),
        ({"start": float("nan")}, "finite"),
    ],
)
def test_impossible_settings_are_refused(settings, cause):
    with pytest.raises(WavelockError, match=cause):
        FrequencyConfig(**settings)
