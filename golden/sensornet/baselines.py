"""Float baselines: a weighted centroid, Gauss-Newton on each step, and an extended Kalman filter.

`physics` is the level at 1 m, alpha, the speed of sound, and the weights (1 / noise) of a level
and of a time. A weight of 0 leaves that kind of reading out.
"""

import math

import numpy as np
from scipy.signal import lfilter

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.sensornet.config import NEAREST_M

Physics = tuple[float, float, float, float, float]

ITERATIONS = 3
CENTROID_FADING = 0.7  # of the weights, per step
FIRST_VARIANCES = 900.0, 900.0, 0.01, 0.01


@kernel
def _normal(
    x: float, y: float, places: np.ndarray, levels: np.ndarray, times: np.ndarray, physics: Physics
) -> tuple[float, float, float, float, float]:
    """The information [a, b; b, c] in one step's readings at x, y, and their pull on each axis."""
    source, alpha, speed, level_weight, time_weight = physics
    a = b = c = gx = gy = 0.0
    for node in range(len(places)):
        dx, dy = x - places[node, 0], y - places[node, 1]
        square = max(dx * dx + dy * dy, NEAREST_M**2)
        slope = -level_weight * 10 * alpha / math.log(10) / square
        pull = slope * level_weight * (levels[node] - source + 5 * alpha * np.log10(square))
        information = slope * slope
        if time_weight:
            slope = time_weight / (speed * math.sqrt(square))
            pull += slope * time_weight * (times[node] - math.sqrt(square) / speed)
            information += slope * slope
        a, b, c = a + information * dx * dx, b + information * dx * dy, c + information * dy * dy
        gx, gy = gx + pull * dx, gy + pull * dy
    return a, b, c, gx, gy


@kernel
def gauss_newton(
    places: np.ndarray, levels: np.ndarray, times: np.ndarray, physics: Physics
) -> np.ndarray:
    """Positions by run and step. Each step starts from the last fix."""
    out = np.empty((len(levels), levels.shape[1], 2))
    for run in range(len(levels)):
        x, y = places[:, 0].mean(), places[:, 1].mean()
        for step in range(levels.shape[1]):
            for _ in range(ITERATIONS):
                a, b, c, gx, gy = _normal(
                    x, y, places, levels[run, step], times[run, step], physics
                )
                determinant = a * c - b * b
                if determinant > 1e-12 * a * c:
                    x += (c * gx - b * gy) / determinant
                    y += (a * gy - b * gx) / determinant
            out[run, step, 0], out[run, step, 1] = x, y
    return out


@kernel
def _predict(state: np.ndarray, p: np.ndarray, accel: float) -> None:
    for axis in range(2):
        state[axis] += state[axis + 2]
        for n in range(4):
            p[axis, n] += p[axis + 2, n]
    for axis in range(2):
        for n in range(4):
            p[n, axis] += p[n, axis + 2]
        p[axis, axis] += accel**2 / 4
        p[axis, axis + 2] += accel**2 / 2
        p[axis + 2, axis] += accel**2 / 2
        p[axis + 2, axis + 2] += accel**2


@kernel
def ekf(
    places: np.ndarray, levels: np.ndarray, times: np.ndarray, physics: Physics, accel: float
) -> np.ndarray:
    """Positions by run and step, at constant velocity. `accel` is in metres per step squared."""
    out, column = np.empty((*levels.shape[:2], 2)), np.empty(4)
    for run in range(len(levels)):
        state = np.array([places[:, 0].mean(), places[:, 1].mean(), 0, 0])
        p = np.diag(np.array(FIRST_VARIANCES))
        for step in range(levels.shape[1]):
            _predict(state, p, accel)
            a, b, c, gx, gy = _normal(
                state[0], state[1], places, levels[run, step], times[run, step], physics
            )
            # The information is the sum of two outer products, and so two scalar updates.
            root = math.sqrt(a) + 1e-150
            for hx, hy in (root, b / root), (0.0, math.sqrt(max(c - (b / root) ** 2, 0.0))):
                for n in range(4):
                    column[n] = p[n, 0] * hx + p[n, 1] * hy
                total = 1 + abs(hx * column[0] + hy * column[1])
                for n in range(16):
                    p[n // 4, n % 4] -= column[n // 4] * column[n % 4] / total
            for n in range(4):
                state[n] += p[n, 0] * gx + p[n, 1] * gy
            out[run, step, 0], out[run, step, 1] = state[0], state[1]
    return out


def weighted_centroid(places: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Positions by step: the nodes' places, weighted by the power that each has read of late."""
    powers = np.nan_to_num(10 ** ((levels - np.nanmax(levels)) / 10))
    weights = lfilter([1], [1, -CENTROID_FADING], powers, axis=0) + 1e-300
    return weights @ places / weights.sum(axis=1, keepdims=True)


def bound_m(places: np.ndarray, path: np.ndarray, physics: Physics) -> float:
    """The Cramer-Rao bound for one step alone, as an RMS over `path`."""
    unused = np.zeros(len(places))
    a, b, c, _, _ = np.array([_normal(x, y, places, unused, unused, physics) for x, y in path]).T
    return float(np.sqrt(np.mean((a + c) / (a * c - b * b))))
