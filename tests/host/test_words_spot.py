"""`wavelock words spot`, `--reject`, `export --spot` and the board, on synthetic digits."""

import csv
import json
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
import serial
import soundfile
from listening import planned, written
from scipy.signal import resample_poly

from exported import icarus, needs_icarus
from support import ROOT
from wavelock import words
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.golden.spotter.experiments import joined
from wavelock.golden.words.voices import spoken_digits
from wavelock.host.monitor.playing import Playback
from wavelock.host.recordings import open_recording
from wavelock.host.words import model_files

NAMES = {"0": "=cmd|x", "1": 'say "a, b"', "6": "<b>$é$"}
CLIPS = [replace(clip, label=NAMES.get(clip.label, clip.label)) for clip in spoken_digits(1, 9)]
TRAINING = [clip for clip in CLIPS if clip.take and clip.label in NAMES.values()]
TAUGHT = [clip for clip in CLIPS if not clip.take and clip.label in NAMES.values()]
STRANGE = [clip for clip in CLIPS if not clip.take and clip.label in "258"]
SPEECH = joined(TAUGHT, np.random.default_rng(0))
V1 = ROOT / "tests" / "stored" / "v1" / "words.json"
SPOT = "words", "spot", "in.wav", "--model", "m.json"


@pytest.fixture(scope="module")
def model():
    return words.train([c.samples for c in TRAINING], [c.label for c in TRAINING], 8000)


@pytest.fixture(autouse=True)
def files(model, tmp_path):
    words.save_model(model, tmp_path / "m.json")
    soundfile.write(tmp_path / "in.wav", SPEECH.samples, 8000)


def labels(found):
    return [word.label for word in found]


