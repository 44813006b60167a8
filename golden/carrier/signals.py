"""The signals in a trace: stretches of locked rows at one order and nearly one frequency."""

import math
from dataclasses import dataclass

import numpy as np

from wavelock.golden.carrier.config import FRAME

NEAR_BINS = 8  # a row further than this from a signal's latest one belongs to another
_MOST_POINTS = 2048  # that a signal keeps for its median


@dataclass(frozen=True)
class Trace:
    """A row for each result of the core. `order` is 0, and the frequency NaN, before any line.

    `power` is the mean of |x|^2 for the line alone, at the recording's scale, and 0 in a gap.
    `noise_density` is the power in each hertz beside the line.
    """

    time_s: np.ndarray
    frequency_hz: np.ndarray
    drift_hz_s: np.ndarray
    power: np.ndarray
    order: np.ndarray
    locked: np.ndarray
    noise_density: np.ndarray


@dataclass(frozen=True)
class Signal:
    """`frequency_hz` is the median and `drift_hz_s` the slope, both weighted by power."""

    start_s: float
    end_s: float
    frequency_hz: float
    drift_hz_s: float
    order: int
    cn0_db_hz: float
    energy: float  # power times seconds


class _Growing:
    """A signal so far, in bounded memory."""

    def __init__(self, order: int, start_s: float, frequency_hz: float) -> None:
        self.order, self.start_s, self.end_s = order, start_s, start_s
        self.latest_hz = self._first_hz = frequency_hz
        self._points = np.zeros((2, 0))  # frequencies and their weights
        self._moments = np.zeros((3, 3))  # of 1, time and frequency, weighted
        self._noise = 0.0

    def add(self, time_s: np.ndarray, hz: np.ndarray, power: np.ndarray, noise: np.ndarray) -> None:
        self.end_s, self.latest_hz = float(time_s[-1]), float(hz[-1])
        terms = np.array([np.ones(len(hz)), time_s - self.start_s, hz - self._first_hz])
        self._moments += np.einsum("in,jn,n->ij", terms, terms, power)
        self._noise += float(noise.sum())
        self._points = np.concatenate([self._points, [hz, power]], axis=1)
        if self._points.shape[1] > 2 * _MOST_POINTS:
            shares = (np.arange(_MOST_POINTS) + 0.5) / _MOST_POINTS
            weights = np.full(_MOST_POINTS, self._moments[0, 0] / _MOST_POINTS)
            self._points = np.array([self._quantiles(shares), weights])

    def _quantiles(self, shares: np.ndarray) -> np.ndarray:
        hz, weights = self._points[:, np.argsort(self._points[0])]
        below = np.cumsum(weights)
        return hz[np.searchsorted(below, shares * below[-1])]

    def signal(self, row_s: float) -> Signal:
        (power, time, hz), (_, time2, both) = self._moments[:2]
        spread = time2 - time * time / power
        drift = (both - time * hz / power) / spread if spread > power * row_s**2 / 100 else 0.0
        return Signal(
            self.start_s,
            self.end_s,
            float(self._quantiles(np.array([0.5]))[0]),
            float(drift),
            self.order,
            10 * math.log10(power / self._noise),
            float(power * row_s),
        )


class SignalLog:
    """Gathers signals from a trace, piece by piece. A pause of over `pause_s` ends one."""

    def __init__(self, working_rate_hz: float, row_s: float, pause_s: float) -> None:
        self._near_hz = NEAR_BINS * working_rate_hz / FRAME
        self._row_s, self._pause_s = row_s, pause_s
        self._open: list[_Growing] = []
        self._ended: list[Signal] = []

    def add(self, trace: Trace) -> None:
        heard = trace.locked & (trace.power > 0)
        time_s, hz, order = trace.time_s[heard], trace.frequency_hz[heard], trace.order[heard]
        power, noise = trace.power[heard], trace.noise_density[heard]
        breaks = (abs(np.diff(hz)) > self._near_hz) | (np.diff(time_s) > self._pause_s)
        starts = (np.flatnonzero(breaks | (np.diff(order) != 0)) + 1).tolist()
        for start, stop in zip([0, *starts], [*starts, len(hz)], strict=True):
            if stop:
                signal = self._owner(float(time_s[start]), float(hz[start]), int(order[start]))
                signal.add(*(column[start:stop] for column in (time_s, hz, power, noise)))

    def _owner(self, time_s: float, hz: float, order: int) -> _Growing:
        for signal in [s for s in self._open if time_s - s.end_s > self._pause_s]:
            self._open.remove(signal)
            self._ended.append(signal.signal(self._row_s))
        for signal in self._open:
            if signal.order == order and abs(signal.latest_hz - hz) <= self._near_hz:
                return signal
        self._open.append(_Growing(order, max(time_s - self._row_s, 0.0), hz))
        return self._open[-1]

    def signals(self) -> list[Signal]:
        """All so far, by their start."""
        found = [*self._ended, *(signal.signal(self._row_s) for signal in self._open)]
        return sorted(found, key=lambda signal: signal.start_s)
