"""`wavelock freq`, and the generic commands on its cores."""

import csv
import io
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile

from support import recording, truth
from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.scenarios import carrier, noisy_carrier, symbols
from wavelock.host.frequency import estimate
from wavelock.host.recordings import open_recording

# The only flags that each recording gets, and the most RMS error in hertz.
CARRIERS = {
    "mains": ([], 0.005),
    "dcf77": ([], 0.05),
    "gr01": (["--order", "2", "--band", "300:2700"], 5),
    "SDRSharp": (["--band", "5400:5800"], 1),
}


@pytest.fixture
def tone(tmp_path):
    """1234 Hz at 48 kHz, with amplitude 0.2."""
    path = tmp_path / "tone_48k.cf32"
    noisy_carrier(np.random.default_rng(1), 1234 / 48e3, 30_000, 30).astype("c8").tofile(path)
    return path


def read_trace(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.parametrize("name", CARRIERS)
def test_real_carriers_on_the_rtl(wavelock, name):
    folder, (flags, limit_hz) = recording("iq"), CARRIERS[name]
    (record,) = (r for r in truth("iq") if r["file"].startswith(name))
    outcome = wavelock("freq", folder / record["file"], *flags, "--engine", "rtl", "-o", "t.csv")
    assert outcome.status == 0, outcome.err
    trace, length = read_trace("t.csv")["frequency_hz"], record["block_length_samples"]
    medians = [np.median(trace[n : n + length]) for n in record["block_start_samples"]]
    errors = np.subtract(medians, record["frequency_hz"])[1:]
    assert np.sqrt(np.mean(errors**2)) <= limit_hz


@pytest.mark.parametrize("record", truth("formats"), ids=lambda record: record["file"])
def test_every_format_sample_runs_or_is_refused_for_a_true_reason(wavelock, record):
    outcome = wavelock("freq", recording("formats") / record["file"], "--json")
    if not record["num_samples"]:
        assert outcome.refused("no samples")
    elif not record["sample_rate"]:
        assert outcome.refused("--rate")
    elif record["values_per_sample"] > 2:
        assert outcome.refused("3 channels")
    else:
        assert outcome.json["samples"] == record["num_samples"]


@pytest.mark.parametrize("engine", ["float", "bittrue", "rtl"])
def test_result_and_trace(wavelock, tone, engine):
    result = wavelock("freq", tone, "--engine", engine, "-o", "t.csv", "--every", "1k", "--json")
    assert result.json["frequency_hz"] == pytest.approx(1234, abs=0.05)
    assert result.json["power"] == pytest.approx(0.02, rel=0.02)
    assert result.json["locked"] is True
    trace = read_trace("t.csv")
    assert trace.dtype.names == ("time_s", "frequency_hz", "power", "locked")
    assert trace["time_s"] == pytest.approx(np.arange(30) / 48)


def test_standard_input(wavelock, tone, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(tone.read_bytes())))
    piped = wavelock("freq", "-", "--format", "cf32", "--rate", "48k", "--json")
    assert piped.json == wavelock("freq", tone, "--json").json


@pytest.mark.parametrize("name", ["out.wav", "out.sigmf-meta", "out.cf32", "out.npy"])
def test_the_corrected_signal_is_at_zero(wavelock, tone, name):
    assert wavelock("freq", tone, "--corrected", name).status == 0
    tail = np.concatenate(list(open_recording(name, 48e3).blocks()))[-10_000:]
    tail = tail[:, 0] + 1j * tail[:, 1] if tail.shape[1] == 2 else tail[:, 0]
    assert abs(tail.mean()) == pytest.approx(0.2, rel=0.02)


def test_the_report_needs_no_other_file(wavelock, tone, tmp_path):
    named = tone.rename(tmp_path / "<b>$x$_48k.cf32")
    assert wavelock("freq", named, "--report", "r.html").status == 0
    page = (tmp_path / "r.html").read_text()
    assert page.count('src="') == page.count('src="data:image/png') >= 2
    assert "<b>" not in page


def test_a_real_signal_gives_its_positive_frequency_and_its_power():
    trace = estimate(carrier(0.125, 20_000, 0.4).real, 400)
    assert trace.frequency_hz[-1] == pytest.approx(50, abs=1e-3)
    assert trace.power[-1] == pytest.approx(0.08, rel=0.01)


