"""The paths that are put to the vote. They follow from the bearings and a maximum range."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wavelock.golden.nice.geometry import Log, direction, wrapped

ROWS, COLUMNS = 320, 160  # of the retina for a still contact
MOST_ROWS = 2560
FAN_BEARINGS, FAN_RANGES = 13, 32  # to a decade
NEAREST = 9  # measurements that a fan is centred on

Mask = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Takes east and north in nautical miles, and is true where the contact cannot be."""


@dataclass(frozen=True)
class Rows:
    """Path j of row k starts at `starts[k] + j * steps[k]`, and ends at `ends[k]`.

    A still contact has no ends.
    """

    starts: np.ndarray
    steps: np.ndarray
    ends: np.ndarray | None
    count: int


def _line_at_zero(t_s: np.ndarray, angles: np.ndarray) -> float:
    """A line through `angles` that wild ones do not bend: Theil and Sen's."""
    middle = np.angle(np.exp(1j * angles).sum())
    turned = wrapped(angles - middle)
    lapse, rise = t_s - t_s[:, None], turned - turned[:, None]
    slope = np.median(rise[lapse > 0] / lapse[lapse > 0]) if lapse.any() else 0
    return float(middle + np.median(turned - slope * t_s))


def axes(log: Log, end: int) -> list[float]:
    """Where the contact may bear at the first (0) or the last (-1) time, the likeliest first.

    A line array gives both its sides. Where the bearings curve, the very nearest are added.
    """
    sides = [log.heading + log.cone, log.heading - log.cone]
    enough = log.measured[0].sum() >= min(NEAREST, log.measured[1].sum())
    found: list[float] = []
    for angles in [log.bearing] if enough else sides:
        rows = np.flatnonzero(~np.isnan(angles))[:: -1 if end else 1]
        for near in rows[:NEAREST], rows[:3], rows[:1]:
            angle = _line_at_zero(log.t_s[near] - log.t_s[end], angles[near])
            if np.all(np.abs(wrapped(angle - np.array(found))) > 2.5 * np.median(log.sigma)):
                found.append(angle)
    return found


def retina(origin: complex, axis: float, range_nm: float, sigma: float) -> Rows:
    """Square cells from `origin` out along `axis`, no wider than the bearings resolve."""
    rows = min(max(ROWS, math.ceil(2.75 / sigma)), MOST_ROWS)
    forward = direction(axis) * range_nm / rows
    across = np.full(rows, -1j * forward)
    return Rows(
        origin + forward * (np.arange(rows) + 0.5) - across * (COLUMNS - 1) / 2,
        across,
        None,
        COLUMNS,
    )


def fan(log: Log, bearings: tuple[float, float], range_nm: float, decades: float) -> Rows:
    """Paths between two fans of points, one about each of `bearings`, half a sigma apart."""
    ranges = range_nm * 10 ** (-np.arange(round(decades * (FAN_RANGES - 1)) + 1) / (FAN_RANGES - 1))
    spacing, middle = float(np.median(log.sigma)) / 2, FAN_BEARINGS // 2
    outward = ranges * direction(bearings[0])
    steps = -1j * outward * spacing  # along the tangent, as the core steps in straight lines
    spread = direction(bearings[1] + spacing * np.arange(-middle, middle + 1))
    ends = (log.own[-1] + np.outer(ranges, spread)).ravel()
    starts = log.own[0] + outward - middle * steps
    return Rows(
        np.tile(starts, len(ends)),
        np.tile(steps, len(ends)),
        ends.repeat(len(ranges)),
        FAN_BEARINGS,
    )
