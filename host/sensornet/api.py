"""The central tracker on measured levels and delays."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, join
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.sensornet import beats
from wavelock.golden.sensornet.config import NEAREST_M, STATE_FRACTION, SensornetConfig
from wavelock.golden.sensornet.frame import Frame
from wavelock.golden.sensornet.scenario import FARTHEST_M, point
from wavelock.sim.cores.sensornet import CORE
from wavelock.sim.engines import Engine

MAX_NODES = 256
MAX_CELLS = 20_000_000  # steps times nodes
MAX_LEVEL_DB, MAX_DELAY_S = 400, 15
LEARNING_RATE, HYBRID_ETA = 1 / 128, 0.7
BLOCK_CELLS = 1 << 16
SETTLING_STEPS = 150
LAG_RATIO, LEAST_MISFIT_DB = 1.3, 0.3  # a smaller gain in fit, or a smaller misfit, is let pass
SUSPECT_DB = 1.0  # a mean level error beyond this is worth a warning


@dataclass(frozen=True)
class Track:
    """Arrays by step, and the settings that were used."""

    x_m: np.ndarray
    y_m: np.ndarray
    level_db: np.ndarray  # of the source at 1 m: as assumed, or as learnt
    mu: float
    beta: float
    eta: float


def _table(name: str, values: ArrayLike, columns: int, most: float) -> np.ndarray:
    try:
        table = np.asarray(values, float)
    except (TypeError, ValueError):
        raise WavelockError(f"{name} must be an array of numbers") from None
    if table.ndim != 2 or table.shape[1] != columns or not table.size:
        raise WavelockError(f"{name} must have the shape (rows, {columns}), not {table.shape}")
    if (np.abs(table) > most).any():
        raise WavelockError(f"{name} must lie within {most:g} of zero")
    return table


class Site:
    """The nodes and the tracker's settings, in the core's frame.

    A step that is not given is the one that makes this site's loop as quick as the reference's.
    """

    def __init__(
        self,
        nodes_m: ArrayLike,
        *,
        mu: float | None = None,
        beta: float | None = None,
        learn_level: bool = False,
        start_m: ArrayLike | None = None,
        **settings: Any,
    ) -> None:
        self.places_m = places = _table("the nodes' places", nodes_m, 2, FARTHEST_M)
        if not 3 <= len(places) <= MAX_NODES:
            raise WavelockError(f"tracking takes 3 to {MAX_NODES} nodes, not {len(places)}")
        if np.isnan(places).any():
            raise WavelockError("each node must have a place")
        spreads = np.linalg.svd(places - places.mean(axis=0))[1] / math.sqrt(len(places))
        if spreads[0] < 0.1:
            raise WavelockError("the nodes are all in one spot; are their places in metres?")
        if spreads[1] < 0.01 * spreads[0]:
            warn("the nodes are in a line, so its two sides look alike; give a start on one side")

        given = CORE.configure(learn=LEARNING_RATE * bool(learn_level), **settings)
        hybrid, gains = given.eta > 0, given.gains
        stiffness = gains.level_weight * given.alpha
        stiffness += gains.range_weight * math.hypot(*spreads) * math.log(10) / 10
        usual = min(0.012 * (1.5 if hybrid else 1) / len(places) / stiffness, 0.99)
        self.settings: SensornetConfig = dataclasses.replace(
            given,
            mu=usual if mu is None else mu,
            beta=(1 / 32 if hybrid else 1 / 64) if beta is None else beta,
        )
        self.frame = Frame.around(places)
        self.config = self.frame.config(self.settings)
        start = places.mean(axis=0) if start_m is None else np.array(point("start", start_m))
        if self.frame.lost(start):
            raise WavelockError(f"the start {start[0]:g},{start[1]:g} is too far from the nodes")
        self.places, self.start = self.frame.encode(places), self.frame.encode(start)

    def blocks(self, levels_db: np.ndarray, delays_s: np.ndarray) -> Iterator[Block]:
        """The last node has a beat in every step, to end it."""
        yield beats.starting(self.start)
        nodes = len(self.places)
        for first in range(0, len(levels_db), size := BLOCK_CELLS // nodes):
            levels, delays = levels_db[first : first + size], delays_s[first : first + size]
            delays = delays if self.config.eta else np.full_like(delays, np.nan)
            sent = ~(np.isnan(levels) & np.isnan(delays)) | (np.arange(nodes) == nodes - 1)
            node = np.nonzero(sent)[1]
            yield beats.readings(self.places[node], levels[sent], delays[sent], node == nodes - 1)


def _follow(site: Site, levels_db: np.ndarray, delays_s: np.ndarray, engine: str) -> Block:
    core = Engine(CORE, site.config, engine)
    return join([core.process(block) for block in site.blocks(levels_db, delays_s)])


def _misfit(site: Site, out: Block, levels_db: np.ndarray) -> float:
    """The squared level errors at each step's prediction, whatever the source's level."""
    ahead = site.frame.decode(beats.positions(out) + np.column_stack([out["vx"], out["vy"]]))
    steps = np.arange(SETTLING_STEPS, len(ahead), 1 + len(ahead) // 4000)
    ranges = np.maximum(np.linalg.norm(ahead[steps - 1, None] - site.places_m, axis=2), NEAREST_M)
    sources = np.ma.masked_invalid(levels_db[steps] + 10 * site.settings.alpha * np.log10(ranges))
    errors = (sources - sources.mean(axis=1, keepdims=True)).filled(0)
    return float(np.sum(errors**2 + LEAST_MISFIT_DB**2))


def _review_lag(
    site: Site, quick: Site, out: Block, levels: np.ndarray, delays: np.ndarray
) -> None:
    """Say if the tracker of `quick` predicts the levels much better than `out` does."""
    trial = _follow(quick, levels, delays, "bittrue")
    if LAG_RATIO * _misfit(quick, trial, levels) < _misfit(site, out, levels):
        warn(
            "the track lags a source this quick;"
            f" --mu {quick.settings.mu:.2g} --beta {quick.settings.beta:g} fits the readings better"
        )


def _review(site: Site, track_m: np.ndarray, levels_db: np.ndarray) -> None:
    """Say if the track cannot be trusted."""
    settings, lost = site.settings, site.frame.lost(track_m)
    cause = f"check the source's level (assumed: {settings.level_db:g} dB at 1 m), or lower mu"
    if lost.mean() > 0.1:
        raise WavelockError(f"the tracker diverged after {lost.argmax()} steps; {cause}")
    if lost.any():
        warn(f"the track is at the edge of its range in {lost.sum()} steps; {cause}")
    if len(track_m) < SETTLING_STEPS:
        warn(
            f"the tracker takes about {SETTLING_STEPS} steps to find the source,"
            f" and there are {len(track_m)}"
        )
        return
    later = slice(len(track_m) // 2, None, 1 + len(track_m) // 4000)
    centre = site.places_m.mean(axis=0)
    radius = np.linalg.norm(site.places_m - centre, axis=1).max()
    if not settings.eta and np.mean(np.linalg.norm(track_m[later] - centre, axis=1) > radius) > 0.2:
        warn(
            "the track leaves the network, as it does if the assumed level is too high;"
            " if in doubt, give a lower --level and --learn-level"
        )
    ranges = np.maximum(np.linalg.norm(track_m[later, None] - site.places_m, axis=2), NEAREST_M)
    sources = levels_db[later] + 10 * settings.alpha * np.log10(ranges)
    if settings.learn or settings.eta == 1 or np.isnan(sources).all():
        return
    if abs(excess := np.nanmean(sources) - settings.level_db) > SUSPECT_DB:
        warn(
            f"the source seems {'louder' if excess > 0 else 'quieter'} than the assumed"
            f" {settings.level_db:g} dB at 1 m, which misplaces it; give --level or --learn-level"
        )


def with_readings(levels_db: np.ndarray, delays_s: np.ndarray) -> np.ndarray:
    """Which nodes have any."""
    return ~(np.isnan(levels_db) & np.isnan(delays_s)).all(axis=0)


def track(
    nodes_m: ArrayLike,
    levels_db: ArrayLike,
    delays_s: ArrayLike | None = None,
    *,
    level_db: float = SensornetConfig.level_db,
    alpha: float = SensornetConfig.alpha,
    speed_m_s: float = SensornetConfig.speed_m_s,
    eta: float | None = None,
    mu: float | None = None,
    beta: float | None = None,
    learn_level: bool = False,
    start_m: ArrayLike | None = None,
    engine: str = "bittrue",
) -> Track:
    """Readings have a row for each step and a column for each node. NaN marks a missing one."""
    places = _table("the nodes' places", nodes_m, 2, FARTHEST_M)
    nodes = len(places)
    levels = _table("levels_db", levels_db, nodes, MAX_LEVEL_DB)
    delays = np.full_like(levels, np.nan) if delays_s is None else delays_s
    delays = _table("delays_s", delays, nodes, MAX_DELAY_S)
    if len(delays) != len(levels):
        raise WavelockError("levels_db and delays_s must have the same number of steps")
    heard, timed = (not np.isnan(table).all() for table in (levels, delays))
    eta = (HYBRID_ETA if heard else 1.0) * timed if eta is None else eta
    if not (timed if eta else heard):
        raise WavelockError(
            f"with eta = {eta:g}, the readings need {'delays' if eta else 'levels'}"
        )
    physics = {"level_db": level_db, "alpha": alpha, "speed_m_s": speed_m_s, "eta": eta}
    # A node that never reads must not count towards the default step, start or frame.
    active = with_readings(levels, delays)
    if active.sum() < 3:
        raise WavelockError(f"tracking needs readings from at least 3 nodes, not {active.sum()}")
    places, levels, delays = places[active], levels[:, active], delays[:, active]
    tuned = partial(Site, places, learn_level=learn_level, start_m=start_m, **physics)
    site = tuned(mu=mu, beta=beta)
    out = _follow(site, levels, delays, engine)
    track_m = site.frame.decode(beats.positions(out))
    _review(site, track_m, levels)
    if mu is None and beta is None:
        quick = tuned(mu=min(3 * site.settings.mu, 0.99), beta=4 * site.settings.beta)
        _review_lag(site, quick, out, levels, delays)
    source_db = level_db + out["excess"] / (1 << STATE_FRACTION)
    return Track(track_m[:, 0], track_m[:, 1], source_db, site.settings.mu, site.settings.beta, eta)