def test_words_with_their_times_and_labels_that_stay_text(wavelock, tmp_path, model):
    said = wavelock(*SPOT, "-o", "w.csv", "--report", "w.html", "--json").json
    assert [word["label"] for word in said["words"]] == SPEECH.labels
    spans = [[word["start_s"], word["end_s"]] for word in said["words"]]
    assert spans == pytest.approx(SPEECH.spans_s, abs=0.12)
    assert said["words"] == [asdict(word) for word in words.spot(model, tmp_path / "in.wav")]
    with (tmp_path / "w.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["label"] for row in rows] == [n.replace("=", "'=") for n in SPEECH.labels]
    assert [float(row["score"]) for row in rows] == [word["score"] for word in said["words"]]
    page = (tmp_path / "w.html").read_text()
    assert "<img" in page
    assert "&lt;b&gt;$é$" in page
    assert "<b>" not in page
    assert all(label in wavelock(*SPOT).out for label in SPEECH.labels)


@pytest.mark.parametrize("engine", ["rtl", pytest.param("board:sim", marks=pytest.mark.slow)])
def test_the_engines_agree(model, engine):
    ideal, bittrue, other = (
        words.spot(model, SPEECH.samples, 8000, engine=e, reject=True)
        for e in ("float", "bittrue", engine)
    )
    assert other == bittrue
    assert labels(ideal) == labels(bittrue) == SPEECH.labels
    assert [w.score for w in ideal] == pytest.approx([w.score for w in bittrue], abs=1)


@pytest.mark.filterwarnings("ignore:.*is weak")
@pytest.mark.parametrize(
    ("rate_hz", "change"),
    [
        (44100, lambda x: resample_poly(x, 441, 80)),
        (8000, lambda x: np.column_stack([x, -x])),
        (16000, lambda x: np.outer(resample_poly(x, 2, 1), [0, 1, 0.3])),
        (8000, lambda x: 1e-6 * x),
        (8000, lambda x: (x * 300).astype(np.int16)),
        (8000, lambda x: np.pad(x, (90000, 8000)) + 0.2),
    ],
    ids=["rate", "antiphase", "dead channel", "weak floats", "quiet", "late, with DC"],
)
def test_sound_as_people_record_it(model, rate_hz, change):
    assert labels(words.spot(model, change(SPEECH.samples), rate_hz)) == SPEECH.labels


@pytest.mark.parametrize(
    "sound",
    [np.zeros(1), np.zeros((9000, 2)), np.random.default_rng(0).normal(0, 0.1, 80_000)],
    ids=["one sample", "silence", "hiss"],
)
def test_no_speech_gives_no_words(wavelock, tmp_path, sound):
    soundfile.write(tmp_path / "in.wav", sound, 8000)
    assert wavelock(*SPOT, "-o", "w.csv", "--report", "w.html", "--json").json["words"] == []
    assert (tmp_path / "w.csv").read_text() == "label,start_s,end_s,score\n"


def test_a_pipe_gives_a_word_before_it_ends(tmp_path):
    command = [Path(sys.executable).with_name("wavelock"), "words", "spot", "-", "-o", "-"]
    command += ["--model", "m.json", "--format", "rs16", "--rate", "8000"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        process.stdin.write(np.rint(SPEECH.samples * 2**15).astype("<i2").tobytes())
        process.stdin.flush()
        early = [process.stdout.readline() for _ in range(2)]
        process.stdin.close()
        rest = process.stdout.readlines()
    assert (early[0], len(rest), process.returncode) == (b"label,start_s,end_s,score\n", 2, 0)


def test_reject_turns_away_what_was_never_taught(wavelock, tmp_path, model):
    speech = joined(TAUGHT + STRANGE, np.random.default_rng(1))
    soundfile.write(tmp_path / "in.wav", speech.samples, 8000)
    every, said = (wavelock(*SPOT, *flag, "--json").json for flag in ([], ["--reject"]))
    assert [w["label"] for w in said["words"]] == [n for n in speech.labels if n in model.labels]
    assert len(every["words"]) - len(said["words"]) == said["rejected"] > every["rejected"] == 0
    files = [tmp_path / f"{n}.wav" for n in range(6)]
    for file, clip in zip(files, TAUGHT + STRANGE, strict=True):
        soundfile.write(file, clip.samples, 8000)
    said = wavelock("words", "recognise", *files, "--model", "m.json", "--reject", "--json").json
    assert [r["label"] for r in said["results"]] == [*NAMES.values(), *["no word"] * 3]


def test_one_example_of_each_word_trains_and_a_very_long_one_is_named():
    long = np.tile(TAUGHT[0].samples, 8)
    with pytest.warns(WavelockWarning, match="clip 1, last over 2.55 s"):
        model = words.train([TAUGHT[1].samples, long], ["short", "long"], 8000)
    assert labels(words.spot(model, np.pad(TAUGHT[1].samples, 800), 8000)) == ["short"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("words spot in.wav --model V1 -o out", "train it again"),
        ("words recognise in.wav --model V1 --reject", "train it again"),
        ("words export --model V1 --spot -o out", "train it again"),
        ("words spot none.wav --model m.json -o out", "none.wav"),
        ("words spot in.wav --model m.json -o m.json", "m.json"),
        ("words spot in.wav --model m.json --engine fast -o out", "engine must be"),
        ("words spot IQ --model m.json -o out", "I/Q samples"),
        ("words export --model m.json --spot --width 8 -o out", "--width is not for --spot"),
        ("words export --model m.json --reject -o out", "goes with --spot"),
        ("build mfcc+spotter LIVE", "needs --model"),
        ("build mfcc+spotter LIVE --model V1", "train it again"),
        ("build mfcc+spotter LIVE --model m.json --input-rate 16k", "8000 samples a second"),
        ("build mfcc+spotter LIVE --model m.json --set spotter.words=2", "follows from the model"),
        ("build spotter LIVE --model m.json", "listens as mfcc+spotter"),
    ],
)
def test_bad_input_is_refused(wavelock, tmp_path, command, cause):
    paths = {"V1": V1, "IQ": ROOT / "examples" / "pass_48k.cs8"}
    command = command.replace("LIVE", "--board icebreaker --input pdm:1 -o out")
    assert wavelock(*(paths.get(word, word) for word in command.split())).refused(cause)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "change",
    [{"weights": []}, {"weights": [0.5]}, {"scales": [2**70] * 25}, {"limit": None}, {"units": 5}],
)
def test_a_damaged_spotter_is_refused(tmp_path, change):
    record = json.loads((tmp_path / "m.json").read_text())
    record["spotter"] |= change
    (tmp_path / "m.json").write_text(json.dumps(record | {"sha256": model_files._checksum(record)}))
    with pytest.raises(WavelockError, match="is damaged"):
        words.load_model(tmp_path / "m.json")


