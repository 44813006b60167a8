"""`wavelock array` and `array-calibrate`, as users meet them."""

import json
import os
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from support import recording
from wavelock import array
from wavelock.golden.array.boards import BOARDS
from wavelock.golden.array.config import ArrayConfig, ArrayIqConfig
from wavelock.golden.array.experiments import gap_deg
from wavelock.golden.array.scenarios import plane_wave, syllables, transmitters

SQUARE = "--geometry", "circle:4:0.032"
RADIO = "--geometry", "circle:5:0.235", "--carrier", "433.92M", "--rate", "1M"


def talk(geometry="circle:4:0.032", azimuths=(200,), count=24_000):
    rng, config = np.random.default_rng(1), ArrayConfig(geometry)
    sound = sum(plane_wave(config, syllables(rng, count), deg) for deg in azimuths)
    return 0.1 * sound + 0.002 * rng.normal(size=sound.shape)


def saved(sound, name="in.wav", rate_hz=16_000):
    soundfile.write(name, sound, rate_hz)
    return name


def radio(azimuths, count=8192):
    return transmitters(ArrayIqConfig(), azimuths, 10, count, np.random.default_rng(2))


def finds(outcome, *azimuths, within=1.0):
    found = sorted(source["azimuth_deg"] for source in outcome.json["sources"])
    assert found == pytest.approx(sorted(azimuths), abs=within)
    return outcome.err


def test_two_talkers_give_sources_a_trace_and_a_report(wavelock):
    name = saved(talk(azimuths=(40, 200)), "<b>.wav")
    outcome = wavelock("array", name, *SQUARE, "-o", "t.csv", "--report", "r.html", "--json")
    assert finds(outcome, 40, 200) == ""
    header, *rows = Path("t.csv").read_text().splitlines()
    assert header == "time_s,source,azimuth_deg,rate_deg_s,std_deg,confident"
    assert rows[-1].startswith("1.496")
    page = Path("r.html").read_text()
    assert page.count("<img") == 2
    assert "<b>" not in page


@pytest.mark.parametrize("board", BOARDS)
def test_a_board_takes_its_microphones_from_its_own_channels(wavelock, board):
    sound, (_, places, channels, first) = talk(board, count=8000), BOARDS[board]
    sound = np.pad(sound, ((0, 0), (first, channels - first - len(places))))
    assert finds(wavelock("array", saved(sound), "--geometry", board, "--json"), 200) == ""


def test_a_file_for_each_sensor_at_another_rate_and_places_in_millimetres(wavelock):
    Path("s.csv").write_text("x_mm,y_mm\n32,0\n0,32\n-32,0\n0,-32\n")
    sound = resample_poly(talk(), 3, 1)
    files = [saved(sound[:, n], f"{n}.flac", 48_000) for n in range(4)]
    finds(wavelock("array", *files, "--geometry", "s.csv", "--json"), 200)
    assert wavelock("array", *files, "--geometry", "s.csv", "-o", "s.csv").refused("the input")


def test_a_line_reports_its_left_side_whichever_way_it_lies():
    places = [(0, 0.04 * n) for n in range(4)]
    sound = talk("points:" + ";".join(f"{x},{y}" for x, y in places), [30])
    (source,) = array.estimate(sound, 16_000, places).sources
    assert source.azimuth_deg == pytest.approx(150, abs=1)


def test_a_pipe_of_interleaved_radio_channels(wavelock):
    os.mkfifo("live")
    data = radio([77], 2000).astype(np.complex64).tobytes()
    writer = threading.Thread(target=Path("live").write_bytes, args=(data,), daemon=True)
    writer.start()
    flags = "--rate", "1001", "--format", "cf32", "--interleaved", 5, "--static", "--json"
    finds(wavelock("array", "live", *RADIO[:4], *flags), 77, within=0.5)


@pytest.mark.parametrize("level", [0, 0.1])
def test_noise_and_silence_give_no_source(wavelock, level):
    noise = level * np.random.default_rng(3).normal(size=(48_000, 4))
    assert "no source" in finds(wavelock("array", saved(noise), *SQUARE, "--json"))


def test_a_dead_channel_is_named_and_left_out(wavelock):
    outcome = wavelock("array", saved(talk() * [1, 1, 0, 1]), *SQUARE, "--json")
    assert "channel 2 is dead" in finds(outcome, 200)


