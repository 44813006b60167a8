"""How well a recording fits its geometry, and whether another size or order fits much better.

A mirror image of the whole array fits exactly as well as the array, with mirrored azimuths. What
can show is a reversed order of channels, on an array that this does not map onto its own shape.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wavelock.golden.array.config import FFT, HOP, ArrayConfig, ArrayIqConfig
from wavelock.golden.array.constants.talkers import ENVELOPE_DECAY_OCTAVES
from wavelock.golden.array.floating import spectra

ENOUGH_STRETCHES = 24
_DIRECTIONS = np.exp(-1j * np.radians(np.arange(0, 360, 2)))
_SCALES = 1.05 ** np.arange(-47, 48)  # a tenth to ten times


class Verdict(NamedTuple):
    """A fit is 1 if plane waves on the geometry explain all that the channels have in common."""

    fit: float
    is_bad: bool
    scale: float | None = None  # of the size that fits much better
    order: tuple[int, ...] | None = None  # the channel for each sensor, that fits much better


def _orders(count: int) -> Iterator[tuple[int, ...]]:
    """The reversed order first; then all others, or for many sensors the likely ones."""
    straight = list(range(count))
    yield tuple(straight[::-1])
    if count <= 5:
        yield from itertools.permutations(straight)
        return
    for n in range(1, count):
        yield tuple(straight[n:] + straight[:n])
    for a, b in itertools.combinations(straight, 2):
        yield tuple(b if n == a else a if n == b else n for n in straight)


class Fit(ABC):
    """Keeps the first stretches of a signal in which the channels have something in common."""

    bad: float  # a fit below this
    better: float  # what is left of the misfit by a much better geometry, at most
    least_gain: float
    scales: np.ndarray

    def __init__(self, places: np.ndarray, stretch: int) -> None:
        self._places, self._stretch = places, stretch
        self._waiting = np.zeros((0, len(places)))
        self._kept: list[np.ndarray] = []

    @property
    def has_enough(self) -> bool:
        return len(self._kept) >= ENOUGH_STRETCHES

    def add(self, snapshots: np.ndarray) -> None:
        self._waiting = np.concatenate([self._waiting, snapshots])
        while len(self._waiting) >= self._stretch and not self.has_enough:
            self._take(self._waiting[: self._stretch])
            self._waiting = self._waiting[self._stretch :]

    def verdict(self) -> Verdict | None:
        """None if nothing was heard."""
        if not self.has_enough:
            self._take(self._waiting)
        if not self._kept:
            return None
        kept = np.array(self._kept)

        def fit_of(places: np.ndarray) -> float:
            return round(self._fit(kept, (places * _DIRECTIONS[:, None]).real), 3)

        fit = fit_of(self._places)
        needed = max(1 - self.better * (1 - fit), fit + self.least_gain, self.bad)
        if needed > 1:
            return Verdict(fit, fit < self.bad)
        scaled = {float(scale): fit_of(scale * self._places) for scale in self.scales}
        ordered = {o: fit_of(self._places[np.argsort(o)]) for o in _orders(len(self._places))}
        scale, order = max(scaled, key=scaled.__getitem__), max(ordered, key=ordered.__getitem__)
        if ordered[order] >= max(needed, scaled[scale] - 0.005):
            return Verdict(fit, fit < self.bad, order=order)
        return Verdict(fit, fit < self.bad, scale if scaled[scale] >= needed else None)

    @abstractmethod
    def _take(self, snapshots: np.ndarray) -> None:
        """Keep a summary of a stretch, unless it is noise or too short."""

    @abstractmethod
    def _fit(self, kept: np.ndarray, leads: np.ndarray) -> float:
        """With the best direction for each stretch. `leads` is [direction, sensor]."""


class AudioFit(Fit):
    """Compares the pairs' correlations at the geometry's delays with their own peaks.

    Only onsets count, as in the core. A talker high above the array makes it look smaller, so
    scales from 0.7 to 1 are no fault.
    """

    bad, better, least_gain = 0.7, 0.5, 0.08
    scales = _SCALES[(_SCALES < 0.7) | (_SCALES > 1.1)]
    _LAGS = 16 * FFT.points

    def __init__(self, config: ArrayConfig) -> None:
        super().__init__(config.places, 64 * HOP)
        self._first, self._second = np.triu_indices(config.sensors, 1)
        self._low, self._high = config.band

    def _take(self, snapshots: np.ndarray) -> None:
        if len(snapshots) < 16 * HOP:
            return
        bins = spectra(snapshots)
        power = np.log2((np.abs(bins) ** 2).sum(axis=2) + 1e-8)
        fall = ENVELOPE_DECAY_OCTAVES * np.arange(len(bins))[:, None]
        envelope = np.maximum.accumulate(power + fall) - fall
        weights = np.maximum(1 - 2 ** (1 + envelope[:-1] - power[1:]), 0)
        weights[:2] = weights[:, : self._low] = weights[:, self._high + 1 :] = 0
        phasors = np.exp(1j * np.angle(bins[1:]))
        cross = np.einsum("fk,fkm,fkn->mnk", weights, phasors, phasors.conj())
        pairs = np.fft.irfft(cross[self._first, self._second].conj(), self._LAGS) * self._LAGS / 2
        chance = math.sqrt((weights**2).sum() / 2)
        if pairs.max(axis=1).mean() > 4.5 * chance > 0:
            self._kept.append(pairs)

    def _fit(self, kept: np.ndarray, leads: np.ndarray) -> float:
        delays = (leads[:, self._first] - leads[:, self._second]) / FFT.points
        lags = np.rint(delays * self._LAGS).astype(int) % self._LAGS
        steered = kept[:, np.arange(len(self._first)), lags].sum(axis=2).max(axis=1)
        return float(steered.sum() / kept.max(axis=2).sum())


class RadioFit(Fit):
    """How much of the best steering vector lies in the subspace of the sources."""

    bad, better, least_gain = 0.95, 0.1, 0.03
    scales = _SCALES[(_SCALES > 0.3) & (_SCALES < 3.3)]

    def __init__(self, config: ArrayIqConfig) -> None:
        super().__init__(config.places, 4 * max(config.block, 512))
        self._gains = config.channel_gains

    def _take(self, snapshots: np.ndarray) -> None:
        count, sensors = snapshots.shape
        if count < 8 * sensors:
            return
        matched = snapshots / self._gains
        powers, vectors = np.linalg.eigh(correlation(matched.T @ matched.conj()))
        noise = powers[:-2].mean()
        if powers[-1] > noise * (2.5 + 12 / math.sqrt(count)):
            second = sensors > 3 and powers[-2] - noise > 0.1 * (powers[-1] - noise)
            self._kept.append(vectors[:, -2:] * [second, 1])

    def _fit(self, kept: np.ndarray, leads: np.ndarray) -> float:
        shares = (np.abs(np.exp(-2j * np.pi * leads) @ kept) ** 2).sum(axis=2) / leads.shape[1]
        return float(shares.max(axis=1).mean())


def correlation(covariance: np.ndarray) -> np.ndarray:
    levels = np.sqrt(np.maximum(covariance.diagonal().real, 1e-30))
    return np.asarray(covariance / np.outer(levels, levels))