def test_a_model_of_version_1_is_saved_as_it_was(tmp_path):
    words.save_model(words.load_model(V1), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(V1.read_text())


def test_export_has_the_weights_and_the_labels(wavelock, tmp_path, model):
    flags = "--spot", "--reject", "--name", "ear", "-o", "."
    assert wavelock("words", "export", "--model", "m.json", *flags).status == 0
    writes = np.loadtxt(tmp_path / "ear_writes.csv", int, delimiter=",", skiprows=1)[:, 1].tolist()
    assert writes[2:] == [4 * model.spotter.limit, *model.spotter.scales, *model.spotter.weights]
    assert f"scales[24] = 16'h{model.spotter.scales[24]:04x};" in (tmp_path / "ear.v").read_text()
    assert (tmp_path / "ear_labels.csv").read_text().splitlines()[:2] == ["word,label", "0,<b>$é$"]
    assert "test pattern" not in (tmp_path / "ear.md").read_text()


@needs_icarus
@pytest.mark.slow
def test_the_export_passes_its_testbench(wavelock, tmp_path):
    assert wavelock("words", "export", "--model", "m.json", "--spot", "-o", ".").status == 0
    status, said = icarus(tmp_path, "wavelock_words_tb.v", "wavelock_words.v")
    assert (status, said[:4]) == (0, "PASS")


def listening(tmp_path, board, source, **asked):
    return planned("mfcc+spotter", board, source, flags={"model": tmp_path / "m.json"}, **asked)


def test_the_spare_leds_are_used_where_there_are_any(tmp_path):
    pins = listening(tmp_path, "ulx3s_25f", "i2s:1").clocks.board.pins
    assert [pins[f"led[{n}]"].site for n in range(5)] == ["B2", "C2", "C1", "D2", "D1"]
    with pytest.warns(WavelockWarning, match="no 2 free LEDs"):
        plan = listening(tmp_path, "icebreaker", "pdm:1", pins={"pdm_clk": "27"})
    assert "led[2]" not in plan.clocks.board.pins


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "source", "status_leds"), [("icebreaker", "pdm:1", 2), ("ulx3s_25f", "i2s:1", 3)]
)
def test_a_board_shows_each_word(wavelock, tmp_path, model, board, source, status_leds):
    folder = written(tmp_path / "build", listening(tmp_path, board, source))
    command = "monitor", "--port", "sim", "--build", folder, "--play", "in.wav", "-o", "w.csv"
    said = wavelock(*command, "--json").json
    assert (said["results"], said["overruns"]) == (3, 0)
    assert said["last"]["label"] == SPEECH.labels[-1]
    assert said["last"]["start_s"] == pytest.approx(SPEECH.spans_s[-1, 0], abs=0.12)

    playback = Playback(folder, open_recording(tmp_path / "in.wav"))
    alone = playback.board()
    alone.play(playback.words())
    with serial.Serial(alone.port, timeout=0.05) as line:
        while not alone.has_ended():
            line.read(1 << 16)
    alone.close()
    shown = list(dict.fromkeys(state >> status_leds for state in alone.leds))
    assert shown == [0, *(model.labels.index(label) + 1 for label in SPEECH.labels)]


@pytest.mark.slow
@pytest.mark.parametrize("board", ["icebreaker", "ulx3s_25f"])
def test_ten_words_fit_and_meet_timing(wavelock, tmp_path, board):
    names = ["forward", "backward", "left", "right", "stop", "faster", "slower", "lights on"]
    names = dict(zip("0123456789", [*names, "lights off", "come home"], strict=True))
    clips = spoken_digits(1, 2)
    model = words.train([c.samples for c in clips], [names[c.label] for c in clips], 8000)
    words.save_model(model, tmp_path / "ten.json")
    flags = "--input", "pdm:1", "--model", "ten.json", "--reject", "-o", "out", "--json"
    result = wavelock("build", "mfcc+spotter", "--board", board, *flags).json
    assert result["fmax_mhz"] >= result["clock_mhz"] >= result["needed_mhz"]
