"""Signals for the receiver: the experiments' parts, the scenario and the stimuli."""

from collections.abc import Callable, Iterator

import numpy as np

from wavelock.golden.carrier.config import (
    CENTRE,
    DC_BLOCK,
    FIRST_BIN,
    FRAME,
    MORE_BINS,
    ORDER,
    ROW_SAMPLES,
    CarrierConfig,
)
from wavelock.golden.core import Block, Stimulus, Write, cut, join
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.dsp.streams import iq_block, with_last


def noise(rng: np.random.Generator, size: int) -> np.ndarray:
    """Complex, white, and of power 1."""
    return rng.standard_normal(2 * size).view(complex) / np.sqrt(2)


def tone(cycles: float, size: int, drift: float = 0.0) -> np.ndarray:
    n = np.arange(size)
    return np.exp(2j * np.pi * (cycles + drift * n / 2) * n)


def shaped(angles: np.ndarray, per_symbol: int) -> np.ndarray:
    """Symbols at `angles` in turns, as root-raised-cosine pulses with a roll-off of 0.35."""
    spectrum = np.tile(np.fft.fft(np.exp(2j * np.pi * angles)), per_symbol)
    beyond = (abs(np.fft.fftfreq(len(spectrum), 1 / per_symbol)) - 0.325) / 0.35
    wave = np.fft.ifft(spectrum * np.cos(np.pi / 2 * np.clip(beyond, 0, 1)))
    return wave / np.sqrt(np.mean(abs(wave) ** 2))


