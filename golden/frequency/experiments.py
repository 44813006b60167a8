"""Single trials on the bit-true model, for the tests and for `wavelock reproduce`."""

import math
from typing import Any, NamedTuple

import numpy as np

from wavelock.golden.dsp.nco import BitTrueNco, NcoConfig
from wavelock.golden.frequency.bittrue import BitTrueFrequency
from wavelock.golden.frequency.config import FrequencyConfig
from wavelock.golden.frequency.scenarios import as_block, carrier, noisy_carrier


class Run(NamedTuple):
    frequency: np.ndarray  # cycles per sample
    power: np.ndarray
    locked: np.ndarray


def run(samples: np.ndarray, **settings: Any) -> Run:
    config = FrequencyConfig(**settings)
    out = BitTrueFrequency(config).process(as_block(samples))
    frequency, power = (out[field.name] * field.step for field in config.outputs[2:4])
    return Run(frequency, power, out["locked"] == 1)


def table_1_run(size: int = 2000, **settings: Any) -> Run:
    """The paper's step: 10.5 kHz at 100 kHz, from a first estimate of 100 Hz, with no noise."""
    return run(carrier(0.105, size), start=0.001, **settings)


def settling_samples(estimate: np.ndarray, target: float, tolerance: float = 0.01) -> int:
    """How many samples it takes until `estimate` stays within that share of `target`."""
    outside = np.flatnonzero(np.abs(estimate - target) > tolerance * abs(target))
    return int(outside[-1]) + 2 if len(outside) else 1


def final_errors(
    rng: np.random.Generator, runs: int, size: int, snr_db: float, **settings: Any
) -> tuple[np.ndarray, np.ndarray]:
    """For tones drawn from +-0.49 of the rate: the last estimate's error, and its lock."""
    errors, locked = np.empty(runs), np.empty(runs, bool)
    for n, frequency in enumerate(rng.uniform(-0.49, 0.49, runs)):
        result = run(noisy_carrier(rng, frequency, size, snr_db, amplitude=0.12), **settings)
        errors[n], locked[n] = result.frequency[-1] - frequency, result.locked[-1]
    return errors, locked


def nco_spectrum_db(config: NcoConfig, cycles: int, size: int = 1 << 16) -> np.ndarray:
    """The NCO's spectrum over its carrier, which makes exactly `cycles` turns and is bin 0."""
    step = (cycles << config.phase_bits) // size
    out = BitTrueNco(config).process({"frequency": np.full(size, step)})
    spectrum = np.roll(np.abs(np.fft.fft(out["cos"] + 1j * out["sin"])), -cycles)
    return 20 * np.log10(spectrum / spectrum[0] + 1e-10)


def worst_spur_db(config: NcoConfig, rng: np.random.Generator) -> float:
    """Over random tones, and over short periods, which gather the error into few lines."""
    size = 1 << 16
    tones = [*rng.integers(1, size // 2, 24), *((odd << n) for n in range(14) for odd in (1, 3))]
    return max(float(nco_spectrum_db(config, int(tone), size)[1:].max()) for tone in tones)


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)
