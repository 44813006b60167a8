"""Single trials on a model, for the tests, the benchmark and `wavelock reproduce`."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.signal import firwin, oaconvolve

from wavelock.golden.carrier.bittrue import BitTrueCarrier
from wavelock.golden.carrier.config import FREQUENCY, CarrierConfig
from wavelock.golden.carrier.scenarios import noise, tone
from wavelock.golden.core import Block, Model
from wavelock.golden.dsp.streams import iq_block, with_last
from wavelock.golden.frequency.scenarios import cramer_rao

SAMPLES = 1 << 16
LEVEL = 0.15  # RMS of signal and noise together

Builder = Callable[[CarrierConfig], Model]


def run(samples: np.ndarray, build: Builder = BitTrueCarrier) -> Block:
    return build(CarrierConfig()).process(with_last(iq_block(samples)))


def noisy_tones(
    rng: np.random.Generator, runs: int, snr_db: float
) -> Iterator[tuple[float, np.ndarray]]:
    """Tones within 0.45 of the rate, each with its frequency."""
    snr = 10 ** (snr_db / 10)
    for cycles in rng.uniform(-0.45, 0.45, runs).tolist():
        carrier = tone(cycles, SAMPLES) * np.exp(2j * np.pi * rng.random()) * math.sqrt(snr)
        yield cycles, (carrier + noise(rng, SAMPLES)) * LEVEL / math.sqrt(1 + snr)


def final_error(cycles: float, samples: np.ndarray, build: Builder = BitTrueCarrier) -> float:
    """Of the last row in cycles per sample, or NaN if that is not locked."""
    rows = run(samples, build)
    return rows["frequency"][-1] * FREQUENCY.step - cycles if rows["locked"][-1] else math.nan


def score(errors: Iterable[float], snr_db: float) -> tuple[float, float]:
    """The share of the runs that locked, and their RMS error over the Cramer-Rao bound's."""
    values = np.array(list(errors))
    locked = values[~np.isnan(values)]
    square = np.mean(locked**2) / cramer_rao(SAMPLES, snr_db) if len(locked) else math.nan
    return len(locked) / len(values), math.sqrt(square)


def locked_share_in_noise(
    rng: np.random.Generator, pieces: int, width: float = 1.0, build: Builder = BitTrueCarrier
) -> float:
    """Over `pieces` of SAMPLES of noise, which is white or `width` cycles per sample wide."""
    model, shares = build(CarrierConfig()), []
    taps = firwin(2047, width) * tone(0.2, 2047) / math.sqrt(width) if width < 1 else np.ones(1)
    white = noise(rng, len(taps) - 1)
    for _ in range(pieces):
        white = np.concatenate([white[len(white) - len(taps) + 1 :], noise(rng, SAMPLES)])
        samples = oaconvolve(white, taps, "valid") + 0.03 * noise(rng, SAMPLES)
        shares.append(model.process(with_last(iq_block(LEVEL * samples), False))["locked"].mean())
    return float(np.mean(shares))
