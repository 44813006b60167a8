"""The board engine, against the Verilated top level behind a pseudo-terminal."""

import os
import re

import numpy as np
import pytest
import serial
from awkward import AWKWARD, BIAS, TABLE, AwkwardConfig, scenario
from hypothesis import given
from hypothesis import strategies as st

from wavelock.boards import protocol
from wavelock.boards.protocol import Command, Status
from wavelock.golden.core import beats, cut, join
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.sim.catalogue import core_names, get_core
from wavelock.sim.compare import mismatches
from wavelock.sim.engines import Engine, link
from wavelock.sim.simulated_board.toplevel import simulated_board

CONFIG = AwkwardConfig()
BLOCK = scenario(CONFIG, np.random.default_rng(1))
EXPECTED = Engine(AWKWARD, CONFIG).process(BLOCK)


@pytest.fixture
def board():
    board = simulated_board(AWKWARD, CONFIG)
    yield board
    board.unplug()


def on(board, config=CONFIG, core=AWKWARD):
    return Engine(core, config, f"board:{board.port}")


@pytest.fixture
def cable(monkeypatch):
    """Passes all bytes through `cable["write"]` and `cable["read"]`, which a test may replace."""
    filters = {"write": bytes, "read": bytes}
    write, read = serial.Serial.write, serial.Serial.read
    monkeypatch.setattr(serial.Serial, "write", lambda s, data: write(s, filters["write"](data)))
    monkeypatch.setattr(serial.Serial, "read", lambda s, size: filters["read"](read(s, size)))
    return filters


def damage(change, positions):
    """A filter that replaces the bytes at these positions of its stream."""
    count = iter(range(1 << 30))
    return lambda data: b"".join(
        change(byte) if next(count) in positions else bytes([byte]) for byte in data
    )


@pytest.mark.parametrize(
    "name", [n if n == "nco" else pytest.param(n, marks=pytest.mark.slow) for n in core_names()]
)
def test_board_equals_bittrue_on_the_scenario(name):
    core = get_core(name)
    block = cut(core.scenario(core.config, np.random.default_rng(1)), 0, 50_000)
    expected = Engine(core, core.config).process(block)
    assert beats(expected) > 0
    assert mismatches(expected, Engine(core, core.config, "board:sim").process(block)) == 0


def test_wide_beats_any_ratio_and_writes_between_blocks(board):
    config = AwkwardConfig(bias=77, slope=9)  # the board holds the defaults
    ours, theirs = Engine(AWKWARD, config), on(board, config)
    for start, stop in (0, 0), (0, 1), (1, 30), (30, 60):
        part = cut(BLOCK, start, stop)
        assert mismatches(ours.process(part), theirs.process(part)) == 0
        for engine in ours, theirs:
            engine.write(BIAS, -start)
            engine.write(TABLE + 1, 0x7E7D + stop)
    assert beats(EXPECTED) * 11 > 10 * protocol.BUFFER_BYTES


def test_latency_of_millions_of_clocks():
    config = AwkwardConfig(wait=1_500_000)
    block = {"copies": np.array([0, 2]), "tag": np.array([5, -6])}
    output = Engine(AWKWARD, config, "board:sim").process(block)
    assert output["tag"].tolist() == [-6, -6]


def test_a_run_does_not_inherit_the_memory_of_the_one_before(board):
    first = on(board, AwkwardConfig(slope=50))
    assert mismatches(EXPECTED, first.process(BLOCK)) > 0
    assert mismatches(EXPECTED, on(board).process(BLOCK)) == 0
    with pytest.raises(WavelockError, match="newer engine has taken the board"):
        first.process(BLOCK)


