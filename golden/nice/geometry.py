"""Measurements, paths, and maximum likelihood.

A point is a complex number, east + i north, in nautical miles. Angles are in radians, clockwise
from north. A path is an array of one point, for a still contact, or of its start and its end.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

GATE = 3.5  # sigmas from which the polish leaves a measurement out


def direction(angle: np.ndarray | float) -> np.ndarray:
    return np.sin(angle) + 1j * np.cos(angle)


def bearing_of(offset: np.ndarray | complex) -> np.ndarray:
    return np.arctan2(np.real(offset), np.imag(offset))


def wrapped(angle: np.ndarray) -> np.ndarray:
    return (angle + np.pi) % (2 * np.pi) - np.pi


@dataclass(frozen=True)
class Log:
    """What the own ship recorded. A missing measurement is NaN."""

    t_s: np.ndarray
    own: np.ndarray
    bearing: np.ndarray  # from the spherical array
    sigma: np.ndarray
    cone: np.ndarray  # from the line array: the angle to its axis
    heading: np.ndarray  # of that axis
    depth_nm: float = 0.0  # between the contact and the line array

    @cached_property
    def angles(self) -> np.ndarray:
        """The bearings, then the cones, as two rows."""
        return np.stack([self.bearing, self.cone])

    @cached_property
    def measured(self) -> np.ndarray:
        return ~np.isnan(self.angles)

    def shares(self, points: int) -> np.ndarray:
        """For each time, a row with the share that each point of a path has in its position."""
        if points == 1:
            return np.ones((len(self.t_s), 1))
        late = (self.t_s - self.t_s[0]) / (self.t_s[-1] - self.t_s[0])
        return np.column_stack([1 - late, late])

    def pick(self, rows: np.ndarray) -> Self:
        names = "t_s", "own", "bearing", "sigma", "cone", "heading"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def misses(self, positions: np.ndarray) -> np.ndarray:
        """u for each array and time. `positions` has time as its last axis, or none."""
        offset = positions - self.own
        slant = np.maximum(np.hypot(np.abs(offset), self.depth_nm), 1e-300)
        along = np.real(offset * np.conj(direction(self.heading))) / slant
        errors = (
            wrapped(self.bearing - bearing_of(offset)),
            self.cone - np.arccos(along.clip(-1, 1)),
        )
        return np.stack(errors) / self.sigma

    def path_misses(self, path: np.ndarray) -> np.ndarray:
        return self.misses(self.shares(len(path)) @ path)

    def slopes(self, positions: np.ndarray) -> np.ndarray:
        """How each predicted angle, in sigmas, grows with east + i north of its own position."""
        offset, axis = positions - self.own, direction(self.heading)
        flat = np.maximum(np.abs(offset) ** 2, 1e-100)
        slant, along = flat + self.depth_nm**2, np.real(offset * np.conj(axis))
        of_cone = (along * offset / slant - axis) / np.sqrt(
            np.maximum(slant - along**2, 1e-12 * slant)
        )
        return np.stack([-1j * offset / flat, of_cone]) / self.sigma

    def jacobian(self, path: np.ndarray) -> np.ndarray:
        """The same with east and north of each point of a path."""
        shares = self.shares(len(path))
        return np.ascontiguousarray(self.slopes(shares @ path)[..., None] * shares).view(float)


def levenberg_marquardt(
    log: Log, path: np.ndarray, used: np.ndarray, close_nm: float
) -> np.ndarray:
    """The path nearby that least misses the `used` measurements."""
    damping, misses = 1e-3, log.path_misses(path)[used]
    for _ in range(50):
        slopes = log.jacobian(path)[used]
        normal = slopes.T @ slopes
        try:
            step = np.linalg.solve(normal + damping * np.diag(np.diag(normal)), slopes.T @ misses)
        except np.linalg.LinAlgError:
            break
        if not close_nm <= np.linalg.norm(step) < 1e30:
            break
        trial = path + step.view(complex)
        new = log.path_misses(trial)[used]
        if new @ new < misses @ misses:
            path, misses, damping = trial, new, damping / 10
        else:
            damping *= 10
    return path


def inliers(log: Log, path: np.ndarray) -> np.ndarray:
    """Measurements within the gate, which widens if the path misses most of them."""
    sizes = np.abs(log.path_misses(path))
    return sizes < GATE * max(1, np.median(sizes[log.measured]))


def polish(log: Log, path: np.ndarray, close_nm: float) -> np.ndarray:
    used = np.zeros(0, bool)
    for _ in range(5):
        used, before = inliers(log, path), used
        if np.array_equal(used, before):
            break
        path = levenberg_marquardt(log, path, used, close_nm)
    return path


def covariance(log: Log, path: np.ndarray, used: np.ndarray) -> np.ndarray | None:
    """The Cramer-Rao bound on east and north of each point. None if they cannot be found."""
    slopes = log.jacobian(path)[used]
    normal = slopes.T @ slopes
    return np.linalg.inv(normal) if np.linalg.cond(normal) < 1e13 else None
