"""A site of any size and origin, as the core's square of 512 m."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet.config import EDGE_M, STATE_FRACTION, SensornetConfig

LONGEST_UNIT_M = 32


@dataclass(frozen=True)
class Frame:
    origin_m: np.ndarray
    unit_m: float  # what the core takes for one metre

    @classmethod
    def around(cls, points_m: np.ndarray) -> Self:
        """The points lie in the inner half of the frame. If they can, they keep their numbers."""
        low, high = points_m.min(axis=0), points_m.max(axis=0)
        origin = np.zeros(2) if np.abs(points_m).max() <= EDGE_M / 2 else np.rint((low + high) / 2)
        unit = 2.0 ** math.ceil(math.log2(max(np.abs(points_m - origin).max() / (EDGE_M / 2), 1)))
        if unit > LONGEST_UNIT_M:
            raise WavelockError(
                f"the site is {(high - low).max():.6g} m across, and the limit is"
                f" {LONGEST_UNIT_M * EDGE_M:.0f} m"
            )
        return cls(origin, unit)

    def config(self, config: SensornetConfig) -> SensornetConfig:
        """The same tracker, for lengths in this frame's unit."""
        return dataclasses.replace(
            config,
            level_db=config.level_db - 10 * config.alpha * math.log10(self.unit_m),
            speed_m_s=config.speed_m_s / self.unit_m,
        )

    def encode(self, points_m: np.ndarray) -> np.ndarray:
        scaled = (points_m - self.origin_m) / self.unit_m * (1 << STATE_FRACTION)
        return np.rint(scaled).astype(np.int64)

    def decode(self, points: np.ndarray) -> np.ndarray:
        return points * (self.unit_m / (1 << STATE_FRACTION)) + self.origin_m

    def lost(self, points_m: np.ndarray) -> np.ndarray:
        """Which points are at or beyond the edge, where a tracker that diverges ends up."""
        inside = np.abs(points_m - self.origin_m) < (EDGE_M - 1) * self.unit_m
        return ~(inside[..., 0] & inside[..., 1])
