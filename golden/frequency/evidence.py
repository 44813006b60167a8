"""What the core's output, taken over a whole run, does and does not show."""

import math
from typing import NamedTuple

import numpy as np

from wavelock.golden.frequency.config import FrequencyConfig

# `locked` outlasts a carrier by less than this: blocks in `precise`, and samples in the others.
_RELEASE, _STRIPPED_RELEASE = 48, 160
_FEWEST_POINTS, _MOST_POINTS = 16, 1 << 16
# The estimate's error changes slowly, so a stretch of it shows only a part of its spread.
_UNSEEN_SPREAD = 2.0


class Reading(NamedTuple):
    sample: int  # its index
    frequency: float
    power: float
    uncertainty: float  # of the frequency: about one standard deviation


class LastLock:
    """The last estimate that had a carrier behind it. Frequencies may be in any unit.

    That is the final one if lock holds to the end, and else one from just before the carrier went.
    """

    def __init__(self, config: FrequencyConfig, resolution: float) -> None:
        precise = config.mode == "precise"
        self._step = 1 << config.block_shift if precise else 1  # samples between kept points
        self._release = _STRIPPED_RELEASE if config.order > 1 else _RELEASE
        if not precise:
            self._release += 2 * config.maf
        memory = config.memory // self._step if precise else round(16 / config.mu)
        self._window, self._resolution = min(max(4 * memory, 256), _MOST_POINTS), resolution
        self._rate = resolution * 2**config.frequency_bits
        self._points = np.zeros((0, 3))  # index, frequency and power, of the latest lock
        self._lasting = self._points  # the same, of the latest that was no mere flicker
        self._final: np.ndarray | None = None  # the latest sample, if that is locked
        self._count = 0

    def add(self, frequency: np.ndarray, power: np.ndarray, locked: np.ndarray) -> None:
        first, self._count = self._count, self._count + len(locked)
        held, self._final = self._final is not None, None
        runs = np.flatnonzero(np.diff(locked, prepend=False, append=False)).reshape(-1, 2)
        if not len(runs):
            return
        lasting = np.flatnonzero(runs[:, 1] - runs[:, 0] > (_FEWEST_POINTS - 1) * self._step)
        for start, stop in runs[sorted({0, *lasting[-1:], len(runs) - 1})]:
            earlier = self._points if held and not start else self._points[:0]
            start = int(earlier[-1, 0]) + self._step - first if len(earlier) else start
            index = np.arange(start, stop, self._step)
            points = np.column_stack([first + index, frequency[index], power[index]])
            self._points = np.concatenate([earlier, points])[-2 * (self._window + self._release) :]
            if len(self._points) >= _FEWEST_POINTS:
                self._lasting = self._points
        if locked[-1]:
            self._final = np.array([self._count - 1, frequency[-1], power[-1]])

    def reading(self) -> Reading | None:
        """None if there was no lock."""
        whole = points = (
            self._lasting if self._final is None and len(self._lasting) else self._points
        )
        if not len(points):
            return None
        if self._final is None:
            points = points[: max(len(points) - self._release, (len(points) + 2) // 3)]
        index, frequency, power = points[-1] if self._final is None else self._final
        settled = points[len(points) // 2 :][-self._window :, 1]
        if len(whole) < _FEWEST_POINTS:  # all that is known is that the phase held for so long
            spread = max(float(np.ptp(whole[:, 1])), self._rate / (8 * _FEWEST_POINTS * self._step))
        elif len(settled) < _FEWEST_POINTS:  # too few to tell a drift from the loop's settling
            spread = float(np.ptp(whole[:, 1]))
        else:
            time = np.arange(len(settled))
            spread = float(np.std(settled - np.polyval(np.polyfit(time, settled, 1), time)))
        uncertainty = max(_UNSEEN_SPREAD * spread, self._resolution)
        return Reading(int(index), float(frequency), float(power), uncertainty)


class FoldCheck:
    """Stripping by order K cannot tell offsets apart that differ by the rate over K.

    If symbols span several samples, a wrong one shows: the corrected signal still turns.
    """

    def __init__(self, order: int) -> None:
        self._order, self._turn, self._energy, self._count = order, 0j, 0.0, 0

    def add(self, corrected: np.ndarray, locked: np.ndarray) -> None:
        if self._order > 1:
            signal = corrected * locked
            self._turn += np.vdot(signal[:-1], signal[1:])
            self._energy += np.vdot(signal, signal).real
            self._count += int(locked.sum())

    @property
    def offset(self) -> float:
        """How far the carrier seems to lie from the estimate, in cycles per sample."""
        alias = round(np.angle(self._turn) / (2 * math.pi) * self._order)
        if alias and abs(self._turn) > self._energy * max(0.1, 5 / math.sqrt(self._count)):
            return alias / self._order
        return 0.0


class EnvelopeCheck:
    """Modes `fast` and `paper` lock when the phase turns evenly, as that of narrow noise does too.

    The envelope tells the two apart: its kurtosis is 1 for a carrier, and 2 for noise.
    """

    def __init__(self) -> None:
        self._moments = np.zeros(3)

    def add(self, corrected: np.ndarray, locked: np.ndarray) -> None:
        power = np.abs(corrected[locked]) ** 2
        self._moments += len(power), power.sum(), power @ power

    @property
    def is_noise_like(self) -> bool:
        count, second, fourth = self._moments
        return bool(count * fourth > 1.5 * second**2)
