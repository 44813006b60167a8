"""The FSK receiver's other circuits, its rate, and its place behind a board's pins."""

import numpy as np
import pytest
from listening import planned, wav, written

from wavelock import Engine, get_core, verify
from wavelock.golden.carrier.scenarios import noise, tone
from wavelock.golden.core import beats
from wavelock.golden.dsp.streams import with_last
from wavelock.golden.errors import WavelockError
from wavelock.golden.fsk.scenarios import input_block, modulated, on_air, packet
from wavelock.sim.compare import mismatches
from wavelock.sim.engines.rtl import RtlModel

CORE, SLOW = get_core("fsk"), pytest.mark.slow


@pytest.mark.parametrize("period", [24, *(pytest.param(n, marks=SLOW) for n in (4, 12, 60))])
@pytest.mark.parametrize("discriminator", [False, pytest.param(True, marks=SLOW)])
def test_it_keeps_its_stated_rate_in_noise_and_in_a_burst(period, discriminator):
    config = CORE.configure(samples_per_symbol=period, discriminator=discriminator)
    rng = np.random.default_rng(1)
    burst = 0.3 * on_air(config, packet(rng, 1200), period, 0.5, 0, 0)
    for signal in burst, 0.1 * noise(rng, 2 * len(burst)):
        rtl, block = RtlModel(CORE, config), with_last(input_block(config, signal))
        assert mismatches(Engine(CORE, config).process(block), rtl.process(block)) == 0
        assert rtl.clocks <= beats(block) * config.clocks_per_sample


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"real": True, "capacity": 32, "group": 48},
        {"real": True, "decimation": 4, "samples_per_symbol": 48, "low": 0.15, "high": 0.33},
        {"discriminator": True, "decimation": 4, "samples_per_symbol": 48},
        {"capacity": 128, "group": 5},
    ],
    ids=str,
)
def test_other_circuits_equal_their_models(settings):
    assert verify(CORE, CORE.configure(**settings)).fault is None


def monitored(wavelock, tmp_path, board, rate_hz, baud, packets, gap):
    """Packets of 40 bytes through a converter's pins, `gap` symbols apart."""
    flags = {"symbol-rate": baud, "sync": "930B51DE"}
    plan = planned("fsk", board, "adc:10:iq", rate_hz=rate_hz, flags=flags)
    rng, rate_hz = np.random.default_rng(1), plan.description.rate_hz
    payloads, period = [rng.bytes(40) for _ in range(packets)], rate_hz / baud
    frames = (np.frombuffer(b"\x55" * 4 + b"\x93\x0b\x51\xde" + p, np.uint8) for p in payloads)
    waves = (modulated(np.unpackbits(frame).astype(int), period) for frame in frames)
    signal = np.concatenate([np.pad(wave, round(gap * period / 2)) for wave in waves])
    signal = np.pad(signal, round(300 * period))
    heard = 0.3 * signal * tone(0.1, len(signal)) + 0.1 * noise(rng, len(signal))
    clip, folder = wav(tmp_path / "air.wav", heard, rate_hz), written(tmp_path / "build", plan)
    outcome = wavelock("monitor", "--port", "sim", "--build", folder, "--play", clip)
    assert [payload.hex() in outcome.out for payload in payloads] == [True] * packets
    assert "Faults:  none" in outcome.out
    return plan.clocks.board.clock_hz


@pytest.mark.slow
def test_monitor_prints_packets_of_9600_baud_from_a_up5k(wavelock, tmp_path):
    assert monitored(wavelock, tmp_path, "icebreaker", 250e3, 9600, 4, 40) == 12e6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "rate_hz", "baud", "gap"),
    [("icebreaker", 250e3, 9600, 30), ("ulx3s_25f", 2.4e6, 1e5, 200)],
)
def test_a_board_keeps_up_with_packet_after_packet(wavelock, tmp_path, board, rate_hz, baud, gap):
    assert monitored(wavelock, tmp_path, board, rate_hz, baud, 40, gap) <= 100e6


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--board icebreaker --input-rate 250k --symbol-rate 9600",
        "--board ulx3s_25f --input-rate 2.4M --symbol-rate 100k",
    ],
)
def test_the_builds_meet_timing(wavelock, flags):
    command = "build", "fsk", "--input", "adc:10:iq", *flags.split(), "-o", "out", "--json"
    result = wavelock(*command).json
    assert result["fmax_mhz"] >= result["clock_mhz"] >= result["needed_mhz"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({}, "needs --symbol-rate"),
        ({"symbol-rate": 50}, "give a --band"),
        ({"symbol-rate": 9600, "discriminator": True}, "one real signal"),
    ],
)
def test_a_build_says_what_it_lacks(flags, cause):
    with pytest.raises(WavelockError, match=cause):
        planned("fsk", "ulx3s", "adc:8:iq", rate_hz=250e3, flags=flags)
