"""Listening top levels at their pins, with models of the parts, against the bit-true chain."""

import contextlib
import os
from dataclasses import replace

import numpy as np
import pytest
import serial
from listening import bittrue_trace, planned, wav, written

from wavelock.golden.doa.scenes import plane_wave
from wavelock.golden.errors import WavelockError
from wavelock.host.common.live import Pace
from wavelock.host.monitor import stages
from wavelock.host.monitor.playing import Playback
from wavelock.host.recordings import open_recording
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine
from wavelock.sim.simulated_board.toplevel import simulated_board

ERROR_LED, LOCK_LED = 1, 2
slow = pytest.mark.slow


def tone(frequency, samples):
    noise = np.random.default_rng(1).normal(0, 0.02, (samples, 2)).view(complex)[:, 0]
    return 0.4 * np.exp(2j * np.pi * frequency * np.arange(samples)) + noise


def talker(config, duration_s):
    rng = np.random.default_rng(1)
    return 0.1 * plane_wave(config, 30.0, round(duration_s * config.rate_hz), rng)


class Bench:
    """A build's folder, and a recording for it."""

    def __init__(self, folder, plan, signal):
        self.plan, self.folder = plan, written(folder, plan)
        self.recording = wav(folder / "signal.wav", signal, plan.description.rate_hz)
        self.command = ("monitor", "--port", "sim", "--build", folder, "--play", self.recording)

    def expected(self):
        return bittrue_trace(self.plan, self.folder, self.recording)

    @contextlib.contextmanager
    def running(self, *faults):
        playback = Playback(self.folder, open_recording(str(self.recording)), faults)
        with contextlib.closing(playback.board()) as board:
            board.play(playback.words())
            yield board


@pytest.fixture(scope="module")
def ears(tmp_path_factory):
    plan = planned("doa", "icebreaker", "pdm:4", flags={"spacing": 0.03})
    return Bench(tmp_path_factory.mktemp("ears"), plan, talker(plan.config, 0.1))


@pytest.fixture(scope="module")
def radio(tmp_path_factory):
    plan = planned("agc", "ulx3s", "adc:10:iq:offset:ext", rate_hz=1_234_567)
    return Bench(tmp_path_factory.mktemp("radio"), plan, tone(0.01, 150_000))


def test_pdm_pins_give_the_bittrue_trace_and_the_bearing(wavelock, tmp_path, ears):
    result = wavelock(*ears.command, "-o", "trace.csv", "--json").json
    assert (tmp_path / "trace.csv").read_text() == ears.expected()
    assert result["last"]["locked"]
    assert result["last"]["angle_deg"] == pytest.approx(30, abs=1)
    assert (result["overruns"], result["dead_channels"], result["damaged_frames"]) == (0, [], 0)


def test_the_trace_cannot_replace_a_file_of_the_build(wavelock, ears):
    outcome = wavelock(*ears.command, "-o", ears.folder / "wavelock_doa.v")
    assert outcome.refused("it is the input")


def test_a_stuck_microphone_is_named(wavelock, ears):
    outcome = wavelock(*ears.command, "--fault", "stuck:2", "--duration", "0.045", "--json")
    assert outcome.json["dead_channels"] == [2]
    assert "channel 2 is stuck" in outcome.err


def test_a_part_that_is_still_starting_is_not_stuck(wavelock, tmp_path):
    """A PCM1808 gives zeros for 8,964 samples."""
    plan = planned("agc", "icebreaker", "i2s:2:iq", rate_hz=46_875)
    bench = Bench(tmp_path, plan, np.r_[np.zeros(8964), tone(0.01, 6000)])
    with bench.running() as board, serial.Serial(board.port, timeout=0.05) as line:
        while not board.has_ended():
            line.read(1 << 16)
    assert {state & 3 for state in board.leds} == {0, LOCK_LED}
    assert wavelock(*bench.command, "--fault", "stuck:1", "--json").json["dead_channels"] == [1]


def test_an_unrelated_adc_clock_loses_nothing(wavelock, tmp_path, radio):
    outcome = wavelock(*radio.command, "--fault", "adc-clock:1.2471M", "-o", "trace.csv")
    assert (tmp_path / "trace.csv").read_text() == radio.expected()
    assert "Faults:  none" in outcome.out
    assert outcome.out.split()[:4] == ["time_s", "i", "q", "gain"]


