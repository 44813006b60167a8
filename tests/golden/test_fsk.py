"""The FSK receiver's figures, on the bit-true model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import firwin, oaconvolve

from wavelock.golden.carrier.scenarios import keyed, noise, psk, tone
from wavelock.golden.core import cut
from wavelock.golden.dsp.cordic import cordic
from wavelock.golden.dsp.streams import iq_block, with_last
from wavelock.golden.errors import WavelockError
from wavelock.golden.fsk import experiments
from wavelock.golden.fsk.bittrue import BitTrueFsk
from wavelock.golden.fsk.bursts import BurstLog
from wavelock.golden.fsk.config import FskConfig
from wavelock.golden.fsk.correlator import ARCTANGENTS, GROWING, SIZE_GAIN, SUM_GAIN
from wavelock.golden.fsk.experiments import receive, wrong_bits
from wavelock.golden.fsk.scenarios import levels, modulated, packet

SEEDS = st.integers(0, 2**32)


def aired(rng, wave, period=16, ebn0_db=30, gap=200):
    """At an amplitude of 0.1, and somewhere within a tenth of the rate."""
    signal = np.pad(wave * tone(rng.uniform(-0.1, 0.1), len(wave)), round(gap * period))
    return 0.1 * (signal + np.sqrt(period / 10 ** (ebn0_db / 10)) * noise(rng, len(signal)))


@pytest.mark.parametrize(
    ("waveform", "ebn0_db"), [("index 1", 11.8), ("MSK", 12.5), ("GMSK, BT 0.5", 15)]
)
def test_weak_packets_have_fewer_than_one_error_in_a_thousand(waveform, ebn0_db):
    sent = experiments.transmissions(np.random.default_rng(1), 40, waveform, ebn0_db)
    assert experiments.error_rate(sent) < 1e-3


@pytest.mark.parametrize("discriminator", [False, True])
def test_a_million_symbols_of_noise_give_no_bit(discriminator):
    assert experiments.beats_in_noise(np.random.default_rng(2), 1_000_000, discriminator) == 0


def narrow_noise(rng, size, width):
    return oaconvolve(noise(rng, size), firwin(129, width), "same") / np.sqrt(width)


NOT_FSK = {
    "weak carrier": lambda rng, n: 0.1 * tone(0.1, n),
    "strong carrier": lambda rng, n: 4 * tone(0.1, n),
    "narrow noise": lambda rng, n: narrow_noise(rng, n, 1 / 16),
    "on/off keying": lambda rng, n: keyed(rng, n, 8, 0.5),
    "BPSK": lambda rng, n: psk(rng, n, 2),
    "square BPSK": lambda rng, n: rng.choice([-1, 1], n // 8).repeat(8),
    "QPSK": lambda rng, n: psk(rng, n, 4),
    "4-FSK": lambda rng, n: modulated(rng.integers(4, size=n // 8) - 1, 8, 0.4),
    "another baud": lambda rng, n: modulated(rng.integers(2, size=n // 11), 11),
}


@pytest.mark.parametrize("kind", NOT_FSK)
def test_other_signals_give_no_burst(kind):
    rng = np.random.default_rng(3)
    signal = NOT_FSK[kind](rng, 88_000)
    assert receive(0.1 * signal + 0.01 * noise(rng, len(signal)), 8) == []


@settings(max_examples=40)
@given(SEEDS, st.floats(6, 56), st.floats(0.5, 2), st.floats(0.89, 1.12))
def test_a_burst_gives_its_bits_time_tones_and_baud(seed, period, index, baud):
    rng = np.random.default_rng(seed)
    bits = packet(rng, 200)
    (found,) = receive(aired(rng, modulated(bits, period / baud, index), period, 24), period)
    assert wrong_bits(bits[16:], [found]) == 0
    assert found.start_s == pytest.approx(200, abs=3)
    assert found.end_s == pytest.approx(200 + len(bits) / baud, abs=3)
    assert found.baud == pytest.approx(baud, rel=0.005)
    assert found.high_hz - found.low_hz == pytest.approx(index * baud, rel=0.12)


HARD = {
    "BT 0.25": lambda rng, bits: aired(rng, modulated(bits, 16, 0.5, 0.25), ebn0_db=38),
    "a stronger spur": lambda rng, bits: (
        (x := aired(rng, modulated(bits, 16))) + 0.2 * tone(0.32, len(x))
    ),
    "a stronger DC": lambda rng, bits: aired(rng, modulated(bits, 16)) + 0.3j,
    "an idle tone": lambda rng, bits: aired(rng, modulated(np.r_[np.ones(500), bits], 16, 3)),
    "a carrier first": lambda rng, bits: aired(rng, modulated(np.r_[[0.5] * 200, bits], 16)),
    "a drift of a baud": lambda rng, bits: aired(
        rng, modulated(bits + np.linspace(0, 1, len(bits)), 16)
    ),
    "a fade of 12 dB": lambda rng, bits: aired(
        rng, modulated(bits, 16) * np.geomspace(1, 0.25, 16 * len(bits))
    ),
    "no noise and no gap": lambda rng, bits: 0.5 * modulated(bits, 16, 1.5),
    "no gap at 0 Hz": lambda rng, bits: 0.3 * modulated(bits, 16, 0.5, 0.5),
    "clipping": lambda rng, bits: 40 * aired(rng, modulated(bits, 16)),
}


@pytest.mark.parametrize("kind", HARD)
@settings(max_examples=8)
@given(SEEDS)
def test_a_packet_is_read_whole_despite(kind, seed):
    rng = np.random.default_rng(seed)
    bits = packet(rng, 400, 48)
    assert wrong_bits(bits[48:], receive(HARD[kind](rng, bits))) == 0


@settings(max_examples=10)
@given(SEEDS)
def test_tones_in_audio_are_read_between_louder_noise(seed):
    rng = np.random.default_rng(seed)
    bits, hiss = packet(rng, 300), rng.normal(0, 0.2, (2, 20_000))
    tones = 0.15 * (modulated(bits, 40, 1000 / 1200) * tone(1700 / 48e3, 40 * len(bits))).real
    assert wrong_bits(bits[32:-1], receive(np.r_[hiss[0], tones, hiss[1]], 40)) == 0


@settings(max_examples=15)
@given(SEEDS, st.floats(4, 20), st.floats(-0.1, 0.1), st.sampled_from([0, 0.3]))
def test_a_discriminators_level_is_read_at_any_offset(seed, period, offset, hiss):
    rng = np.random.default_rng(seed)
    bits, before = packet(rng, 300), rng.normal(0, hiss, round(150 * period))
    level = 0.1 * levels(2 * bits - 1, period, 0.5) + offset
    audio = np.r_[before, level + rng.normal(0, 0.015, len(level)), before]
    assert wrong_bits(bits[40:], receive(audio, period, discriminator=True)) == 0


def test_bursts_at_other_levels_and_frequencies_are_told_apart():
    rng = np.random.default_rng(4)
    sent = [packet(rng, size) for size in (100, 300, 40)]
    waves = (a * modulated(bits, 16) for a, bits in zip((3, 0.1, 1), sent, strict=True))
    found = receive(np.concatenate([aired(rng, wave, 16, 45, 15) for wave in waves]))
    assert [wrong_bits(bits, [b]) for bits, b in zip(sent, found, strict=True)] == [0, 0, 0]


@pytest.mark.parametrize("gap", [6, 15])
def test_none_of_many_bursts_close_together_is_lost(gap):
    rng = np.random.default_rng(6)
    sent = [packet(rng, 100) for _ in range(60)]
    found = receive(np.concatenate([aired(rng, modulated(b, 16), 16, 25, gap) for b in sent]))
    assert [wrong_bits(b[16:], [one]) for b, one in zip(sent, found, strict=True)] == [0] * 60


@settings(max_examples=15)
@given(SEEDS, st.integers(1, 48), st.booleans())
def test_the_sync_word_gives_the_same_bytes_in_any_group(seed, group, inverted):
    rng = np.random.default_rng(seed)
    frames = [rng.bytes(size) for size in (9, 20)]
    octets = b"".join(b"\xaa" * 4 + b"\x93\x0b\x51\xde" + frame for frame in frames)
    bits = np.unpackbits(np.frombuffer(octets, np.uint8)) ^ inverted
    signal = aired(rng, modulated(bits, 16))
    (found,) = receive(signal, group=group, sync=0x930B51DE, sync_bits=32)
    assert [(p.hex, p.inverted) for p in found.packets] == [
        (frames[0].hex() + "aa" * 4, inverted),
        (frames[1].hex(), inverted),
    ]


def test_a_short_sync_word_inside_a_packet_does_not_split_it():
    octets = b"\xaa" * 4 + b"\x2d\xd4one\x2d\xd4two" + b"\xaa" * 3 + b"\x2d\xd4three"
    bits = np.unpackbits(np.frombuffer(octets, np.uint8))
    (found,) = receive(0.5 * modulated(bits, 16), sync=0x2DD4, sync_bits=16)
    payloads = [bytes.fromhex(p.hex) for p in found.packets]
    assert payloads == [b"one\x2d\xd4two\xaa\xaa\xaa", b"three"]


def test_an_endless_burst_comes_in_parts_whose_time_outlasts_the_counter():
    config, bits = FskConfig(samples_per_symbol=8), packet(np.random.default_rng(5), 3000)
    found = BitTrueFsk(config).process(with_last(iq_block(0.5 * modulated(bits, 8))))
    late, log = 2**32 - 9000, BurstLog(config, 8, most_bits=1000)
    found["place"] = (found["place"] + late) % 2**32
    pieces = (log.add(cut(found, n, n + 100), late + 8 * n) for n in range(0, len(bits), 100))
    parts = [reading.burst for readings in pieces for reading in readings]
    assert "".join(part.bits for part in parts) == "".join(map(str, bits))
    starts = [part.start_s - late / 8 for part in parts]
    assert starts == pytest.approx([0, 1000, 2000, 3000], abs=0.5)


@given(st.floats(10, 23), st.floats(0, 1))
def test_the_cordic_gives_magnitude_and_angle(octaves, turns):
    value = 2**octaves * np.exp(2j * np.pi * turns)
    size, angle = cordic(round(value.real), round(value.imag), ARCTANGENTS, GROWING)
    assert size * SUM_GAIN / SIZE_GAIN == pytest.approx(abs(value), rel=0.004)
    assert (angle / 4096 - turns + 0.5) % 1 - 0.5 == pytest.approx(0, abs=0.001)


@pytest.mark.parametrize(
    ("chosen", "cause"),
    [
        ({"samples_per_symbol": 100}, "capacity"),
        ({"decimation": 2}, "4 or more"),
        ({"low": 0.2, "high": 0.1}, "above low"),
        ({"sync": 0x1FF, "sync_bits": 8}, "more than sync_bits"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(chosen, cause):
    with pytest.raises(WavelockError, match=cause):
        FskConfig(**chosen)


def test_a_lucky_stretch_of_four_tones_is_no_burst():
    rng = np.random.default_rng(7)
    assert receive(aired(rng, modulated(rng.integers(4, size=300_000) - 1, 8), 8, 40), 8) == []
