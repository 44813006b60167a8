"""`wavelock carrier`"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, recording
from wavelock.golden.carrier.scenarios import noise, tone

EXAMPLE = ROOT / "examples" / "pass_48k.cs8"
PASSES = {
    "by02.wav": (12291, 30),
    "il01.wav": (11967, 30),
    "zhou_enlai.wav": (13558, 30),
    "mysat1.wav": (2008, 30),
    "picsat.wav": (1486, 30),
    "PT2262_250k.cu8": (-84000, 500),
    "fineoffset_250k.cu8": (-79903, 500),
    "valeo_250k.cu8": (-15121, 500),
}


def saved(cycles=0.125, size=20_001, real=False, name="in.npy"):
    samples = 0.3 * tone(cycles, size) + 0.03 * noise(np.random.default_rng(1), size)
    np.save(name, samples.real if real else samples)
    return name, "--rate", "8k"


@pytest.mark.parametrize("engine", ["bittrue", pytest.param("rtl", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", PASSES)
def test_real_passes_need_no_hint(wavelock, name, engine):
    result = wavelock("carrier", recording(f"passes/{name}"), "--engine", engine, "--json").json
    assert result["frequency_hz"] == pytest.approx(PASSES[name][0], abs=PASSES[name][1])
    assert result["order"] == (2 if name.endswith(".wav") else 1)


def test_the_example_gives_both_signals_a_trace_and_a_report(wavelock):
    result = wavelock("carrier", EXAMPLE, "-o", "t.csv", "--report", "r.html", "--json").json
    beacon, burst = result["signals"]
    assert (beacon["order"], burst["order"]) == (1, 2)
    assert burst["frequency_hz"] == pytest.approx(-11_000, abs=1)
    assert result["frequency_hz"] == beacon["frequency_hz"]
    header, *_, last = Path("t.csv").read_text().splitlines()
    assert header == "time_s,frequency_hz,drift_hz_s,power,order,locked"
    assert list(map(float, last.split(","))) == pytest.approx(
        [*map(float, result["last"].values())]
    )
    assert "-11000.0" in Path("r.html").read_text()


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("flags", [[], ["--band", "700:1400"]])
def test_the_corrected_signal_is_whole_and_at_rest(wavelock, real, flags):
    result = wavelock("carrier", *saved(real=real), *flags, "--corrected", "c.npy", "--json").json
    corrected = np.load("c.npy")
    assert len(corrected) == result["samples"] == 20_001
    assert abs(corrected[8000:].mean()) == pytest.approx(0.3, rel=0.03)
    assert result["last"]["time_s"] == 2.5


def test_flags_reach_the_core(wavelock):
    at_dc = saved(0.0)
    assert wavelock("carrier", *at_dc, "--json").json["frequency_hz"] is None
    assert abs(wavelock("carrier", *at_dc, "--keep-dc", "--json").json["frequency_hz"]) < 0.01
    forced = wavelock("carrier", *saved(), "--order", "4", "--json").json
    assert (forced["order"], round(forced["frequency_hz"])) == (4, 1000)


def test_noise_gives_null_and_freq_points_here(wavelock):
    np.save("n.npy", 0.1 * noise(np.random.default_rng(1), 9000))
    outcome = wavelock("carrier", "n.npy", "--rate", "8k", "--json", "--report", "r.html")
    result = outcome.json
    assert (result["frequency_hz"], result["order"], result["signals"]) == (None, None, [])
    assert result["last"]["frequency_hz"] is None
    assert "found no carrier" in outcome.err
    assert "wavelock carrier" in wavelock("freq", "n.npy", "--rate", "8k").err


def test_a_known_tuning_gives_rf(wavelock):
    np.load(saved()[0]).astype("c8").tofile("in.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 8000, "core:version": "1.2.0"}
    captures = [{"core:sample_start": 0, "core:frequency": 437e6}]
    meta = {"global": fields, "captures": captures, "annotations": []}
    Path("in.sigmf-meta").write_text(json.dumps(meta))
    result = wavelock("carrier", "in.sigmf-meta", "--json").json
    for facts in result, result["last"], *result["signals"]:
        assert facts["rf_hz"] == pytest.approx(437e6 + 1000, abs=0.1)


def test_a_pipe_gives_rows_before_it_ends(wavelock):
    flags = ["--format", "cs8", "--rate", "48k", "-o", "-"]
    command = [Path(sys.executable).with_name("wavelock"), "carrier", "-", *flags]
    pipe, data = subprocess.PIPE, EXAMPLE.read_bytes()
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as live:
        live.stdin.write(data[:60_000])
        live.stdin.flush()
        early = live.stdout.readline() + live.stdout.readline()
        live.stdin.write(data[60_000:])
        live.stdin.close()
        rows = (early + live.stdout.read()).decode()
    assert rows == wavelock("carrier", EXAMPLE, *flags).out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--order", "3"], "auto, 1, 2 or 4"),
        (["--band", "1k:9k"], "must rise, and lie within"),
        (["--band", "0:1k", "--set", "low=0"], "not both"),
        (["--set", "real=true"], "is I and Q"),
        (["--set", "low=0.2", "--set", "high=0.1"], "must lie above"),
        (["--corrected", "c.txt"], "cannot tell a format"),
    ],
)
def test_bad_flags_are_refused_and_leave_no_file(wavelock, flags, cause):
    assert wavelock("carrier", *saved(), *flags, "-o", "t.csv").refused(cause)
    assert not Path("t.csv").exists()


def test_a_few_samples_are_taken_with_a_warning(wavelock):
    outcome = wavelock("carrier", *saved(size=3), "--json", "--report", "r.html")
    assert outcome.json["signals"] == []
    assert "a frame of the search" in outcome.err