FAULTS = {
    "flipped": lambda byte: bytes([byte ^ 0x10]),
    "dropped": lambda byte: b"",
    "doubled": lambda byte: bytes([byte, byte ^ 1]),
    "flag": lambda byte: bytes([protocol.FLAG if byte != protocol.FLAG else 0]),
    "escape": lambda byte: bytes([protocol.ESCAPE if byte != protocol.ESCAPE else 0]),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("direction", ["write", "read"])
def test_damaged_bytes_are_recovered(board, cable, direction, fault):
    engine = on(board)
    cable[direction] = damage(FAULTS[fault], {1, 20, 700, 1200, 2500})
    with pytest.warns(WavelockWarning, match="sent again"):
        assert mismatches(EXPECTED, engine.process(BLOCK)) == 0


@pytest.mark.filterwarnings("ignore::wavelock.golden.errors.WavelockWarning")
@pytest.mark.parametrize("direction", ["write", "read"])
def test_every_byte_of_an_exchange_may_be_dropped(board, cable, direction, monkeypatch):
    monkeypatch.setattr(link, "PATIENCE_S", 0.2)
    engine, outputs = on(board), []
    engine.process(cut(BLOCK, 0, 0))
    block = {"copies": np.ones(32, int), "tag": np.arange(32)}
    for n in range(32):  # the two exchanges for one beat have 25 and 31 bytes
        cable[direction] = damage(FAULTS["dropped"], {n})
        outputs.append(engine.process(cut(block, n, n + 1)))
    assert mismatches(Engine(AWKWARD, CONFIG).process(block), join(outputs)) == 0


@pytest.mark.filterwarnings("ignore::wavelock.golden.errors.WavelockWarning")
@pytest.mark.parametrize(
    ("change", "message"),
    [(lambda data: data[::-1], "damaged 8 frames in a row"), (lambda _: b"", "stopped answering")],
)
def test_a_dead_link_is_reported_and_ends_the_engine(board, cable, change, message, monkeypatch):
    monkeypatch.setattr(link, "PATIENCE_S", 0.2)
    engine = on(board)
    cable["write"] = change
    with pytest.raises(WavelockError, match=message):
        engine.process(BLOCK)
    cable["write"] = bytes
    with pytest.raises(WavelockError, match="failed in the middle"):
        engine.process(BLOCK)


def test_bridge_refuses_what_is_too_long_short_or_out_of_turn(board):
    with serial.Serial(board.port, timeout=10) as line:

        def status(content):
            line.write(protocol.frame(content))
            flag = line.read(1)
            return protocol.unframe(line.read_until(flag)[:-1])[1]

        assert status(bytes([1, Command.DATA])) == Status.NO_SESSION  # as after its reset
        assert status(bytes([7, Command.HELLO])) == Status.DONE
        assert status(bytes([9, Command.DATA])) == Status.NO_SESSION
        assert status(bytes([8])) == Status.DAMAGED
        most = bytes([8, Command.DATA]) + bytes(protocol.MOST_REQUEST_BYTES)
        assert status(most + b"\0") == Status.DAMAGED
        assert status(most) == Status.BUSY


def test_a_session_taken_over_in_mid_run_is_reported(board, cable):
    engine = on(board)

    def intrude(request):
        cable["write"] = bytes
        sequence = protocol.unframe(request[1:-1])[0]
        with serial.Serial(board.port, timeout=10) as line:
            line.write(protocol.frame(bytes([sequence ^ 0x80, Command.HELLO])))
            line.read_until(line.read(1))
        return request

    cable["write"] = intrude
    with pytest.raises(WavelockError, match="was reset, or used by another program"):
        engine.process(BLOCK)


def test_wrong_bitstream_is_named_with_the_command_for_the_right_one(board):
    nco = get_core("nco")
    with pytest.raises(WavelockError, match="holds the core 'awkward', not 'nco'"):
        on(board, nco.config, nco)
    wanted = r"another config.*" + re.escape("`wavelock build awkward --set wait=4 --board")
    with pytest.raises(WavelockError, match=wanted):
        on(board, AwkwardConfig(wait=4, bias=1))


def test_unplugged_board_is_named(board):
    engine = on(board)
    board.unplug()
    with pytest.raises(WavelockError, match=f"{board.port} was unplugged"):
        engine.process(BLOCK)


def test_ports_that_lead_to_no_board(tmp_path, board, monkeypatch):
    monkeypatch.setattr(link, "PATIENCE_S", 0.05)
    (tmp_path / "file").touch()
    far, near = os.openpty()
    causes = {
        tmp_path / "ttyUSB1": "no such port. Is the board plugged in",
        tmp_path / "file": "not a serial port",
        os.ttyname(near): "no board answers",
        board.port: "another program is using it",
    }
    with serial.Serial(board.port, exclusive=True):
        for port, cause in causes.items():
            with pytest.raises(WavelockError, match=cause):
                Engine(AWKWARD, CONFIG, f"board:{port}")
    os.close(far)
    os.close(near)


def test_a_slow_board_is_found_after_the_noise_of_a_faster_try(board, monkeypatch):
    write = serial.Serial.write
    monkeypatch.setattr(link, "_last_baud", {})
    monkeypatch.setattr(
        serial.Serial, "write", lambda s, data: write(s, data if s.baudrate == 115200 else b"\xf8")
    )
    assert mismatches(EXPECTED, on(board).process(BLOCK)) == 0


def test_another_design_on_the_board_is_named(board, cable):
    cable["read"] = lambda data: data and b"login: ~"
    with pytest.raises(WavelockError, match="not a Wavelock bitstream"):
        on(board)


@given(st.lists(st.sampled_from([0x7E, 0x7D, 0x5E, 0x5D, 0, 255])).map(bytes), st.data())
def test_frames_round_trip_and_show_any_changed_byte(content, data):
    body = protocol.frame(content)[1:-1]
    assert protocol.FLAG not in body
    assert protocol.unframe(body) == content
    changed = bytearray(body)
    changed[data.draw(st.integers(0, len(body) - 1))] ^= data.draw(st.integers(1, 255))
    assert protocol.unframe(bytes(changed)) is None
