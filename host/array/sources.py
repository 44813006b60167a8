"""The core's tracks in physical units, and the sources that they add up to."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from wavelock.golden.array.config import OUTPUTS, TRACKS, ArrayIqConfig, BearingConfig
from wavelock.golden.array.geometry import separation_deg
from wavelock.golden.core import Block
from wavelock.host.common.console import known_digits

_STEPS = {field.name: field.step for field in OUTPUTS}
_MOST_KEPT = 256
_BRIEF_SHARE = 0.2  # of the longest heard


@dataclass(frozen=True)
class Trace:
    """A row for each live track at each result. `source` is the core's track, 0 or 1."""

    time_s: np.ndarray
    source: np.ndarray
    azimuth_deg: np.ndarray
    rate_deg_s: np.ndarray
    std_deg: np.ndarray
    confident: np.ndarray

    @classmethod
    def of(cls, out: Block, time_s: np.ndarray) -> "Trace":
        """From output beats, and the time of each result."""
        return cls.of_beats(out, time_s.repeat(TRACKS))

    @classmethod
    def of_beats(cls, out: Block, time_s: np.ndarray) -> "Trace":
        """With a time for each beat, so that they need not come in pairs."""
        alive = out["alive"] > 0
        numbers = (out[name][alive] * _STEPS[name] for name in ("azimuth", "rate", "std"))
        track = out["track"][alive].astype(int)
        azimuth, rate, std = numbers
        confident = out["confident"][alive] > 0
        return cls(time_s[alive], track, azimuth, rate, std, confident)


@dataclass(frozen=True)
class Source:
    azimuth_deg: float
    std_deg: float
    share: float  # of the recording, for which it was followed with confidence


def azimuth_text(azimuth_deg: float, std_deg: float) -> str:
    """With the digits that are known. What rounds up to 360 is 0."""
    text = known_digits(azimuth_deg, min(max(std_deg, 0.01), 1))
    return "0" + text[3:] if float(text) == 360 else text


class _Heard:
    """The confident estimates of one source."""

    def __init__(self) -> None:
        self.count, self.weight, self.vector = 0, 0.0, 0j
        self.latest_deg, self.best = 0.0, (math.inf, 0.0)

    def add(self, azimuth_deg: float, std_deg: float) -> None:
        weight = max(std_deg, 1e-3) ** -2
        self.count, self.weight, self.latest_deg = self.count + 1, self.weight + weight, azimuth_deg
        self.vector += cmath.rect(weight, math.radians(azimuth_deg))
        if std_deg <= self.best[0]:
            self.best = std_deg, azimuth_deg

    @property
    def mean_deg(self) -> float:
        return math.degrees(cmath.phase(self.vector)) % 360

    @property
    def spread_deg(self) -> float:
        """The filter's typical standard deviation, or the estimates' scatter if that is more."""
        scatter = math.sqrt(max(0.0, 2 - 2 * abs(self.vector) / self.weight))
        return max(math.sqrt(self.count / self.weight), math.degrees(scatter))


class Census:
    """A track that gains confidence near an earlier source is that source again."""

    def __init__(self, config: BearingConfig) -> None:
        self._config, self._is_radio = config, isinstance(config, ArrayIqConfig)
        self._near_deg, self._brief = (5.0, 16) if self._is_radio else (12.0, 125)
        self._heard: list[_Heard] = []
        self._following: list[_Heard | None] = [None] * TRACKS

    def add(self, trace: Trace) -> None:
        columns = trace.source, trace.azimuth_deg, trace.std_deg, trace.confident
        for track, azimuth, std, confident in zip(*(c.tolist() for c in columns), strict=True):
            heard = self._following[track] = (
                self._following[track] or self._recognised(azimuth) if confident else None
            )
            if heard:
                heard.add(azimuth, std)

    def _recognised(self, azimuth_deg: float) -> _Heard:
        def gap(heard: _Heard) -> float:
            return min(
                separation_deg(azimuth_deg, heard.latest_deg),
                separation_deg(azimuth_deg, heard.mean_deg),
            )

        free = [heard for heard in self._heard if gap(heard) < self._near_deg]
        if free:
            return min(free, key=gap)
        if len(self._heard) == _MOST_KEPT:
            self._heard.remove(min(self._heard, key=lambda heard: heard.count))
        self._heard.append(_Heard())
        return self._heard[-1]

    def sources(self, results: int) -> list[Source]:
        """The longest heard first, without those that only flickered beside it."""
        ranked = sorted(self._heard, key=lambda heard: -heard.count)
        least = min(self._brief, _BRIEF_SHARE * ranked[0].count) if ranked else 0
        return [self._source(heard, results) for heard in ranked if heard.count >= least]

    def _source(self, heard: _Heard, results: int) -> Source:
        config, share = self._config, min(1.0, heard.count / results)
        # While a filter still gains from every block, its best estimate holds all the others.
        if isinstance(config, ArrayIqConfig) and (
            config.static or heard.count * config.block < 0.1 * config.rate_hz
        ):
            return Source(heard.best[1], heard.best[0], share)
        return Source(heard.mean_deg, heard.spread_deg, share)
