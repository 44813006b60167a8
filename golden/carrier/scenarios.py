"""Signals for the receiver: the experiments' parts, the scenario and the stimuli."""

from collections.abc import Iterator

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
