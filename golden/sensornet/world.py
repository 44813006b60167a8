"""The simulated site: the source's path, what the nodes read, and which of them are linked."""

from collections.abc import Iterable

import numpy as np

from wavelock.golden.sensornet.config import NEAREST_M
from wavelock.golden.sensornet.specification import Scenario, TrackerSpec

_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


def true_path(scenario: Scenario) -> np.ndarray:
    """A Catmull-Rom spline through the waypoints, which are equally spaced in time."""
    knots = np.pad(np.array(scenario.waypoints), ((1, 1), (0, 0)), "edge")
    segment, rest = np.divmod(np.arange(scenario.steps) * (len(knots) - 3), scenario.steps)
    shares = (rest[:, None] / scenario.steps) ** np.arange(4) @ _CATMULL_ROM
    return np.einsum("sk,ska->sa", shares, knots[segment[:, None] + np.arange(4)])


def readings(
    scenario: Scenario, tracker: TrackerSpec, runs: Iterable[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Levels and times by run, step and node. Times are NaN if the tracker has no use for them.

    A run's noise depends on the seed and its number alone, so all trackers meet the same.
    """
    offsets = true_path(scenario)[:, None] - np.array(scenario.nodes)
    distances = np.maximum(np.hypot(offsets[..., 0], offsets[..., 1]), NEAREST_M)
    generators = [np.random.default_rng([scenario.seed, run]) for run in runs]

    def noise(size: float) -> np.ndarray:
        return np.array([rng.normal(0, size, distances.shape) for rng in generators])

    source_db = tracker.level_db + tracker.louder_db
    levels = source_db - 10 * tracker.alpha * np.log10(distances) + noise(tracker.level_noise_db)
    if not tracker.eta:
        return levels, np.full_like(levels, np.nan)
    return levels, distances / tracker.speed_m_s + noise(tracker.time_noise_s)


def neighbours(places: np.ndarray, reach_m: float) -> np.ndarray:
    """Which nodes are within reach of which. Each is its own neighbour."""
    return np.linalg.norm(places[:, None] - places, axis=2) <= reach_m


def connected(links: np.ndarray) -> bool:
    return bool(np.linalg.matrix_power(links, len(links)).all())


def weights(places: np.ndarray, tracker: TrackerSpec) -> tuple[np.ndarray, np.ndarray]:
    """Row k has estimate k's weights for the nodes' gradients, and for the other estimates."""
    if tracker.type == "central":
        return np.ones((1, len(places))), np.ones((1, 1))
    links = neighbours(places, tracker.reach_m)
    degrees = links.sum(axis=1)
    adapt = links / degrees if tracker.share else np.eye(len(places))
    if tracker.combiner == "uniform":
        return adapt, links / degrees[:, None]
    combine = links / np.maximum(degrees[:, None], degrees)
    return adapt, combine + np.diag(1 - combine.sum(axis=1))
