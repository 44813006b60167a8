"""Commands on real pipes."""

import io
import json
import os
import queue
import signal
import struct
import subprocess
import sys
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT
from wavelock.golden.dsp.level import stepped
from wavelock.golden.frequency.scenarios import carrier, noisy_carrier
from wavelock.host.common.writing import ColumnWriter
from wavelock.host.recordings import open_recording

TONE = noisy_carrier(np.random.default_rng(1), 0.1, 16_000, 30, 0.4)
PAIRS = np.rint(TONE.view(float) * 32768).astype("<i2").reshape(-1, 2)
RAW = "-", "--format", "cs16", "--rate", "8k"
FSK = "fsk", "-", "--format", "cu8", "--rate", "200k", "--baud", "10k"


@pytest.fixture
def piped(monkeypatch):
    """Makes standard input a pipe that brings these pieces."""
    ends = []

    def connect(*pieces):
        reader, writer = os.pipe()

        def write():
            with os.fdopen(writer, "wb", buffering=0) as file:
                file.writelines(pieces)

        ends.append(os.fdopen(reader))
        monkeypatch.setattr(sys, "stdin", ends[-1])
        threading.Thread(target=write, daemon=True).start()

    yield connect
    for end in ends:
        end.close()


@pytest.fixture
def started(tmp_path):
    """Starts a command in a process group of its own, as a shell does."""
    processes = []

    def start(*arguments):
        command = [Path(sys.executable).with_name("wavelock"), *arguments]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        processes.append(subprocess.Popen(command, cwd=tmp_path, process_group=0, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def send(process, data):
    process.stdin.write(data)
    process.stdin.flush()


def wait_for_row(process, time_s):
    """Fails if the command holds this row back until more input comes."""
    found = queue.Queue()

    def read():
        process.stdout.readline()
        found.put(any(float(row.split(b",")[0]) >= time_s for row in process.stdout))

    threading.Thread(target=read, daemon=True).start()
    assert found.get(timeout=60)


def wav(samples, rate_hz=8000, stated=None, **options):
    soundfile.write(file := io.BytesIO(), samples, rate_hz, format="WAV", **options)
    content = bytearray(file.getvalue())
    if stated is not None:
        struct.pack_into("<I", content, content.index(b"data") + 4, stated)
    return bytes(content)


@pytest.mark.parametrize("engine", ["bittrue", pytest.param("rtl", marks=pytest.mark.slow)])
def test_rows_keep_up_and_ctrl_c_leaves_whole_files(started, tmp_path, engine):
    flags = "--band", "790:810", "--engine", engine, "--corrected", "c.wav", "--every", "400"
    process = started("freq", *RAW, "-o", "-", *flags)
    send(process, PAIRS.tobytes())
    wait_for_row(process, 2 - 0.5)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 0
    assert b"16000 samples" in process.stderr.read()
    assert open_recording(tmp_path / "c.wav").frames == 16_000


def test_doa_keeps_up_and_a_closed_output_ends_it_quietly(started):
    samples, rate_hz = soundfile.read(ROOT / "examples/array.wav")
    content = wav(np.resize(samples, (rate_hz * 3 // 4, samples.shape[1])), rate_hz, 0x7FFFFFFF)
    process = started("doa", "-", "--spacing", "0.035", "-o", "-", "--every", "100")
    send(process, content)
    wait_for_row(process, 0.74)
    process.stdout.close()
    send(process, content[-8000:])
    assert (process.wait(60), process.stderr.read()) == (0, b"")


@pytest.mark.slow
def test_other_files_are_whole_after_the_output_is_closed(started, tmp_path):
    process = started("freq", *RAW, "-o", "-", "--report", "r.html")
    process.stdout.close()
    send(process, PAIRS.tobytes())
    assert (process.wait(120), process.stderr.read()) == (0, b"")
    assert "data:image/png" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("kind", ["raw", "wav", "streamed", "stale", "chunks", "24", "flac"])
def test_a_pipe_gives_the_rows_of_the_file(wavelock, piped, kind):
    chunk = b"kiwi\2\0\0\0ab" + b"data" + struct.pack("<I", 32_000)
    soundfile.write("a.flac", PAIRS, 8000)
    content = {
        "raw": PAIRS.tobytes(),
        "wav": wav(PAIRS) + b"LIST\4\0\0\0INFO",
        "streamed": wav(PAIRS, stated=2**32 - 1),
        "stale": wav(PAIRS, stated=400),
        "chunks": wav(PAIRS[:8000]) + chunk + PAIRS[8000:].tobytes(),
        "24": wav(PAIRS, stated=0, subtype="PCM_24"),
        "flac": Path("a.flac").read_bytes(),
    }[kind]
    piped(*(content[n : n + 1001] for n in range(0, len(content), 1001)))
    live = wavelock("freq", *(RAW if kind == "raw" else "-"), "-o", "-", "--every", "7")
    assert live.out == wavelock("freq", "a.flac", "-o", "-", "--every", "7").out
    assert live.out.count("\n") == 1 + 2286 and "16000 samples" in live.err


@pytest.mark.parametrize("start", [0, 1e-4])
def test_a_burst_after_a_quiet_start_is_not_clipped(wavelock, piped, start):
    piped((TONE * np.repeat([start, 1], 8000)).astype("c8").tobytes())
    result = wavelock("freq", "-", "--format", "cf32", "--rate", "8k", "--json").json
    assert result["power"] == pytest.approx(0.08, rel=0.02)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=30), st.integers(0, 30))
def test_the_live_gain_never_clips_and_ignores_block_edges(samples, edge):
    def gains(blocks):
        return np.concatenate([np.full(len(b), gain) for b, gain in stepped(blocks, np.inf)])

    samples = np.array(samples)
    assert np.all(np.abs(samples * gains([samples])) <= 1)
    assert np.array_equal(gains([samples]), gains(np.split(samples, [edge])))


def test_memory_does_not_grow_with_the_pipe(wavelock, piped):
    piece, peaks = carrier(0.125, 1 << 13).astype("c8").tobytes(), []
    for count in 1, 128, 512:  # the first run loads the code
        piped(*[piece] * count)
        tracemalloc.start()
        outcome = wavelock("freq", "-", "--format", "cf32", "--rate", "8k", "--json")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert json.loads(outcome.out)["samples"] == count << 13
    assert peaks[2] < 1.3 * peaks[1]


def test_the_rows_of_an_endless_trace_thin_out():
    writer = ColumnWriter(file := io.StringIO(), {"n": "%d"}, 1, thin_after=4)
    for start in range(0, 40, 2):
        writer.add({"n": np.arange(start, start + 2)})
    assert file.getvalue().split() == ["n", "0", "1", "2", "3", "4", "14", "24", "34"]


def test_what_a_pipe_cannot_do_is_named(wavelock, piped):
    assert wavelock("freq", *RAW, "-o", "-", "--json").refused("both write to standard output")
    for data, flags, cause in [
        (b"", RAW, "no samples"),
        (bytes(4000), ["-"], "--format"),
        (bytes(4000), RAW[:3], "--rate"),
        (wav(PAIRS)[:44], ["-"], "no samples"),
    ]:
        piped(data)
        assert wavelock("freq", *flags, "-o", "t.csv").refused(cause)
    assert not list(Path().iterdir())


def test_fsk_prints_a_burst_while_the_pipe_stays_open(started):
    process = started(*FSK, "-o", "-")
    send(process, 16 * (ROOT / "examples/packet_200k.cu8").read_bytes())
    wait_for_row(process, 0.46)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 0


@pytest.mark.slow
def test_fsk_ends_quietly_when_its_text_has_no_reader(started):
    process = started(*FSK)
    process.stdout.close()
    _, said = process.communicate(10 * (ROOT / "examples/packet_200k.cu8").read_bytes(), 60)
    assert (process.returncode, said) == (0, b"")
