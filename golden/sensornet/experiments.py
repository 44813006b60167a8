"""Monte Carlo runs of one tracker in a scenario, and their score."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Model
from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet import baselines, beats, world
from wavelock.golden.sensornet.config import SensornetConfig
from wavelock.golden.sensornet.floating import follow
from wavelock.golden.sensornet.frame import Frame
from wavelock.golden.sensornet.specification import Scenario, TrackerSpec

Factory = Callable[[SensornetConfig], Model]

BATCH_READINGS = 1_500_000
DIFFUSION_BITS = 9  # a core with this many trackers runs all the nodes of a batch
_LEAST_NOISE = 1e-3, 1e-6  # dB and s, that a peer believes in


@dataclass(frozen=True)
class Outcome:
    """A tracker has diverged if, in a scored step of any run, it is at the edge of the frame."""

    name: str
    rms_error_m: float | None  # None: it diverged
    node_rms_error_m: float | None  # of ATC's single nodes
    diverged_runs: int
    connected: bool | None  # ATC's graph
    error_db: np.ndarray  # by step: 10 log10 of the squared error in m^2, averaged over the runs
    track_m: np.ndarray  # by step, in the first run

    @property
    def diverged(self) -> bool:
        return self.diverged_runs > 0


def physics(tracker: TrackerSpec) -> baselines.Physics:
    noises = np.maximum([tracker.level_noise_db, tracker.time_noise_s], _LEAST_NOISE)
    level_weight, time_weight = np.array([tracker.eta < 1, tracker.eta > 0]) / noises
    return tracker.level_db, tracker.alpha, tracker.speed_m_s, level_weight, time_weight


def _estimator(
    scenario: Scenario, tracker: TrackerSpec, frame: Frame, factory: Factory | None
) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """From levels and times to positions by run, step and estimate."""
    places, start = np.array(scenario.nodes), np.array(scenario.start)
    if tracker.type == "gauss-newton":
        return lambda db, s: baselines.gauss_newton(places, db, s, physics(tracker))[:, :, None]
    if tracker.type == "ekf":
        return lambda db, s: baselines.ekf(places, db, s, physics(tracker), tracker.accel_m)[
            :, :, None
        ]
    weights, config = world.weights(places, tracker), tracker.config()
    if factory is None:
        return lambda db, s: follow(places, db, s, weights, start, config.gains)
    places, start, config = frame.encode(places), frame.encode(start), frame.config(config)
    if tracker.type == "central":
        core = factory(config)
        return lambda db, s: frame.decode(beats.centralised(core, places, db, s, start))
    core = factory(dataclasses.replace(config, tracker_bits=DIFFUSION_BITS))
    return lambda db, s: frame.decode(beats.diffusion(core, places, db, s, weights, start))


def frame_of(scenario: Scenario) -> Frame:
    site = [*scenario.nodes, *scenario.waypoints]
    Frame.around(np.array(site))  # if this is too large, the start is not to blame
    try:
        return Frame.around(np.array([*site, scenario.start]))
    except WavelockError:
        x, y = scenario.start
        raise WavelockError(f"start = [{x:g}, {y:g}] is too far from the nodes") from None


def score(scenario: Scenario, tracker: TrackerSpec, factory: Factory | None = None) -> Outcome:
    """`factory` makes a core from a config. Without one, and for the peers, all is in floats."""
    path, places, frame = world.true_path(scenario), np.array(scenario.nodes), frame_of(scenario)
    estimate, first = _estimator(scenario, tracker, frame, factory), scenario.first_scored
    batch = max(1, min(BATCH_READINGS // scenario.steps, 1 << DIFFUSION_BITS) // len(places))
    squares, node_squares, diverged, tracks = np.zeros(scenario.steps), 0.0, 0, []
    with np.errstate(all="ignore"):  # a tracker that diverges overflows
        for run in range(0, scenario.runs, batch):
            runs = range(run, min(run + batch, scenario.runs))
            found = estimate(*world.readings(scenario, tracker, runs))
            diverged += int(frame.lost(found[:, first:]).any(axis=(1, 2)).sum())
            mean = np.einsum("rska->rsa", found) / found.shape[2]
            squares += np.einsum("rsa->s", (mean - path) ** 2) / scenario.runs
            node_squares += np.mean((found - path[:, None])[:, first:] ** 2) * 2 * len(runs)
            tracks += [] if run else [mean[0].copy()]
        error_db = 10 * np.log10(np.maximum(squares, 1e-12))
    atc = tracker.type == "atc"
    return Outcome(
        tracker.name,
        None if diverged else float(np.sqrt(squares[first:].mean())),
        float(np.sqrt(node_squares / scenario.runs)) if atc and not diverged else None,
        diverged,
        world.connected(world.neighbours(places, tracker.reach_m)) if atc else None,
        error_db,
        tracks[0],
    )
