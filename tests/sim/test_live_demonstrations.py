"""The two builds that docs/boards.md opens with, and real recordings through their kind of pins."""

import numpy as np
import pytest
import soundfile
from listening import bittrue_trace, planned, written

from support import recording

pytestmark = pytest.mark.slow


def played(wavelock, tmp_path, plan, path, duration_s):
    """The confident part of the board's trace, which must equal the bit-true chain's."""
    samples, rate_hz = soundfile.read(path, dtype="int16")
    clip, folder = tmp_path / "clip.wav", written(tmp_path / "build", plan)
    soundfile.write(clip, samples[: round(duration_s * rate_hz)], rate_hz)
    command = ("monitor", "--port", "sim", "--build", folder, "--play", clip, "-o", "trace.csv")
    result = wavelock(*command, "--json").json
    assert (result["overruns"], result["dead_channels"], result["every"]) == (0, [], 1)
    assert (tmp_path / "trace.csv").read_text() == bittrue_trace(plan, folder, clip)
    rows = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)
    return rows[rows[rows.dtype.names[-1]] == 1]


def test_a_talker_through_pdm_pins(wavelock, tmp_path):
    plan = planned("array", "icebreaker", "pdm:4", flags={"geometry": "circle:4:0.032"})
    rows = played(wavelock, tmp_path, plan, recording("planar/respeaker4.flac"), 3)
    assert len(rows) > 50
    assert np.median(rows["azimuth_deg"]) == pytest.approx(318.5, abs=5)


def test_a_satellite_through_adc_pins(wavelock, tmp_path):
    plan = planned("carrier", "ulx3s_25f", "adc:12", baud=115_200, rate_hz=48_000)
    rows = played(wavelock, tmp_path, plan, recording("passes/il01.wav"), 4)
    assert len(rows) > 10
    assert np.median(rows["frequency_hz"]) == pytest.approx(11_967, abs=30)


@pytest.mark.parametrize(
    "command",
    [
        "array --board icebreaker --input pdm:4 --geometry circle:4:0.032",
        "carrier --board ulx3s_25f --input adc:12 --input-rate 25M --band 10.6M:10.8M",
    ],
)
def test_the_build_meets_timing(wavelock, command):
    result = wavelock("build", *command.split(), "-o", "out", "--json").json
    assert result["fmax_mhz"] >= result["clock_mhz"] >= result["needed_mhz"]