def test_overruns_are_counted_and_reported(wavelock, radio):
    outcome = wavelock(*radio.command, "--fault", "adc-clock:3M", "--json")
    result, every = outcome.json, radio.plan.description.every
    assert (result["lost_results"], result["lost_samples"]) == (True, False)
    assert result["results"] + result["overruns"] == pytest.approx(150_000 / every, abs=4)
    assert "faster than the UART" in outcome.err
    outcome = wavelock(*radio.command, "--fault", "adc-clock:11M", "--json")
    assert outcome.json["lost_samples"]
    assert "faster than the core" in outcome.err


def test_a_lost_lock_resets_the_core_and_is_reported(wavelock, tmp_path, radio):
    outcome = wavelock(*radio.command, "--fault", "unlock:0.02", "-o", "trace.csv", "--json")
    assert (outcome.json["lost_lock"], outcome.json["restarts"]) == (True, 1)
    assert "PLL lost its lock" in outcome.err
    time_s = np.loadtxt(tmp_path / "trace.csv", delimiter=",", skiprows=1)[:, 0]
    assert time_s[np.flatnonzero(np.diff(time_s) < 0) + 1].tolist() == [0]


@pytest.mark.parametrize(
    ("fault", "states"),
    [
        ("adc-clock:1.2M", {LOCK_LED}),
        ("adc-clock:3M", {LOCK_LED, LOCK_LED | ERROR_LED}),
        ("unlock:0.01", {LOCK_LED, LOCK_LED | ERROR_LED}),
        ("stuck:1", {LOCK_LED, ERROR_LED}),
    ],
)
def test_the_leds_show_faults_with_no_computer(radio, fault, states):
    with radio.running(fault) as board, serial.Serial(board.port, timeout=0.05) as line:
        while not board.has_ended():
            line.read(1 << 16)
    assert {state & 3 for state in board.leds} - {0, ERROR_LED} == states - {ERROR_LED}
    assert bool(board.leds[-1] & ERROR_LED) == (len(states) > 1)


def test_the_monitor_joins_in_mid_stream(wavelock, tmp_path, radio):
    with radio.running() as board:
        with serial.Serial(board.port, timeout=60) as line:
            assert len(line.read(1001)) == 1001
        command = ("monitor", "--port", board.port, "--duration", "0.01", "-o", "late.csv")
        assert wavelock(*command, "--json").json["core"] == "agc"
    header, rows = (tmp_path / "late.csv").read_text().split("\n", 1)
    whole = radio.expected()
    assert rows.count("\n") > 20
    assert whole.startswith(header)
    assert whole.index("\n" + rows) > 1000


def test_registers_are_written_while_it_runs(wavelock, tmp_path, radio):
    def last_level(*flags):
        result = wavelock(*radio.command, *flags, "-o", "trace.csv", "--json").json
        rows = np.loadtxt(tmp_path / "trace.csv", delimiter=",", skiprows=1)[-30:]
        return result["writes"], 10 * np.log10(np.mean(rows[:, 1] ** 2 + rows[:, 2] ** 2))

    assert last_level("--set", "level_dbfs=-17") == (1, pytest.approx(-17, abs=0.7))
    assert last_level("--write", "level=0x20", "--write", "0=200") == (
        2,
        pytest.approx(-7, abs=0.7),
    )
    assert wavelock(*radio.command, "--set", "response=64").refused("takes a new bitstream")
    assert wavelock(*radio.command, "--write", "gain=1").refused("level, ceiling, hold")
    assert wavelock(*radio.command, "--write", "hold=2").refused("holds 0 to 1")


def test_an_engine_and_a_listener_are_told_apart(wavelock, radio):
    core = get_core("nco")
    with radio.running() as board, pytest.raises(WavelockError, match="wavelock monitor"):
        Engine(core, core.config, f"board:{board.port}")
    engine = simulated_board(core, core.config)
    assert wavelock("monitor", "--port", engine.port).refused("is an engine")