@pytest.mark.parametrize(
    ("actual", "stated", "order", "warning"),
    [
        ("circle:4:0.032", "circle:4:0.064", [0, 1, 2, 3], "scaled by 0.5"),
        ("circle:4:0.5", "circle:4:0.5", [0, 1, 2, 3], "too far apart"),
        ("circle:6:0.046", "circle:6:0.046", [3, 1, 2, 0, 4, 5], "order 3,1,2,0,4,5"),
        ("matrix-voice", "matrix-voice", list(range(8))[::-1], "mirrored"),
        ("circle:8:0.1", "line:8:0.04", list(range(8)), "badly"),
    ],
)
def test_a_geometry_that_does_not_suit_is_warned_of(wavelock, actual, stated, order, warning):
    outcome = wavelock("array", saved(talk(actual, count=8200)[:, order]), "--geometry", stated)
    assert outcome.status == 0
    assert warning in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--geometry", "circle:6:0.05"], "has 4 channels, and the geometry has 6"),
        (["--geometry", "circle:4:32"], "in metres"),
        (["--geometry", "circle:4:nan"], "positive number"),
        (["--geometry", "circle:9:0.05"], "3 to 8"),
        (["--geometry", "respeaker"], "respeaker-usb"),
        (["--geometry", "points:0,0;0,0;1,1;2,1"], "same place"),
        ([*SQUARE, "--channels", "1,2,3,4"], "has 0 to 3"),
        ([*SQUARE, "--carrier", "2.4G"], "I and Q"),
        ([*SQUARE, "--calibration", "g.json"], "needs a carrier"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(wavelock, flags, cause):
    assert wavelock("array", saved(talk(count=2000)), *flags, "-o", "t.csv").refused(cause)
    assert not Path("t.csv").exists()


def test_calibration_removes_the_channels_gains(wavelock):
    gains = np.array([1, 0.8, 1.2, 0.9, 1.1]) * np.exp(1j * np.array([0, 2, -1, 3, 0.7]))
    for name, azimuths in ("known", [40]), ("in", [300, 335]):
        np.save(name, radio(azimuths) * gains)
    content = wavelock("array-calibrate", "known.npy", *RADIO, "--azimuth", 40, "-o", "g", "--json")
    assert content.json["version"] == 1
    assert array.Gains.load("g").gains == pytest.approx(gains, abs=0.03)
    command = "array", "in.npy", *RADIO, "--sources", 2, "--json"
    assert "calibrate" in wavelock(*command).err
    assert finds(wavelock(*command, "--calibration", "g"), 300, 335, within=0.5) == ""
    for text, cause in (
        (json.dumps(content.json | {"version": 2}), "version 2"),
        ("[", "not a gains"),
    ):
        Path("g").write_text(text)
        assert wavelock(*command, "--calibration", "g").refused(cause)


def test_noise_cannot_calibrate(wavelock):
    np.save("n", transmitters(ArrayIqConfig(), [0], -60, 4096, np.random.default_rng(4)))
    outcome = wavelock("array-calibrate", "n.npy", *RADIO, "--azimuth", 0, "-o", "g.json")
    assert outcome.refused("no transmitter")
    assert not Path("g.json").exists()


@pytest.mark.parametrize("noise", [0, 0.01])
def test_dc_offsets_cannot_calibrate(wavelock, noise):
    offsets = 0.07 * np.exp(1j * np.arange(5) ** 2)
    np.save("n", offsets + np.random.default_rng(4).normal(0, noise, (9000, 10)).view(complex))
    outcome = wavelock("array-calibrate", "n.npy", *RADIO, "--azimuth", 0, "-o", "g.json")
    assert outcome.refused("DC offsets")
    assert not Path("g.json").exists()


def test_dc_offsets_do_not_bias_a_calibration():
    samples = radio([40])
    samples += samples.std() * np.exp(1j * np.arange(5) ** 2)
    found = array.calibrate(samples, "circle:5:0.235", 433.92e6, 40)
    assert found.gains == pytest.approx([1] * 5, abs=0.03)


def test_a_table_in_another_order_than_its_channels_gives_the_same_bearing(wavelock):
    Path("mics.csv").write_text("ch,x_mm,y_mm\n2,-32,0\n1,0,32\n0,32,0\n3,0,-32\nTotal,0,0\n")
    assert finds(wavelock("array", saved(talk()), "--geometry", "mics.csv", "--json"), 200) == ""


def test_doa_points_here(wavelock):
    np.save("in", radio([10], 100))
    assert wavelock("doa", "in.npy", "--spacing", 1, "--rate", 1000).refused("wavelock array")
    assert wavelock("doa", "in.npy", *SQUARE).refused("wavelock array")


def test_real_recordings(wavelock):
    truth = {"triangle_noisy": [90], "triangle_two_talkers": [120, 0]}
    truth |= {"respeaker4": [318.5], "xmos6": [245]}
    errors = []
    for name, azimuths in truth.items():
        path = recording(f"planar/{name}.flac")
        outcome = wavelock("array", path, "--geometry", path.with_suffix(".csv"), "--json")
        found = np.array([source["azimuth_deg"] for source in outcome.json["sources"]])
        assert outcome.err == ""
        assert len(found) == len(azimuths) or name == "xmos6"  # which has other sounds too
        errors += [np.abs(gap_deg(found[: len(azimuths)], deg)).min() for deg in azimuths]
    assert np.mean(errors) < 3.5
    assert max(errors) < 8
