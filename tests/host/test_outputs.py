"""No output replaces an input, and a full disk is one line of error."""

import json
import resource
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from listening import planned

from support import ROOT
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.host.common.inputs import protecting_inputs
from wavelock.host.common.outputs import Outputs
from wavelock.host.monitor import design
from wavelock.host.recordings.sound_output import sound_output

TONE = (0.5 * np.exp(0.6j * np.arange(12_000))).astype(np.complex64)
FREQ = "freq", "--mode", "fast", "--engine", "float"
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def inputs(wavelock):
    """A folder with one input of each kind, and other names for some."""
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 8000}
    for name in "pair.sigmf-data", "samples.bin", "tone_8ksps.cf32":
        TONE.tofile(name)
    Path("pair.sigmf-meta").write_text(json.dumps({"global": fields}))
    fields["core:dataset"] = "samples.bin"
    Path("apart.sigmf-meta").write_text(json.dumps({"global": fields}))
    (TONE.view("f4") * 30000).astype("<i2").tofile("pack.C16")
    Path("pack.TXT").write_text("sample_rate=8000\n")
    Path("mics.csv").write_text("x,y\n0,0\n0.05,0\n0,0.05\n0.05,0.05\n")
    for name in "track.csv", "talkers.flac":
        shutil.copy(ROOT / "examples" / name, name)
    Path("soft.cf32").symlink_to("pair.sigmf-data")
    Path("hard.cf32").hardlink_to("pair.sigmf-data")
    Path("here").symlink_to(".")


@pytest.mark.parametrize(
    "line",
    [
        "carrier pair --corrected pair.sigmf-meta",
        "carrier pair.sigmf-meta -o pair.sigmf-data",
        "freq pair.sigmf-data --report pair.sigmf-meta",
        "carrier pair --corrected soft.cf32",
        "carrier pair --corrected hard.cf32",
        "fsk pair --baud 1k -o here/here/pair.sigmf-data",
        "freq apart.sigmf-meta -o samples.bin",
        "freq pack.C16 -o pack.TXT",
        "compare frequency pair --report pair.sigmf-data",
        "compare array talkers.flac --set geometry=mics.csv --report mics.csv",
        "track track.csv -o here/track.csv",
    ],
)
def test_no_output_replaces_an_input(wavelock, inputs, line):
    before = contents()
    assert wavelock(*line.split()).refused("it is the input")
    assert contents() == before


@pytest.mark.parametrize(
    "line", ["track - -o track.csv", "freq - --format cs8 --rate 8k -o track.csv"]
)
def test_a_file_on_standard_input_is_an_input(wavelock, inputs, monkeypatch, line):
    before = contents()
    with Path("track.csv").open() as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert wavelock(*line.split()).refused("it is the input")
    assert contents() == before


@pytest.mark.parametrize(
    ("file", "cause"), [("track.csv", "it is the input"), ("out.csv", "goes to that file too")]
)
def test_a_file_on_standard_output_is_an_output(wavelock, inputs, monkeypatch, file, cause):
    with Path(file).open("a") as sink, monkeypatch.context() as patch:
        before = contents()
        patch.setattr(sys, "stdout", sink)
        assert wavelock("track", "track.csv", "-o", "out.csv").refused(cause)
    assert contents() == before


def test_two_outputs_cannot_share_a_file(wavelock, inputs):
    outcome = wavelock(*FREQ, "pair", "-o", "new.sigmf-data", "--corrected", "here/new.sigmf-meta")
    assert outcome.refused("another output has that name")


def test_a_descriptor_that_the_shell_opened_is_appended_to(tmp_path):
    (log := tmp_path / "log").write_text("old\n")
    with log.open("a") as file, Outputs() as outputs:
        outputs.claim(Path(f"/dev/fd/{file.fileno()}")).write_text("new\n")
    assert log.read_text() == "old\nnew\n"


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("flag", "name"),
    [
        *(("--corrected", f"out.{kind}") for kind in ("wav", "cf32", "npy", "sigmf", "sigmf-meta")),
        ("-o", "out.csv"),
        ("--report", "out.html"),
    ],
)
def test_a_full_disk_is_one_line_and_keeps_the_old_file(wavelock, inputs, flag, name):
    assert wavelock(*FREQ, "pair", flag, name).status == 0
    before = contents()
    with files_limited_to(20_000):
        outcome = wavelock(*FREQ, "pair", flag, name)
    assert outcome.refused(f"cannot write {name}") and outcome.err.count("\n") == 1
    assert contents() == before


@pytest.mark.parametrize("container", ["WAV", "FLAC"])
def test_a_sound_file_that_lacks_only_its_last_byte_is_an_error(tmp_path, container):
    def write():
        with sound_output(tmp_path / "sound", 8000, 1, "PCM_16", container) as add:
            add(np.random.default_rng(1).uniform(-1, 1, 5000))

    write()
    size = (tmp_path / "sound").stat().st_size
    with files_limited_to(size - 1), pytest.raises(OSError, match="File too large"):
        write()


@needs_full_device
def test_no_file_is_replaced_if_a_later_output_fails(tmp_path):
    (old := tmp_path / "old").write_text("kept")
    with pytest.raises(WavelockError, match="/dev/full: No space"), Outputs() as outputs:
        outputs.claim(old).write_text("new")
        outputs.claim(Path("/dev/full")).write_text("new")
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "kept"


@needs_full_device
def test_a_full_standard_output_is_one_line():
    command = Path(sys.executable).with_name("wavelock"), "--version"
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr == "error: standard output: No space left on device\n"


def test_a_wiring_table_that_gave_the_pins_is_left_as_it_is(tmp_path):
    (wiring := tmp_path / design.WIRING_FILE).write_text(text := "pdm_clk 43  # the red wire\n")
    with protecting_inputs(), Outputs() as outputs:
        plan = planned("doa", "icebreaker", "pdm:4", flags={"spacing": 0.03})
        design.read_pins(wiring)
        with pytest.warns(WavelockWarning, match="gave the pins"):
            design.write_papers(plan, tmp_path, outputs)
    assert wiring.read_text() == text
