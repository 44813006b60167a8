"""Files as each released format version wrote them. They must keep opening: never edit them."""

import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT
from wavelock.host.common.budgets import read_budget

V1 = Path(__file__).parent / "v1"


@pytest.fixture(scope="module")
def voices(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voices")
    subprocess.run([sys.executable, ROOT / "examples" / "make_speech.py", folder], check=True)
    return folder


def test_a_word_model(wavelock, voices):
    clips = sorted(voices.glob("test/[17]_*.wav"))
    said = wavelock("words", "recognise", *clips, "--model", V1 / "words.json", "--json").json
    assert [result["label"] for result in said["results"]] == list("111777")


def test_a_speech_model(wavelock, voices):
    flags = "--mode", "trained", "--model", V1 / "speech.json", "--reference", voices / "clean.wav"
    said = wavelock("enhance", voices / "noisy.wav", "-o", "out.wav", *flags, "--json").json
    assert said["snr_gain_db"] > 4


def test_a_network_scenario(wavelock):
    said = wavelock("network", "run", V1 / "network.toml", "--json").json
    errors = {tracker["name"]: tracker["rms_error_m"] for tracker in said["trackers"]}
    assert errors == pytest.approx({"level": 0.89, "hybrid": 0.29, "level ATC": 0.89}, rel=0.03)


def test_a_synthesis_budget():
    budget = read_budget(V1 / "budget.json", "nco")
    assert set(budget) == {"ecp5", "ice40", "xc3sda"}
    assert (budget["ecp5"]["luts"], budget["ecp5"]["fmax_mhz"]) == (233, 247.1)
