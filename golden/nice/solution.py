"""A path, in the terms that an operator wants."""

from dataclasses import dataclass

import numpy as np

from wavelock.golden.nice.geometry import Log, bearing_of


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations, and the half-axes of the position's ellipse at one deviation."""

    range_nm: float
    bearing_deg: float
    course_deg: float | None
    speed_kn: float | None
    major_nm: float
    minor_nm: float
    major_axis_deg: float


@dataclass(frozen=True)
class Solution:
    """The contact at the time of the last bearing. A still one has no course."""

    range_nm: float
    bearing_deg: float
    course_deg: float | None
    speed_kn: float
    east_nm: float
    north_nm: float
    uncertainty: Uncertainty
    motion: str
    sigma_deg: float
    measurements: int
    outliers: int
    fits: bool = True  # false: the misses are no noise, and the uncertainty does not hold


def _degrees(vector: complex, turn: float = 360) -> float:
    return round(float(np.degrees(bearing_of(vector))), 9) % turn


def _polar_deviations(vector: complex, matrix: np.ndarray) -> tuple[float, float]:
    """Of the length of a vector with this covariance, and of its direction in degrees."""
    angle = np.angle(vector)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    along, across = np.sqrt(np.diag(turn @ matrix @ turn.T))
    return float(along), float(min(np.degrees(across / max(abs(vector), 1e-12)), 180))


def describe(log: Log, path: np.ndarray, matrix: np.ndarray, used: np.ndarray) -> Solution:
    """`matrix` is the covariance of `path`, from the measurements that were `used`."""
    offset, moving = path[-1] - log.own[-1], len(path) == 2
    range_nm, bearing_deg = _polar_deviations(offset, matrix[-2:, -2:])
    velocity, speed_kn, course_deg = 0j, None, None
    if moving:
        hours = (log.t_s[-1] - log.t_s[0]) / 3600
        velocity, change = (path[1] - path[0]) / hours, np.kron([-1, 1], np.eye(2)) / hours
        speed_kn, course_deg = _polar_deviations(velocity, change @ matrix @ change.T)
    variances, axes = np.linalg.eigh(matrix[-2:, -2:])
    minor_nm, major_nm = map(float, np.sqrt(np.abs(variances)))
    axis_deg = _degrees(complex(*axes[:, 1]), 180)
    return Solution(
        range_nm=float(abs(offset)),
        bearing_deg=_degrees(offset),
        course_deg=_degrees(velocity) if moving else None,
        speed_kn=float(abs(velocity)),
        east_nm=float(path[-1].real),
        north_nm=float(path[-1].imag),
        uncertainty=Uncertainty(
            range_nm, bearing_deg, course_deg, speed_kn, major_nm, minor_nm, axis_deg
        ),
        motion="moving" if moving else "still",
        sigma_deg=round(float(np.degrees(np.median(log.sigma))), 9),
        measurements=int(log.measured.sum()),
        outliers=int(log.measured.sum() - used.sum()),
    )
