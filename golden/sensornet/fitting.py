"""Settings for a site, from its readings alone.

First a path, the propagation and each node's gain are fitted to the readings together, looking
both ways in time. Then the tracker gets the settings with which it follows that path best.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import spsolve

from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet.baselines import weighted_centroid
from wavelock.golden.sensornet.config import SensornetConfig
from wavelock.golden.sensornet.floating import follow

FEWEST_STEPS = 10
MOST_POINTS, LONGEST_MEAN = 500, 32  # of the fitted path; steps that one point may stand for
ALPHAS = 0.3, 8.0
# Deviations of what the fit expects. Lengths are in RMS distances of the nodes from their centre.
MOVE = 0.06  # from point to point
OFF_CENTROID = 1.1  # noisy levels alone would push the path out of the network
ALPHA_DEVIATION = 1.0
HEIGHT = 0.1  # of the source off the nodes' plane, in a site whose levels are noisy
NOISY_DB = 4.0
ALPHA_COST = 0.1  # keeps the tracker's alpha at the site's own where it makes no difference
GAIN_SHARE = 0.7  # of a node's mean error that its gain takes; the path must explain the rest
LEAST_GAIN_DB = 0.5  # gains that are all below this are left at zero


@dataclass(frozen=True)
class Fit:
    config: SensornetConfig  # the tracker's level and alpha also offset its own bias
    level_db: float  # of the source at 1 m
    alpha: float  # of the site
    gains_db: np.ndarray  # to take off each node's levels
    start_m: np.ndarray


def _mean(values: np.ndarray, axis: int | None = None) -> np.ndarray:
    """Of those that are not NaN. NaN if there are none."""
    return np.ma.filled(np.ma.masked_invalid(values).mean(axis), np.nan)


def _steps_per_point(levels: np.ndarray) -> int:
    """As many as pass before the source's motion shows above the noise."""

    def change(lag: int) -> float:
        return float(_mean((levels[lag:] - levels[:-lag]) ** 2))

    noise = change(1)
    motion = 2 * float(_mean((levels - _mean(levels, 0)) ** 2)) - noise  # over the whole run
    unseen = noise * (1 + np.clip(0.1 * motion / max(noise, 1e-12), 0.04, 0.25))
    size = 1
    while size < LONGEST_MEAN and len(levels) >= 60 * size and change(4 * size) < unseen:
        size *= 2
    return size


