"""Test signals, at full scale 1, and the regression's stimuli."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, Stimulus, Write
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.frequency.config import ESTIMATE, GAIN, HIGH, LOW, SQUELCH, FrequencyConfig


def as_block(samples: np.ndarray) -> Block:
    return {"i": quantise(samples.real), "q": quantise(samples.imag)}


def carrier(
    frequency: ArrayLike, size: int, amplitude: ArrayLike = 0.5, phase: float = 0
) -> np.ndarray:
    """`frequency`, in cycles per sample, and `amplitude` are constants or one value per sample."""
    turns = np.cumsum(np.broadcast_to(frequency, size)) + phase
    return np.asarray(amplitude) * np.exp(2j * np.pi * turns)


def noise(rng: np.random.Generator, size: int, amplitude: float, snr_db: float = 0) -> np.ndarray:
    """White noise that is `snr_db` below a carrier of this amplitude."""
    scale = amplitude * 10 ** (-snr_db / 20) / math.sqrt(2)
    return scale * rng.standard_normal(2 * size).view(complex)


def noisy_carrier(
    rng: np.random.Generator, frequency: ArrayLike, size: int, snr_db: float, amplitude: float = 0.2
) -> np.ndarray:
    return carrier(frequency, size, amplitude, rng.random()) + noise(rng, size, amplitude, snr_db)


def symbols(rng: np.random.Generator, order: int, size: int, samples_per_symbol: int) -> np.ndarray:
    """Random PSK with rectangular pulses. Order 1 is no modulation."""
    turns = rng.integers(order, size=size // samples_per_symbol + 1) / order
    return np.repeat(np.exp(2j * np.pi * turns), samples_per_symbol)[:size]


def cramer_rao(size: int, snr_db: float) -> float:
    """The least variance of a frequency estimate from `size` samples, in (cycles/sample)^2."""
    return 6 / (10 ** (snr_db / 10) * size * (size**2 - 1.0)) / (2 * math.pi) ** 2


def _reach(config: FrequencyConfig) -> tuple[float, float]:
    """The frequencies that this config is meant for."""
    if config.mode == "paper":  # inside the main lobe of its input average
        return max(config.low, -0.4 / config.maf), min(config.high, 0.4 / config.maf)
    half = 0.45 / config.order / config.stride
    return max(config.low, config.start - half), min(config.high, config.start + half)


def doppler_pass(config: FrequencyConfig, rng: np.random.Generator) -> Block:
    """A transmitter goes by at 20 dB SNR: its frequency falls along an S, and its level peaks."""
    low, high = _reach(config)
    size = 100_000 * min(config.stride, 8)
    time = np.linspace(-3, 3, size)
    distance = np.hypot(1, time)
    swing = min(0.004 / config.stride**2, (high - low) / 4)
    frequency = low + 0.6 * (high - low) - swing * time / distance
    signal = carrier(frequency, size, 0.6 / np.sqrt(distance), rng.random())
    return as_block(signal * symbols(rng, config.order, size, 8) + noise(rng, size, 0.35, 20))


def stimuli(config: FrequencyConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    # Long enough to acquire, lock and narrow the loop in `precise`; the others lock in 100 samples.
    unit = {"precise": 500 * config.stride * config.order, "fast": 200, "paper": 60}[config.mode]

    def tone(units: float, snr_db: float, amplitude: float = 0.2, ramp: float = 0) -> np.ndarray:
        size = int(units * unit)
        frequency = rng.uniform(*_reach(config)) + ramp * np.arange(size)
        keyed = symbols(rng, config.order, size, rng.choice([1, 4]))
        return keyed * noisy_carrier(rng, frequency, size, snr_db, amplitude)

    def case(name: str, *parts: np.ndarray) -> Stimulus:
        return Stimulus(name, [as_block(np.concatenate(parts))])

    yield case("hop and ramp", tone(2, 30), tone(4, 15, ramp=2e-6 / config.stride**2))
    if config.mode == "precise":  # only a narrow loop moves the frequency word's last bits
        yield case("steady", tone(16 / config.order, 20))
    envelope = np.repeat([1, 1, 1, 1, 1, 0.15, 1, 0, 1, 0, 0, 0, 1, 1], unit // 4)
    keyed = tone(4, 40)[: len(envelope)] * envelope
    yield case("fades and gaps", keyed + noise(rng, len(keyed), 0.2, 45))
    yield case("noise and a weak carrier", noise(rng, unit, 0.2), tone(3, -3))
    yield case("silence and -60 dBFS", np.zeros(unit // 2), tone(1.5, 60, 1e-3), np.zeros(unit))
    corners = rng.choice([-1, 1], unit) + 1j * rng.choice([-1, 1], unit)
    yield case("rails", np.full(unit, -1 - 1j), corners, tone(1, 60, 4), carrier(0.5, unit, 1))

    if config.registers:
        low, high = sorted(rng.integers(config.low_word, config.high_word, 2).tolist())
        gain = config.controls[GAIN].field
        yield Stimulus(
            "registers",
            [
                as_block(tone(1.5, 20)),
                *(Write(ESTIMATE, low), Write(LOW, low), Write(HIGH, high), Write(99, -1)),
                Write(GAIN, int(rng.integers(gain.high + 1))),
                as_block(
                    np.concatenate([tone(2, 20), carrier(low / 2**config.frequency_bits, unit)])
                ),
                Write(SQUELCH, int(0.02 * 2 ** (config.power_bits - 1))),
                as_block(tone(1, 10)),
            ],
        )
    if config.mode == "precise" and config.order == config.stride == 1:
        pulses = [part for snr in (-6, -4, -2, 0, 3) for part in (tone(3, snr), np.zeros(300))]
        yield case("weak carriers, which each stage of the FLL must work for", *pulses)
        swings = [tone(3, 8, ramp=ramp) for ramp in (4e-6, -4e-6, 3e-5, -3e-5)]
        yield case("ramps that widen the PLL", *swings)
    if config.mode == "precise" and config.registers and config.stride == 1:
        steps: list[Block | Write] = []
        for centre in 0.3, -0.2:
            low, high = (
                round((centre + end) * 2**config.frequency_bits) for end in (-0.01, 0.0071)
            )
            sweep = centre + 0.012 * np.sin(np.linspace(0, 2 * math.pi, 1500))
            steps += [Write(LOW, low), Write(HIGH, high), Write(ESTIMATE, high)]
            steps += [
                Write(GAIN, config.min_gain_shift + 3),
                as_block(carrier(sweep, len(sweep), 0.9)),
            ]
        yield Stimulus("a sweep past both edges of the band", steps)
