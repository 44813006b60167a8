"""How far the bit-true models may lie from the float models. docs/array.md derives these."""

import numpy as np

from wavelock.golden.array.config import OUTPUTS, TRACKS, ArrayConfig, BearingConfig
from wavelock.golden.core import Block, Budget

_STEP_DEG = OUTPUTS[0].step


def _matched(ours: Block, ideal: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For confident beats: the gap to the float model's nearest, that one's std, and our own.

    A tie between two starts can give the same source either track, so numbers are not compared.
    """
    azimuths, stds, confident = (
        ideal[name].reshape(-1, TRACKS).repeat(TRACKS, axis=0)
        for name in ("azimuth", "std", "confident")
    )
    gaps = np.abs(((ours["azimuth"][:, None] - azimuths) * _STEP_DEG + 180) % 360 - 180)
    gaps[confident == 0] = np.inf
    nearest = np.arange(len(gaps)), gaps.argmin(axis=1)
    counts = (ours["confident"] > 0) & (gaps[nearest] < 20)
    return gaps[nearest][counts], stds[nearest][counts], ours["std"][counts]


def budgets(config: BearingConfig) -> list[Budget]:
    def azimuth(ours: Block, ideal: Block) -> np.ndarray:
        return _matched(ours, ideal)[0]

    def spread(ours: Block, ideal: Block) -> np.ndarray:
        _, theirs, own = _matched(ours, ideal)
        return own / np.maximum(theirs, 1) - 1

    def confident(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["confident"] - ideal["confident"]).reshape(-1, TRACKS).sum(axis=1)

    degrees, share = (0.25, 0.05) if isinstance(config, ArrayConfig) else (0.01, 0.02)
    return [
        Budget("azimuth", "degree", degrees, azimuth, "mean"),
        Budget("std", "of its value", share, spread, "mean"),
        Budget("confident", "of the results", share, confident, "mean"),
    ]
