"""No command gives a confident answer on noise, on silence, or after the signal has gone."""

import json
import re

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.frequency.config import FrequencyConfig
from wavelock.golden.frequency.evidence import LastLock
from wavelock.golden.frequency.scenarios import carrier, noise


@pytest.mark.parametrize("level", [0, 0.1])
def test_compare_is_inconclusive_where_the_core_never_locks(wavelock, level):
    np.save("x.npy", level * noise(np.random.default_rng(1), 5000, 1))
    outcome = wavelock("compare", "frequency", "x.npy", "--rate", "1M", "--json")
    result = json.loads(outcome.out)
    assert outcome.status == 1 and "inconclusive" in outcome.err
    assert (result["ok"], result["verdict"]) == (False, "inconclusive")
    assert not result["errors"]["frequency"]["ok"]


@pytest.mark.slow
def test_a_sweep_in_which_no_sample_counts_is_inconclusive(wavelock):
    np.save("x.npy", np.zeros(100, complex))
    flags = "--rate", "1k", "--vary", "interpolate=0", "--set", "mode=fast", "--jobs", "1"
    assert wavelock("sweep", "frequency", "x.npy", *flags, "-o", "out").refused("inconclusive")


@pytest.mark.parametrize(
    ("flags", "limit_hz"),
    [([], 0.1), (["--order", "2"], 0.2), (["--band", "5k:15k"], 0.1), (["--mode", "fast"], 200)],
)
def test_freq_ends_on_the_burst_and_not_on_the_noise_after_it(wavelock, flags, limit_hz):
    signal = noise(np.random.default_rng(2), 100_000, 0.05)
    signal[50_000:70_000] += carrier(0.1, 20_000)
    np.save("x.npy", signal)
    result = wavelock("freq", "x.npy", "--rate", "100k", *flags, "--json").json
    assert abs(result["frequency_hz"] - 1e4) < 4 * result["uncertainty_hz"] < 4 * limit_hz
    assert result["power"] == pytest.approx(0.125, rel=0.2)
    assert 0.67 < result["last_lock_s"] < 0.7 and not result["locked"]


@given(st.lists(st.integers(1, 5999), max_size=6, unique=True))
def test_a_flicker_does_not_replace_the_last_lock_wherever_the_blocks_end(edges):
    index, found = np.arange(6000), LastLock(FrequencyConfig(), 2.0**-32)
    locked = ((index > 100) & (index < 4100)) | ((index > 5000) & (index < 5040))
    for part in np.split(index, sorted(edges)):
        found.add(np.where(part < 4100, 0.1, 0.3), np.ones(len(part)), locked[part])
    assert found.reading()[:2] == (101 + 16 * 201, 0.1)


def test_freq_prints_fewer_digits_of_a_noisier_carrier(wavelock):
    places = []
    for level in 0.002, 0.2:
        np.save("x.npy", carrier(0.1, 30_000, 0.2) + noise(np.random.default_rng(3), 30_000, level))
        text = wavelock("freq", "x.npy", "--rate", "100k").out
        number, digits = re.search(r"Frequency: (\d+\.(\d+)) Hz", text).groups()
        assert abs(float(number) - 1e4) < 20 * 10.0 ** -len(digits)
        places.append(len(digits))
    assert places[0] - places[1] in (1, 2, 3)


@pytest.mark.parametrize("flags", [[], ["--mode", "fast", "--band", "100:150"]])
@pytest.mark.parametrize("level", [0, 0.1])
def test_freq_and_fsk_name_no_frequency_without_a_signal(wavelock, level, flags):
    np.save("x.npy", noise(np.random.default_rng(4), 30_000, level))
    assert "unknown: there was no lock" in wavelock("freq", "x.npy", "--rate", "1k", *flags).out
    outcome = wavelock("freq", "x.npy", "--rate", "1k", *flags, "--json")
    assert isinstance(outcome.json["frequency_hz"], float) and "no lock" in outcome.err
    assert wavelock("fsk", "x.npy", "--rate", "1k", "--baud", "50", "--json").json["bursts"] == []


def test_doa_and_tdoa_name_an_angle_only_for_a_source(wavelock):
    rng = np.random.default_rng(5)
    sound, source = rng.normal(0, 0.02, (24_000, 4)), rng.normal(0, 0.1, 8003)
    soundfile.write("noise.wav", sound, 16_000)
    for command in "doa", "tdoa":
        assert "deg" not in wavelock(command, "noise.wav", "--spacing", "0.035").out
    sound[:8000] += np.column_stack([source[3 - n :][:8000] for n in range(4)])
    soundfile.write("burst.wav", sound, 16_000)
    result = wavelock("doa", "burst.wav", "--spacing", "0.035", "--json").json
    assert result["angle_deg"] == pytest.approx(37.8, abs=2)
    assert result["std_deg"] < 5 and not result["locked"]


def test_enhance_says_when_all_was_noise(wavelock):
    soundfile.write("noise.wav", np.random.default_rng(6).normal(0, 0.05, 16_000), 8000)
    assert "no speech" in wavelock("enhance", "noise.wav", "-o", "out.wav").err
