from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import stft

from support import recording, truth
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.golden.tdoa import scenarios
from wavelock.golden.tdoa.config import TdoaConfig
from wavelock.host.tdoa import estimate_delay
from wavelock.host.tdoa.experiments import angle_errors
from wavelock.sim.compare import compare
from wavelock.sim.cores.tdoa import CORE
from wavelock.sim.engines import Engine


def pair(angle_deg=25, snr_db=10, size=8000):
    return scenarios.pair(np.random.default_rng(3), angle_deg, snr_db, size)


@pytest.mark.parametrize("method", ["default", "correlation, parabola"])
def test_angle_at_ten_decibels(method):
    _, errors = angle_errors((method, 10, 400))
    assert 0.9 * scenarios.bound_deg(10) < np.sqrt(np.mean(errors**2)) <= 0.20


@pytest.mark.parametrize("method", ["correlation", "lms"])
def test_command_on_every_engine(wavelock, method):
    soundfile.write("a.wav", pair(), 16000)
    command = "tdoa", "a.wav", "--spacing", 0.2, "--method", method, "--json"
    ideal, ours, rtl = (wavelock(*command, "--engine", e).json for e in ("float", "bittrue", "rtl"))
    assert ours["delay_s"] == rtl["delay_s"] == pytest.approx(ideal["delay_s"], 1e-4)
    assert ours["delay_s"] == pytest.approx(0.2 * np.sin(np.radians(25)) / 340, 0.01)
    assert (ours["angle_deg"], ours["reliable"]) == (pytest.approx(25, abs=0.2), True)
    assert wavelock(*command, "--channels", "1,0").json["angle_deg"] == pytest.approx(-25, abs=0.2)
    assert wavelock("compare", "tdoa", "a.wav", "--set", f"method={method}", "--json").json["ok"]


def test_sign_is_that_of_doa(wavelock):
    soundfile.write("a.wav", pair(5, 20), 16000)
    for command in "tdoa", "doa":
        found = wavelock(command, "a.wav", "--spacing", 0.035, "--json").json
        assert found["angle_deg"] == pytest.approx(30, abs=2)


@given(st.integers(-16, 16), st.sampled_from(["correlation", "lms"]))
def test_core_finds_a_whole_delay(lag, method):
    noise = np.random.default_rng(1).normal(0, 1 / 8, 500)
    block = scenarios.beats_of(np.column_stack([noise, np.roll(noise, lag)]))
    out = Engine(CORE, TdoaConfig(method)).process(block)
    assert (out["peak"][-1], out["last"].sum()) == (lag, 1)


def test_correlation_is_the_sum_of_products():
    block = scenarios.beats_of(np.pad(pair(size=300), ((0, 16), (0, 0))))
    expected = np.correlate(np.pad(block["b"], 16), block["a"])
    assert np.array_equal(Engine(CORE, CORE.config).process(block)["sum"], expected)


def test_lms_taps_tend_to_the_wiener_filter():
    config, noise = TdoaConfig("lms"), np.random.default_rng(1).normal(0, 1 / 8, 20000)
    block = scenarios.beats_of(np.column_stack([noise, 0.5 * np.roll(noise, 3) - 0.2 * noise]))
    taps = Engine(CORE, config).process(block)["sum"] * 2.0 ** (-30 - config.step_shift)
    assert taps == pytest.approx(0.5 * np.eye(33)[19] - 0.2 * np.eye(33)[16], abs=1e-3)
    assert compare(CORE, config, [block]).ok


@pytest.mark.parametrize(("rate_hz", "spacing_m", "lag"), [(48000, 3, -333), (8000, 0.1, 2)])
def test_long_offset_recordings_of_other_sizes(rate_hz, spacing_m, lag):
    rng = np.random.default_rng(1)
    source = rng.normal(0, 0.05, 70000)
    samples = np.column_stack([source, np.roll(source, lag)]) + rng.normal(0.3, 0.02, (70000, 2))
    assert estimate_delay(samples, rate_hz, spacing_m).delay_samples == pytest.approx(lag, abs=0.02)