class _Smoother:
    """Penalised least squares. The unknowns: x and y of each point, level, alpha and the gains."""

    def __init__(
        self, places: np.ndarray, levels: np.ndarray, ranges: np.ndarray, held: Mapping[str, float]
    ) -> None:
        self.places, self.levels, self.ranges = places, levels, ranges
        points, nodes = levels.shape
        self.radius = math.sqrt(places.var(axis=0).sum())
        self.level, self.alpha, self.gains = 2 * points, 2 * points + 1, 2 * points + 2
        self.x = np.r_[self._centroid(np.zeros(nodes)), 0, held.get("alpha", 2.0), np.zeros(nodes)]
        self.free = np.ones(len(self.x), bool)
        self.free[[self.level, self.alpha]] = "level_db" not in held, "alpha" not in held
        self.height = HEIGHT * self.radius
        self.x[self.level] = held.get("level_db", _mean(self._errors(self.x)[0]))

    @property
    def path(self) -> np.ndarray:
        return self.x[: self.level].reshape(-1, 2)

    def _centroid(self, gains: np.ndarray) -> np.ndarray:
        ahead, back = (weighted_centroid(self.places, (self.levels - gains)[::n]) for n in (1, -1))
        return (ahead + back[::-1]).ravel() / 2

    def _errors(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Of the levels and of the ranges; then the offsets from the nodes, and their lengths."""
        offsets = x[: self.level].reshape(-1, 1, 2) - self.places
        lengths = np.sqrt(np.sum(offsets**2, axis=2) + self.height**2)
        model = x[self.level] + x[self.gains :] - 10 * x[self.alpha] * np.log10(lengths)
        return self.levels - model, self.ranges - lengths, offsets, lengths

    def _slopes(self, offsets: np.ndarray, lengths: np.ndarray) -> sparse.csr_array:
        """Of the modelled levels, then of the modelled ranges, by each unknown."""
        point, node = np.indices(lengths.shape).reshape(2, -1)
        row, ones = np.arange(len(point)), np.ones(len(point))
        along = (offsets / lengths[..., None]).reshape(-1, 2).T
        fall = -10 * self.x[self.alpha] / math.log(10) / lengths.ravel()
        entries = [
            (row, 0 * row + self.level, ones),
            (row, 0 * row + self.alpha, -10 * np.log10(lengths.ravel())),
            (row, self.gains + node, ones),
            *((row, 2 * point + axis, fall * along[axis]) for axis in range(2)),
            *((row + len(row), 2 * point + axis, along[axis]) for axis in range(2)),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), (2 * len(row), len(self.x)))

    def _prior(self, level_weight: float) -> tuple[sparse.csr_array, np.ndarray]:
        """A matrix, and what its product with the unknowns is expected to be."""
        unit = sparse.eye_array(len(self.x), format="csr")
        counts = np.maximum(np.sum(~np.isnan(self.levels), axis=0), 1)
        pull = np.r_[
            np.full(self.level, 1 / (OFF_CENTROID * self.radius)),
            0,
            1 / ALPHA_DEVIATION,
            level_weight * np.sqrt(counts * (1 / GAIN_SHARE - 1)),
        ]
        moves = (unit[2 : self.level] - unit[: self.level - 2]) / (MOVE * self.radius)
        usual = np.r_[self._centroid(self.x[self.gains :]), 0, 2, 0 * counts]
        matrix = sparse.vstack([sparse.diags_array(pull), moves], format="csr")
        return matrix, np.r_[pull * usual, np.zeros(self.level - 2)]

    def improve(self) -> float:
        """A Gauss-Newton step, weighted by the errors so far. Returns how far the path moved."""
        *errors, offsets, lengths = self._errors(self.x)
        noise_db, noise_m = (math.sqrt(np.nan_to_num(_mean(e**2))) for e in errors)
        # Fading lasts for more than a step, so each reading counts as half of one.
        sizes = math.sqrt(2) * np.array([max(noise_db, 0.05), max(noise_m, 1e-3 * self.radius)])
        weights = (~np.isnan(errors) / sizes[:, None, None]).ravel()
        prior, usual = self._prior(1 / sizes[0])

        def misses(x: np.ndarray) -> np.ndarray:
            return np.r_[weights * np.nan_to_num(self._errors(x)[:2]).ravel(), usual - prior @ x]

        slopes = sparse.diags_array(weights) @ self._slopes(offsets, lengths)
        slopes = sparse.vstack([slopes, prior], format="csc")[:, self.free]
        step, before = np.zeros(len(self.x)), misses(self.x)
        step[self.free] = spsolve((slopes.T @ slopes).tocsc(), slopes.T @ before, "NATURAL")
        while np.sum(misses(self.x + step) ** 2) > before @ before and np.abs(step).max() > 1e-9:
            step /= 2
        self.x += step
        self.height = HEIGHT * self.radius * min(noise_db / NOISY_DB, 1)
        return float(np.abs(step[: self.level]).mean())


def _tuned(
    base: SensornetConfig,
    held: Mapping[str, float],
    places: np.ndarray,
    readings: tuple[np.ndarray, np.ndarray],
    path: np.ndarray,
    start: np.ndarray,
) -> SensornetConfig:
    """The settings, but for those `held`, with which the float tracker keeps nearest to `path`."""
    levels, delays = (np.ascontiguousarray(values[None]) for values in readings)
    weights = np.ones((1, len(places))), np.ones((1, 1))
    ranges = np.maximum(np.linalg.norm(path[:, None] - places, axis=2), 0.5)
    usual_db = 10 * np.log10(ranges).mean()  # alpha changes about this range, so the level stays

    def config(p: np.ndarray) -> SensornetConfig:
        alpha = held.get("alpha", np.clip(base.alpha * math.exp(p[1]), *ALPHAS))
        found = {
            "level_db": np.clip(base.level_db + p[0] + (alpha - base.alpha) * usual_db, -400, 400),
            "alpha": alpha,
            "mu": np.clip(math.exp(min(p[2], 9)) / len(places) / alpha**2, 1e-7, 0.99),
            "beta": min(abs(p[3]), 0.5),
        }
        # Rounded as they are printed, so that the same flags give the same track.
        rounded = {
            k: float(f"{v:.2f}" if k == "level_db" else f"{v:.3g}") for k, v in found.items()
        }
        return replace(base, **rounded | dict(held))  # type: ignore[arg-type]

    def cost(p: np.ndarray) -> float:
        track = follow(places, levels, delays, weights, start, config(p).gains)[0, :, 0]
        error = np.mean((track - path) ** 2)
        return math.log(error + 1e-9) + ALPHA_COST * p[1] ** 2 if error < 1e12 else 1e3

    with np.errstate(all="ignore"):
        first = min((np.array([0, 0, step, 0.02]) for step in np.arange(-8.0, 0)), key=cost)
        simplex = first + np.vstack([np.zeros(4), np.diag([-1, 0.2, 0.7, 0.03])])
        options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 0.002, "maxfev": 300}
        return config(optimize.minimize(cost, first, method="Nelder-Mead", options=options).x)


def fit(
    base: SensornetConfig,
    held: Mapping[str, float],
    places_m: np.ndarray,
    levels_db: np.ndarray,
    delays_s: np.ndarray,
    start_m: np.ndarray | None = None,
) -> Fit:
    """`base` with `level_db`, `alpha`, `mu` and `beta` fitted, but for those that are `held`."""
    with_levels = np.flatnonzero(~np.isnan(levels_db).all(axis=1))
    if len(with_levels) < FEWEST_STEPS or base.eta == 1:
        raise WavelockError(f"--auto needs levels in {FEWEST_STEPS} steps or more, and eta below 1")
    first = with_levels[0]
    size = _steps_per_point(levels_db[first : first + MOST_POINTS * LONGEST_MEAN])
    count = min((len(levels_db) - first) // size, MOST_POINTS) * size
    levels, delays = (values[first : first + count] for values in (levels_db, delays_s))
    delays = delays if base.eta else np.full_like(delays, np.nan)
    means, mean_delays = (_mean(v.reshape(-1, size, len(places_m)), 1) for v in (levels, delays))

    smoother = _Smoother(places_m, means, mean_delays * base.speed_m_s, held)
    for _ in range(40):
        if smoother.improve() < 2e-4 * smoother.radius:
            break
    level_db, alpha, *_ = smoother.x[smoother.level :]
    gains = smoother.x[smoother.gains :].round(1)
    gains = gains * (np.abs(gains).max() >= LEAST_GAIN_DB) + 0.0
    times = (np.arange(count) - (size - 1) / 2) / size
    path = np.column_stack([np.interp(times, range(len(means)), axis) for axis in smoother.path.T])
    start = path[0].round(2) if start_m is None else start_m
    site = replace(base, level_db=np.clip(level_db, -400, 400), alpha=np.clip(alpha, *ALPHAS))
    config = _tuned(site, held, places_m, (levels - gains, delays), path, start)
    return Fit(config, round(float(level_db), 2), round(float(alpha), 3), gains, start)