def test_a_band_picks_the_weaker_of_two_signals():
    trace = estimate(carrier(0.1, 50_000) + carrier(-0.2, 50_000, 0.005), 1e3, band_hz=(-220, -190))
    assert trace.frequency_hz[-1] == pytest.approx(-200, abs=0.01)
    assert -220 <= trace.frequency_hz.min() <= trace.frequency_hz.max() <= -190


@pytest.mark.parametrize("amplitude", [1e-7, 300])
def test_floats_are_scaled_into_16_bits_and_back(wavelock, amplitude):
    np.save("x.npy", carrier(0.01, 10_000, amplitude))
    outcome = wavelock("freq", "x.npy", "--rate", "1k", "--json")
    assert outcome.json["power"] == pytest.approx(amplitude**2 / 2, rel=0.01)
    assert "dB" in outcome.err


def test_a_folded_estimate_gets_a_warning(wavelock):
    np.save("x.npy", symbols(np.random.default_rng(1), 4, 20_000, 8) * carrier(0.26, 20_000))
    outcome = wavelock("freq", "x.npy", "--rate", "1k", "--order", "4", "--mode", "fast")
    assert "+250 Hz from the estimate" in outcome.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--mode", "best"], "mode must be one of"),
        (["--engine", "gpu"], "engine"),
        (["--order", "3"], "order must be one of"),
        (["--memory", "1"], "memory must be from"),
        (["--memory", "1G"], "memory must be from"),
        (["--band", "20k:30k"], "lie within"),
        (["--band", "5"], "LO:HI"),
        (["--rate", "0"], "above zero"),
        (["--rate", "fast"], "not a number"),
        (["--every", "0"], "--every"),
        (["--format", "mp4"], "format"),
        (["--report", "missing/r.html"], "folder does not exist"),
        (["--corrected", "tone_48k.cf32"], "it is the input"),
        (["--corrected", "x.mp3"], "x.mp3"),
    ],
)
def test_bad_input_is_named_and_nothing_is_touched(wavelock, tone, tmp_path, flags, cause):
    (tmp_path / "old.csv").write_text("kept")
    assert wavelock("freq", tone, "-o", "old.csv", *flags).refused(cause)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["old.csv", tone.name]
    assert (tmp_path / "old.csv").read_text() == "kept"


def test_the_rate_is_never_guessed(wavelock, tone):
    assert wavelock("freq", tone.rename("tone.cf32")).refused("--rate")
    assert wavelock("freq", "absent.wav").refused("absent.wav")


@pytest.mark.parametrize("samples", [[], "text", np.zeros((10, 3)), np.full(10, np.nan)])
def test_the_python_call_refuses_what_is_no_signal(samples):
    with pytest.raises(WavelockError):
        estimate(samples, 1e3)


def test_memory_does_not_grow_with_the_file(wavelock):
    peaks = []
    for size in 1000, 1 << 20, 1 << 22:  # the first run loads the code
        soundfile.write("x.wav", carrier(0.1, size).real, 8000)
        tracemalloc.start()
        assert wavelock("freq", "x.wav", "-o", "t.csv", "--every", "1k").status == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("mode", ["precise", "fast", "paper"])
def test_compare_on_a_recording(wavelock, mode):
    path = recording("iq/dcf77_kiwisdr_iq.wav")
    result = wavelock("compare", "frequency", path, "--set", f"mode={mode}", "--json").json
    assert (result["samples"], result["rtl_mismatches"], result["ok"]) == (122_880, 0, True)


def test_cores_lists_the_catalogue(wavelock):
    cores = {core["name"]: core for core in wavelock("cores", "--json").json["cores"]}
    assert {"frequency", "frequency_compact", "nco", "moving_average"} <= set(cores)
    assert "memory" in str(cores["frequency"]["settings"])


def test_reproduce_writes_a_table_and_plots(wavelock, tmp_path):
    assert wavelock("reproduce", "frequency", "-o", "out", "--quick").status == 0
    rows = list(csv.DictReader((tmp_path / "out" / "table.csv").read_text().splitlines()))
    (settling,) = (r for r in rows if r["experiment"] == "Table 1, fast" and "1%" in r["quantity"])
    assert 0 < float(settling["ours"]) <= 0.4
    assert (tmp_path / "out" / "table_1.png").exists()
