"""How far the bit-true model may lie from the float model.

A threshold can fall either way in the two, so all but `agreement` count only the rows in which
both hold the same signal. The statistic is the mean, since a single block that one model takes and
the other coasts over moves a few rows by as much as the noise does.
"""

import numpy as np

from wavelock.golden.carrier.config import DRIFT, FRAME, FREQUENCY, CarrierConfig
from wavelock.golden.core import Block, Budget


def _bins_apart(ours: Block, ideal: Block) -> np.ndarray:
    cycles = (ours["frequency"] - ideal["frequency"]) * FREQUENCY.step
    return (cycles - np.rint(cycles)) * FRAME


def _same_signal(ours: Block, ideal: Block) -> np.ndarray:
    both = (ours["locked"] > 0) & (ideal["locked"] > 0) & (ours["order"] == ideal["order"])
    return both & (abs(_bins_apart(ours, ideal)) < 2)


def _frequency(ours: Block, ideal: Block) -> np.ndarray:
    return _bins_apart(ours, ideal)[_same_signal(ours, ideal)]


def _amplitude(ours: Block, ideal: Block) -> np.ndarray:
    counts = _same_signal(ours, ideal) & (ours["amplitude"] > 0) & (ideal["amplitude"] > 0)
    pair = np.array([ours["amplitude"], ideal["amplitude"]])[:, counts]
    return (pair[0] - pair[1]) / pair.max(axis=0)


def _drift(ours: Block, ideal: Block) -> np.ndarray:
    return ((ours["drift"] - ideal["drift"]) * DRIFT.step * FRAME**2)[_same_signal(ours, ideal)]


def _noise(ours: Block, ideal: Block) -> np.ndarray:
    """As a share of the noise, or of a tenth of the amplitude if that is more.

    Beside a much stronger line, the noise is that of the spectra's 24-bit words.
    """
    scale = np.max([ours["noise"], ideal["noise"], ideal["amplitude"] / 10], axis=0)
    return ((ours["noise"] - ideal["noise"]) / np.maximum(scale, 1))[_same_signal(ours, ideal)]


def _disagreement(ours: Block, ideal: Block) -> np.ndarray:
    return (ours["locked"] + ideal["locked"] > 0) & ~_same_signal(ours, ideal)


def budgets(config: CarrierConfig) -> list[Budget]:
    return [
        Budget("frequency", "bins", 0.02, _frequency, "mean"),
        Budget("amplitude", "share", 0.01, _amplitude, "mean"),
        Budget("drift", "bins a frame", 0.03, _drift, "mean"),
        Budget("noise", "share", 0.02, _noise, "mean"),
        Budget("agreement", "share of rows", 0.05, _disagreement, "mean"),
    ]
