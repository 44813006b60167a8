"""`wavelock fsk`"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import recording, truth
from wavelock.golden.frequency.scenarios import carrier, noise
from wavelock.host.frequency import demodulate_fsk


def wrong_bits(expected, found):
    """After the first 16 symbols, at the best alignment. A missing bit is a wrong one."""
    wanted = np.array(list(expected[16:]))
    padded = np.array(list(found.ljust(len(found) + len(wanted))))
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(wanted))
    return int((windows != wanted).sum(axis=1).min())


def burst(rng, symbols, period, centre=0.0, index=1.0):
    bits = np.concatenate([[0, 1] * 8, rng.integers(2, size=symbols)])
    keyed = bits[(np.arange(int(len(bits) * period)) / period).astype(int)] - 0.5
    return "".join(map(str, bits)), carrier(centre + keyed * index / period, len(keyed), 0.3)


@pytest.mark.parametrize(
    "record", [r for r in truth("iq") if r["kind"] == "fsk"], ids=lambda record: record["file"]
)
def test_real_recordings_decode_on_the_rtl(wavelock, record):
    nominal = float(f"{record['symbol_rate_baud']:.2g}")
    flags = "--rate", record["sample_rate"], "--baud", nominal, "--engine", "rtl", "--json"
    bursts = wavelock("fsk", recording("iq") / record["file"], *flags).json["bursts"]
    best = min(bursts, key=lambda found: wrong_bits(record["bits"], found["bits"]))
    allowed = 0.005 * len(record["bits"]) if record["file"] == "aausat4.wav" else 0
    assert wrong_bits(record["bits"], best["bits"]) <= allowed
    shift = record["tone_high_hz"] - record["tone_low_hz"]
    assert best["low_hz"] == pytest.approx(record["tone_low_hz"], abs=shift / 4)
    assert best["high_hz"] == pytest.approx(record["tone_high_hz"], abs=shift / 4)


@settings(max_examples=25)
@given(st.floats(5, 100), st.floats(-0.2, 0.2), st.floats(0.5, 2), st.floats(0.95, 1.05))
def test_any_burst_in_noise_decodes(period, centre, index, baud_error):
    rng = np.random.default_rng(1)
    bits, signal = burst(rng, 200, period, centre, index)
    padded = np.pad(signal, int(100 * period))
    (found,) = demodulate_fsk(padded + noise(rng, len(padded), 0.3, 20), 1, baud_error / period)
    assert wrong_bits(bits, found.bits) == 0
    assert found.start_s == pytest.approx(100 * period, abs=3 * period)


def test_bursts_at_other_levels_and_frequencies_are_told_apart(wavelock, tmp_path):
    rng, gap = np.random.default_rng(1), np.zeros(5000)
    (first, strong), (second, weak) = burst(rng, 100, 20, 0.1), burst(rng, 300, 20, -0.2)
    signal = np.concatenate([gap, strong, gap, weak / 10, gap])
    np.save("x.npy", signal + noise(rng, len(signal), 0.3, 40))
    flags = "--rate", "200k", "--baud", "10k", "--report", "r.html", "--json"
    bursts = wavelock("fsk", "x.npy", *flags).json["bursts"]
    errors = [wrong_bits(bits, b["bits"]) for bits, b in zip((first, second), bursts, strict=True)]
    assert errors == [0, 0]
    assert "data:image/png" in (tmp_path / "r.html").read_text()


def test_a_transmission_longer_than_a_piece_is_one_burst():
    bits, signal = burst(np.random.default_rng(1), 10_000, 8.3)
    (found,) = demodulate_fsk(signal, 8.3, 1)
    assert bits[16:-1] in found.bits


@pytest.mark.parametrize("kind", ["noise", "silence", "carrier"])
def test_no_bursts_where_there_is_no_fsk(wavelock, kind):
    hiss = noise(np.random.default_rng(1), 50_000, 0.1)
    np.save("x.npy", {"noise": hiss, "silence": 0 * hiss, "carrier": carrier(0.1, 50_000)}[kind])
    outcome = wavelock("fsk", "x.npy", "--rate", "200k", "--baud", "10k", "--json")
    assert outcome.json == {"bursts": []}
    assert "found no FSK" in outcome.err


def test_an_impossible_baud_is_refused(wavelock):
    np.save("x.npy", carrier(0.1, 1000))
    assert wavelock("fsk", "x.npy", "--rate", "10k", "--baud", "6k").refused("half the sample")