def psk(rng: np.random.Generator, size: int, order: int, per_symbol: int = 8) -> np.ndarray:
    return shaped(rng.integers(order, size=-(-size // per_symbol)) / order, per_symbol)[:size]


def dqpsk(rng: np.random.Generator, size: int, per_symbol: int = 8) -> np.ndarray:
    """pi/4-DQPSK, whose fourth power has two equal lines."""
    turns = 1 / 8 + rng.integers(4, size=-(-size // per_symbol)) / 4
    return shaped(np.cumsum(turns), per_symbol)[:size]


def keyed(rng: np.random.Generator, size: int, pulse: int = 128, duty: float = 0.4) -> np.ndarray:
    """On/off keying, by an oscillator that starts at a new phase after each gap."""
    on = rng.random(-(-size // pulse)) < duty
    phases = rng.random(len(on) + 1)[np.cumsum(~on)]
    return np.repeat(on * np.exp(2j * np.pi * phases), pulse)[:size]


def input_block(config: CarrierConfig, samples: np.ndarray) -> Block:
    """Samples with full scale 1 as the core's fields, but for `last`."""
    return {"sample": quantise(samples.real)} if config.real else iq_block(samples)


def _received(config: CarrierConfig, working: np.ndarray, ends: bool = True) -> Block:
    """A signal at the working rate, as the input that the front end turns into it."""
    samples = np.repeat(working, config.decimation)
    return with_last(input_block(config, samples * tone(config.centre, len(samples))), ends)


def scenario(config: CarrierConfig, rng: np.random.Generator) -> Block:
    """A drifting tone, and then stronger BPSK, in noise and beside DC."""
    size = 8 * FRAME
    parts = 0.05 * tone(0.11, size, 2e-7), 0.2 * psk(rng, size, 2) * tone(-0.07, size)
    return _received(config, np.concatenate(parts) + 0.03 * noise(rng, 2 * size) + 0.01)


def stimuli(config: CarrierConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    def noisy(signal: np.ndarray, ends: bool = True) -> Block:
        return _received(config, 0.2 * signal + 0.02 * noise(rng, len(signal)), ends)

    pulses = keyed(rng, 2 * FRAME, 64) * tone(0.13, 2 * FRAME, 4e-6)
    stronger = 3 * psk(rng, FRAME + 300, 2) * tone(-0.1, FRAME + 300)
    yield Stimulus("pulses, and then BPSK", [noisy(np.concatenate([pulses, stronger]))])

    corners = np.repeat(rng.choice([-2, 2], 8) + 1j * rng.choice([-2, 2], 8), 40)
    rails = with_last(input_block(config, np.append(corners, np.zeros(81))))
    one = noisy(np.ones(1))
    writes = [Write(ORDER, 2), Write(FIRST_BIN, 1000), Write(MORE_BINS, 300), Write(9, 1)]
    writes += [Write(ROW_SAMPLES, 1024), Write(CENTRE, 1 << 29), Write(DC_BLOCK, 0)]
    steps: list[Block | Write] = [cut(rails, 0, 150), *writes, join([cut(rails, 150), one])]
    yield Stimulus("rails and registers", steps)


def _tied(rng: np.random.Generator, kind: int) -> np.ndarray:
    """A frame with equal lines or equal aliases, among which the last bits of a spectrum choose."""
    period, order = [(8, 1), (2, 2), (4, 4), (16, 1), (2, 4), (4, 2)][kind % 6]
    pulses = np.zeros(FRAME, complex)
    pulses[::period] = np.exp(2j * np.pi * rng.integers(order, size=FRAME // period) / order)
    if order == 1:
        pulses = np.fft.ifft(np.fft.fft(pulses) * np.exp(2j * np.pi * rng.random(FRAME)))
    return pulses / abs(pulses).max() + 10 ** rng.uniform(-5, -3) * noise(rng, FRAME)


def _uneven(rng: np.random.Generator, kind: int) -> np.ndarray:
    """A few frames of what needs an average, a second line, or the wide scan."""
    size = int(rng.uniform(1.5, 4) * FRAME)
    kinds = [
        1 + 8 * noise(rng, size) * np.geomspace(1, 10 ** rng.uniform(-1, 0.3), size),
        keyed(rng, size, 16, 0.15) + 10 ** rng.uniform(-3, -1) * noise(rng, size),
        dqpsk(rng, size, 2) + 0.05 * noise(rng, size),
        psk(rng, size, 2, 2) * np.geomspace(0.01, 1, size) + 0.1 * noise(rng, size),
    ]
    return np.asarray(kinds[kind % 4] / abs(kinds[kind % 4]).max())


def _bare(rng: np.random.Generator, kind: int) -> np.ndarray:
    return 1 + 0.1 * kind * noise(rng, FRAME)


def _marginal(rng: np.random.Generator, kind: int) -> np.ndarray:
    """A tone that creeps up to the threshold, in frames of unequal power."""
    levels = np.repeat(rng.uniform(0.2, 1, 6), FRAME)
    return levels * (np.linspace(0.05, 0.2, len(levels)) + noise(rng, len(levels)))


def _broad(rng: np.random.Generator, kind: int) -> np.ndarray:
    """Short pulses with phases of their own, whose line only the wide scan finds. The noise
    brings some near the limit of what counts as bursty."""
    size = (1 + kind % 3) * FRAME
    pulses = keyed(rng, size, 48, rng.uniform(0.25, 0.7))
    return pulses + rng.uniform(0.02, 0.3) * noise(rng, size)


def long_stimuli(config: CarrierConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    """The spectra reach the rows only as a line is taken, so these are many short signals."""

    def signals(make: Callable[..., np.ndarray], levels: np.ndarray) -> Block:
        parts = [level * make(rng, kind) for kind, level in enumerate(rng.permutation(levels))]
        return join([_received(config, x * tone(rng.uniform(-0.5, 0.5), len(x))) for x in parts])

    yield Stimulus("ties", [signals(_tied, np.geomspace(1e-3, 1.4, 30))])
    yield Stimulus("faint and loud", [signals(_uneven, np.geomspace(5e-4, 3, 8))])
    steps: list[Block | Write] = [Write(DC_BLOCK, 0)]
    for rows in 512, 1024, 256:
        steps += [Write(FIRST_BIN, int(rng.integers(FRAME))), Write(ROW_SAMPLES, rows)]
        steps += [Write(MORE_BINS, int(rng.integers(FRAME // 3, FRAME)))]
        steps += [signals(_tied, np.geomspace(3e-4, 1, 6))]
    yield Stimulus("ties in a band", steps)

    bit = 2.0**-15
    faint = [(_bare, 0.6, 60, 12), (_tied, 3, 30, 12), (_uneven, 3, 100, 8), (_marginal, 1, 30, 6)]
    blocks = [signals(make, bit * np.geomspace(low, high, n)) for make, low, high, n in faint]
    yield Stimulus("the last few bits", [join(blocks)])
    steps = []
    for first in 0x2AA, 0x155, 0x3F0, 0x06F:
        edge = [0.3 * tone((first + bins) / FRAME, FRAME) for bins in (-1.4, -0.6, 0, 6)]
        steps += [Write(FIRST_BIN, first), Write(MORE_BINS, 5)]
        steps += [join([_received(config, x + 0.01 * noise(rng, FRAME)) for x in edge])]
    yield Stimulus("the edges of a band", steps)
    yield Stimulus("broad lines", [signals(_broad, bit * np.geomspace(4, 8000, 18))])
    combs = signals(lambda rng, kind: _tied(rng, 3 * kind), bit * np.geomspace(2, 60, 16))
    yield Stimulus("faint combs", [combs])
    yield Stimulus("at the threshold", [signals(_marginal, bit * np.geomspace(20, 1500, 14))])


def long_stimulus(config: CarrierConfig, rng: np.random.Generator) -> Block:
    """What takes many frames to reach: each order, jumps, fades, and an average that runs full."""
    size = 12 * FRAME
    parts = [
        0.004 * tone(0.3, 5 * size),
        0.05 * tone(0.3, size),
        np.zeros(3 * size),
        0.03 * dqpsk(rng, 2 * size) * tone(0.21, 2 * size) * 4,
        0.2 * psk(rng, size, 2) * tone(0.4, size),
        0.4 * psk(rng, size, 4, 2) * tone(-0.05, size),
        0.4 * keyed(rng, size) * tone(-0.3, size),
        0.4 * tone(0.495, size, 1e-6),
        np.zeros(6 * size),
    ]
    signal = np.concatenate(parts)
    return _received(config, signal + 0.02 * noise(rng, len(signal)))