TONE = 0.3 * np.sin(2 * np.pi * 3000 / 16000 * (np.arange(8000)[:, None] + [0, 1]))


@pytest.mark.parametrize(
    ("samples", "spacing_m", "cause"),
    [
        (pair(snr_db=-60) / 1000, 0.2, "no sound in common"),
        (pair(50), 0.1, "longer than the spacing allows"),
        (pair() * [1, -1], 0.2, "inverted"),
        (TONE + pair(snr_db=-60) / 1e4, 0.2, "several delays"),
    ],
    ids=["noise", "spacing", "wiring", "tone"],
)
def test_doubtful_delay_comes_with_a_warning(samples, spacing_m, cause):
    with pytest.warns(WavelockWarning, match=cause):
        assert not estimate_delay(samples, 16000, spacing_m).reliable


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (pair()[:, 0], (), "one channel"),
        (pair() * 0, (), "silent"),
        (pair() * [1, 0], (), "channel 1 is dead"),
        (pair()[:20], (), "needs at least"),
        (pair(), ("--channels", "0,2"), "no channel 2"),
        (pair(), ("--channels", "0,0"), "duplicated"),
        (pair(), ("--channels", "0"), "two channels"),
        (pair(), ("--spacing", 200), "is the spacing in metres?"),
        (pair(), ("--spacing", 0), "above zero"),
        (pair(), ("--method", "gcc"), "method must be one of"),
        (pair(), ("--refine", "sinc"), "refine must be one of"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_bad_input_is_refused(wavelock, samples, options, cause):
    soundfile.write(Path("a.wav"), samples, 16000)
    assert wavelock("tdoa", "a.wav", "--spacing", 0.2, *options).refused(cause)


def test_rate_is_needed_for_an_array():
    with pytest.raises(WavelockError, match="rate_hz"):
        estimate_delay(pair(), None, 0.2)


def phat_deg(samples, rate_hz, spacing_m, speed_m_s):
    """A baseline: GCC-PHAT above 300 Hz, over frames of 512 samples."""
    hz, _, (a, b) = stft(samples.T, rate_hz, nperseg=512, noverlap=384)
    phases, angles = np.exp(1j * np.angle(a.conj() * b)).sum(axis=1), np.arange(-90, 90, 0.1)
    delays = spacing_m / speed_m_s * np.sin(np.radians(angles))
    return angles[(np.exp(2j * np.pi * np.outer(delays, hz)) @ (phases * (hz > 300))).real.argmax()]


@pytest.mark.filterwarnings("ignore::wavelock.golden.errors.WavelockWarning")
def test_real_recordings():
    folder, errors = recording("array"), {}
    choices = {"default": {}, "LMS": {"method": "lms"}, "unweighted": {"weighting": "none"}}
    for record in truth("array"):
        samples, rate_hz = soundfile.read(folder / record["file"])
        count, speed = record["channels"], record["speed_m_s"]
        for pairs, gap in ("outermost", count - 1), ("two apart", 2), ("neighbours", 1):
            for first in range(count - gap):
                given = samples[:, [first, first + gap]], rate_hz, gap * record["spacing_m"]
                angles = {"PHAT": phat_deg(*given, speed)}
                for name, options in choices.items():
                    angles[name] = estimate_delay(*given, speed_m_s=speed, **options).angle_deg
                for name, angle in angles.items():
                    error = abs(angle - record["label_deg"])
                    errors.setdefault((record["file"][:4], pairs, name), []).append(error)
    for key, values in sorted(errors.items()):
        print(*key, f"median {np.median(values):.1f}, greatest {max(values):.1f} deg")
    assert max(errors["ula4", "outermost", "default"] + errors["ula8", "outermost", "default"]) < 6
