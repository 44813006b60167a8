"""Files that release 67a8b46 wrote. They must keep opening: never edit them."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from support import ROOT
from wavelock import array, words
from wavelock.boards.live.stream import Description
from wavelock.golden.array.config import ArrayIqConfig
from wavelock.golden.array.scenarios import transmitters
from wavelock.host.monitor.session import Session

V1, V2 = (Path(__file__).parent / version for version in ("v1", "v2"))
GAINS = "1,0;0.8,40;1.1,-75;0.9,160;1.2,-20"  # of the channels that gains.json was measured on


@pytest.fixture(scope="module")
def voices(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voices")
    subprocess.run([sys.executable, ROOT / "examples" / "make_speech.py", folder], check=True)
    return folder


def test_a_word_model_recognises_and_spots_as_it_did(wavelock, voices):
    model = "--model", V2 / "words.json", "--json"
    said = wavelock("words", "recognise", *sorted(voices.glob("test/[17]_*.wav")), *model).json
    assert [result["label"] for result in said["results"]] == list("111777")
    assert said["results"][0]["scores"] == pytest.approx({"1": -10.74, "7": -20.09}, abs=0.1)

    said = wavelock("words", "spot", voices / "digits.wav", "--reject", *model).json  # 31415926
    assert [word["label"] for word in said["words"]] == ["1", "1"]
    times = [word[key] for word in said["words"] for key in ("start_s", "end_s")]
    assert times == pytest.approx([0.9, 1.24, 2.18, 2.52], abs=0.011)
    assert said["rejected"] == 6


def test_a_word_model_loses_nothing_when_it_is_saved_again(tmp_path):
    words.save_model(words.load_model(V2 / "words.json"), tmp_path / "again.json")
    stored, again = (
        json.loads(p.read_bytes()) for p in (V2 / "words.json", tmp_path / "again.json")
    )
    for key in stored.keys() - {"version", "sha256"}:
        assert again[key] == stored[key], key


def test_an_arrays_gains(wavelock, tmp_path):
    config, stored = ArrayIqConfig(gains=GAINS), array.Gains.load(V1 / "gains.json")
    assert stored.gains == pytest.approx(config.channel_gains.tolist(), abs=0.002)
    assert (stored.carrier_hz, stored.snr_db) == (433.92e6, pytest.approx(25, abs=0.1))

    np.save(tmp_path / "in.npy", transmitters(config, [250], 10, 8192, np.random.default_rng(2)))
    flags = "--geometry", config.geometry, "--carrier", "433.92M", "--rate", "48k", "--static"
    said = wavelock("array", "in.npy", *flags, "--calibration", V1 / "gains.json", "--json").json
    assert [source["azimuth_deg"] for source in said["sources"]] == pytest.approx([250], abs=0.3)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("doa", ["time_s", "angle_deg", "std_deg", "locked"]),
        ("spotter", ["label", "start_s", "end_s", "score"]),
    ],
)
def test_a_live_builds_description(name, columns):
    text = (V1 / f"{name}.description").read_bytes()
    description, stored = Description.from_json(text, name), json.loads(text)
    assert stored.pop("version") == 1
    assert {key: getattr(description, key) for key in stored} == stored
    assert list(Session(description, name).readout.formats) == columns


def test_a_live_boards_stream(wavelock, tmp_path):
    """The UART's bytes from the build of doa.description, and the trace that they gave."""
    board, host = os.openpty()

    def answer():
        os.read(board, 1)  # the monitor asks what the board holds, once its port is open
        os.write(board, (V1 / "doa.stream").read_bytes())

    sender = threading.Thread(target=answer, daemon=True)
    sender.start()
    try:
        flags = "--duration", "0.1", "-o", "trace.csv", "--json"
        said = wavelock("monitor", "--port", os.ttyname(host), *flags).json
    finally:
        os.close(host)
        sender.join(5)
        os.close(board)
    assert (tmp_path / "trace.csv").read_text() == (V1 / "doa_trace.csv").read_text()
    assert (said["core"], said["input"], said["every"], said["results"]) == ("doa", "pdm:4", 64, 75)
    assert (said["damaged_frames"], said["overruns"], said["dead_channels"]) == (0, 0, [])
    assert said["last"]["angle_deg"] == pytest.approx(30, abs=0.1)
