"""How far the bit-true models may lie from the float models. docs/array.md derives these."""

import numpy as np

from wavelock.golden.array.config import OUTPUTS, TRACKS, ArrayConfig, BearingConfig
from wavelock.golden.core import Block, Budget

_STEPS = {field.name: field.step for field in OUTPUTS}
_SAME_SOURCE_DEG = 20  # two confident tracks that are farther apart follow different sources


def _gap_deg(ours: np.ndarray, ideal: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(((ours - ideal) * _STEPS["azimuth"] + 180) % 360 - 180))


def _pairs(ours: Block, ideal: Block) -> tuple[np.ndarray, np.ndarray]:
    """Our confident beats, and for each the float model's nearest in the same result.

    A tie between two starts can give the same source either track, so numbers are not compared.
    """
    own = np.flatnonzero(ours["confident"])
    candidates = own[:, None] // TRACKS * TRACKS + np.arange(TRACKS)
    gaps = _gap_deg(ours["azimuth"][own, None], ideal["azimuth"][candidates])
    gaps[ideal["confident"][candidates] == 0] = np.inf
    nearest = np.arange(len(own)), gaps.argmin(axis=1)
    is_paired = gaps[nearest] < _SAME_SOURCE_DEG
    return own[is_paired], candidates[nearest][is_paired]


def _in_each_result(flags: np.ndarray) -> np.ndarray:
    return np.asarray(flags.reshape(-1, TRACKS).sum(axis=1))


def _azimuth(ours: Block, ideal: Block) -> np.ndarray:
    own, theirs = _pairs(ours, ideal)
    return _gap_deg(ours["azimuth"][own], ideal["azimuth"][theirs])


def _rate(ours: Block, ideal: Block) -> np.ndarray:
    own, theirs = _pairs(ours, ideal)
    return np.asarray((ours["rate"][own] - ideal["rate"][theirs]) * _STEPS["rate"])


def _std(ours: Block, ideal: Block) -> np.ndarray:
    own, theirs = _pairs(ours, ideal)
    return np.asarray(ours["std"][own] / np.maximum(ideal["std"][theirs], 1) - 1)


def _confident(ours: Block, ideal: Block) -> np.ndarray:
    """The confident tracks that have no partner, in the model that has more of them."""
    most = np.maximum(_in_each_result(ours["confident"]), _in_each_result(ideal["confident"]))
    own, _ = _pairs(ours, ideal)
    return np.asarray(most - np.bincount(own // TRACKS, minlength=len(most)))


def _alive(ours: Block, ideal: Block) -> np.ndarray:
    return _in_each_result(ours["alive"] - ideal["alive"])


def budgets(config: BearingConfig) -> list[Budget]:
    is_sound = isinstance(config, ArrayConfig)
    degrees, degrees_s, share = (0.25, 1.0, 0.05) if is_sound else (0.01, 0.5, 0.02)
    return [
        Budget("azimuth", "degree", degrees, _azimuth, "mean"),
        Budget("std", "of its value", share, _std, "mean"),
        Budget("confident", "of the results", share, _confident, "mean"),
        Budget("rate", "degree/s", degrees_s, _rate, "mean"),
        Budget("alive", "of the results", share, _alive, "mean"),
    ]