def test_mistakes_leave_no_trace(wavelock, tmp_path, ears, radio, monkeypatch):
    def refused(cause, *command):
        return wavelock(*command, "-o", "trace.csv").refused(cause)

    assert refused("needs --build", "monitor", "--port", "sim")
    assert refused("no such port", "monitor", "--port", tmp_path / "absent")
    assert refused("has 2 channel(s)", *ears.command[:-1], radio.recording)
    assert refused("not from `wavelock build --input`", *ears.command, "--build", tmp_path)
    assert refused("channels are 0 to 3", *ears.command, "--fault", "stuck:4")
    assert refused("no clock of its own", *ears.command, "--fault", "adc-clock:1M")
    monkeypatch.setattr("wavelock.host.monitor.line.PATIENCE_S", 0.01)
    ends = os.openpty()
    assert refused("no board answers", "monitor", "--port", os.ttyname(ends[1]))
    for end in ends:
        os.close(end)
    assert not list(tmp_path.iterdir())


@slow
def test_an_audio_adc_gives_the_trace_of_the_command(wavelock, tmp_path):
    plan = planned("frequency", "ulx3s", "i2s:2", rate_hz=46_875, flags={"memory": 1000})
    bench = Bench(tmp_path, plan, tone(-0.11, 6000))
    assert wavelock(*bench.command, "-o", "board.csv", "--json").json["last"]["locked"]
    every = plan.description.every
    wavelock("freq", bench.recording, "--memory", 1000, "--every", every, "-o", "command.csv")
    assert (tmp_path / "board.csv").read_text() == (tmp_path / "command.csv").read_text()


@slow
def test_a_chain_finds_a_carrier_at_the_clocks_own_rate(wavelock, tmp_path):
    flags = {"band": (10.6e6, 10.8e6)}
    plan = planned("ddc+agc+frequency", "ulx3s", "adc:12", rate_hz=25e6, flags=flags)
    signal = 0.05 * tone(10.73 / 25, 1_000_000) + tone(0.3, 1_000_000)
    bench = Bench(tmp_path, plan, signal.real)
    result = wavelock(*bench.command, "-o", "trace.csv", "--json").json
    assert (tmp_path / "trace.csv").read_text() == bench.expected()
    assert result["last"]["locked"]
    assert result["last"]["frequency_hz"] == pytest.approx(10.73e6, abs=5)


@slow
@pytest.mark.filterwarnings("ignore:the Spartan")
@pytest.mark.parametrize(
    ("name", "board", "source", "rate_hz"),
    [
        ("doa", "tang_nano_9k", "pdm:8", 48_000),
        ("doa", "spartan3adsp_1800a", "i2s:5", 16_000),
        ("agc", "icebreaker", "pdm:1", 16_000),
        ("agc", "icebreaker", "adc:8:offset", 4e6),
        ("agc", "arty_a7_35", "adc:10", 25e6),
        ("agc", "spartan3adsp_1800a", "adc:10", 25e6),
        ("ddc", "tang_nano_9k", "adc:14:ext-falling", 9e6),
    ],
)
def test_every_input_on_every_board(wavelock, tmp_path, name, board, source, rate_hz):
    flags = {"spacing": 0.02} if name == "doa" else {}
    plan = planned(name, board, source, rate_hz=rate_hz, flags=flags)
    signal = talker(plan.config, 0.06) if flags else tone(0.03, round(0.06 * rate_hz)).real
    bench = Bench(tmp_path, plan, signal)
    result = wavelock(*bench.command, "-o", "trace.csv", "--json").json
    assert (tmp_path / "trace.csv").read_text() == bench.expected()
    assert result["results"] > 10
    assert (result["overruns"], result["dead_channels"]) == (0, [])


@slow
def test_a_burst_of_sparse_results_is_sent_whole(wavelock, tmp_path, monkeypatch):
    """An FFT's 64 bins stand in for the bits of a packet."""
    plain = stages.stem_of(get_core("fft"))

    def readout(*arguments):
        return replace(plain.readout(*arguments), pace=Pace(burst=64, is_sparse=True))

    monkeypatch.setattr(stages, "stem_of", lambda _: replace(plain, readout=readout))
    asked = {"rate_hz": 2000, "settings": {"points": 64}}
    with pytest.raises(WavelockError, match="all sent"):
        planned("fft", "icebreaker", "adc:12:ext", every=2, **asked)
    plan = planned("fft", "icebreaker", "adc:12:ext", **asked)
    bench = Bench(tmp_path, plan, tone(0.25, 256).real)
    assert wavelock(*bench.command, "-o", "trace.csv", "--json").json["overruns"] == 0
    rows = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)
    assert len(rows) % 64 == 0
    assert np.unique(rows["time_s"] * 2000)[:4] == pytest.approx([64, 128, 192, 256], abs=2)
