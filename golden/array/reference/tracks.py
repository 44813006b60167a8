"""A track: an extended Kalman filter of one source's azimuth and rate, and its status."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from wavelock.golden.array.constants import tracks as limits


@dataclass
class Track:
    azimuth_deg: float
    rate_deg_s: float
    covariance: np.ndarray  # of the azimuth and the rate
    strength: float = 0.0  # the evidence for its source: votes for sound, and SNR for radio
    is_detected: bool = False
    misses: int = 0  # steps since the strength was last above the threshold

    @classmethod
    def at(cls, azimuth_deg: float, variance_deg2: float, moves: bool) -> Self:
        track = cls(azimuth_deg % 360, 0.0, np.zeros((2, 2)))
        track.reset_filter(variance_deg2, moves)
        return track

    @property
    def std_deg(self) -> float:
        return math.sqrt(self.covariance[0, 0])

    @property
    def is_confident(self) -> bool:
        return self.is_detected and self.std_deg < limits.CONFIDENT_STD_DEG

    def reset_filter(self, variance_deg2: float, moves: bool) -> None:
        """Keep the azimuth, and forget all else that the filter has learnt."""
        self.rate_deg_s = 0.0
        rate_variance = limits.START_RATE_VARIANCE_DEG2_S2 if moves else 0.0
        self.covariance = np.diag([variance_deg2, rate_variance])

    def move(self, step_deg: float) -> None:
        self.azimuth_deg = (self.azimuth_deg + within(step_deg, limits.MAX_MOVE_DEG)) % 360

    def predict(self, interval_s: float, drift_deg2_s: float, moves: bool) -> None:
        """The time update: x = F x, and P = F P F' + Q."""
        decay = 1 - interval_s / limits.RATE_TIME_CONSTANT_S
        transition = np.array([[1, interval_s], [0, decay]])
        noise = interval_s * np.diag([drift_deg2_s, limits.RATE_NOISE_DEG2_S3 if moves else 0.0])
        self.move(self.rate_deg_s * interval_s)
        self.rate_deg_s *= decay
        self.covariance = transition @ self.covariance @ transition.T + noise
        variance = max(self.covariance[0, 0], limits.MIN_VARIANCE_DEG2)
        self.covariance[0, 0] = min(variance, limits.MAX_VARIANCE_DEG2)

    def correct(self, score: float, information: float) -> None:
        """The measurement update, from a log-likelihood's slope and curvature by azimuth.

        It is the usual update for an innovation of score / information, whose variance is
        1 / information. In this form it also holds when there is no information.
        """
        gain = self.covariance[:, 0] / (1 + information * self.covariance[0, 0])
        self.move(gain[0] * score)
        self.rate_deg_s = within(self.rate_deg_s + gain[1] * score, limits.MAX_RATE_DEG_S)
        self.covariance = self.covariance - information * np.outer(gain, self.covariance[0])
        self.covariance[1, 1] = max(self.covariance[1, 1], 0.0)

    def keep_left_of_line(self) -> None:
        """A line cannot tell its sides apart, so a track that crosses it is mirrored back."""
        if self.azimuth_deg > 180:
            self.azimuth_deg, self.rate_deg_s = 360 - self.azimuth_deg, -self.rate_deg_s

    def exceeds(self, threshold: float) -> bool:
        """Whether the strength is above the threshold, which is lower for a detected source."""
        return self.strength > threshold * (limits.HYSTERESIS_RATIO if self.is_detected else 1)

    def distance_deg(self, azimuth_deg: float | np.ndarray) -> np.ndarray:
        return np.abs((azimuth_deg - self.azimuth_deg + 180) % 360 - 180)


Tracks = list[Track | None]
"""A core's two tracks, by their numbers. None stands for one that is not alive."""


def within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def strength_of(track: Track | None) -> float:
    return track.strength if track else 0.0
