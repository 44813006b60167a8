"""The central tracker on measured levels and delays."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet import beats
from wavelock.golden.sensornet.config import STATE_FRACTION, SensornetConfig
from wavelock.golden.sensornet.diagnosis import review, review_lag
from wavelock.golden.sensornet.site import Site, checked_table
from wavelock.golden.sensornet.specification import FARTHEST_M
from wavelock.sim.cores.sensornet import CORE
from wavelock.sim.engines import Engine

if TYPE_CHECKING:
    from wavelock.golden.sensornet.fitting import Fit

MAX_CELLS = 20_000_000  # steps times nodes
MAX_LEVEL_DB, MAX_DELAY_S = 400, 15
HYBRID_ETA = 0.7


@dataclass(frozen=True)
class Track:
    """Arrays by step, and the settings that were used."""

    x_m: np.ndarray
    y_m: np.ndarray
    level_db: np.ndarray  # of the source at 1 m: as assumed, or as learnt
    mu: float
    beta: float
    eta: float
    alpha: float = SensornetConfig.alpha
    fit: "Fit | None" = None  # what `auto` found


def with_readings(levels_db: np.ndarray, delays_s: np.ndarray) -> np.ndarray:
    """Which nodes have any."""
    return ~(np.isnan(levels_db) & np.isnan(delays_s)).all(axis=0)


def track(
    nodes_m: ArrayLike,
    levels_db: ArrayLike,
    delays_s: ArrayLike | None = None,
    *,
    level_db: float | None = None,
    alpha: float | None = None,
    speed_m_s: float = SensornetConfig.speed_m_s,
    eta: float | None = None,
    mu: float | None = None,
    beta: float | None = None,
    learn_level: bool = False,
    start_m: ArrayLike | None = None,
    engine: str = "bittrue",
    auto: bool = False,
) -> Track:
    """Readings have a row for each step and a column for each node. NaN marks a missing one.

    `auto` fits the nodes' gains, and whichever of `level_db`, `alpha`, `mu`, `beta` and `start_m`
    is not given.
    """
    places = checked_table("the nodes' places", nodes_m, 2, FARTHEST_M)
    nodes = len(places)
    levels = checked_table("levels_db", levels_db, nodes, MAX_LEVEL_DB)
    delays = np.full_like(levels, np.nan) if delays_s is None else delays_s
    delays = checked_table("delays_s", delays, nodes, MAX_DELAY_S)
    if len(delays) != len(levels):
        raise WavelockError("levels_db and delays_s must have the same number of steps")
    has_level, has_time = (not np.isnan(table).all() for table in (levels, delays))
    eta = (HYBRID_ETA if has_level else 1.0) * has_time if eta is None else eta
    if not (has_time if eta else has_level):
        raise WavelockError(
            f"with eta = {eta:g}, the readings need {'delays' if eta else 'levels'}"
        )
    given = {"level_db": level_db, "alpha": alpha, "mu": mu, "beta": beta}
    held: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    # A node that never reads must not count towards the default step, start or frame.
    active = with_readings(levels, delays)
    if active.sum() < 3:
        raise WavelockError(f"tracking needs readings from at least 3 nodes, not {active.sum()}")
    places, levels, delays = places[active], levels[:, active], delays[:, active]
    make_site = partial(Site, places, learn_level=learn_level, speed_m_s=speed_m_s, eta=eta)
    site, found = make_site(start_m=start_m, **held), None
    if auto:
        from wavelock.golden.sensornet.fitting import fit  # SciPy's solvers are slow to import

        start = None if start_m is None else np.array(start_m, float)
        found = fit(site.settings, held, places, levels, delays, start)
        gains_db, levels = np.zeros(nodes), levels - found.gains_db
        gains_db[active] = found.gains_db
        found = replace(found, gains_db=gains_db)
        site = make_site(
            start_m=found.start_m, **{key: getattr(found.config, key) for key in given}
        )
    used = site.settings
    out = site.follow(Engine(CORE, site.config, engine), levels, delays)
    track_m = site.frame.decode(beats.positions(out))
    review(site, track_m, levels, auto)
    if mu is None and beta is None and not auto:
        quick = make_site(start_m=start_m, mu=min(3 * used.mu, 0.99), beta=4 * used.beta, **held)
        review_lag(site, quick, out, levels, delays)
    source_db = used.level_db + out["excess"] / (1 << STATE_FRACTION)
    x_m, y_m = track_m.T
    return Track(x_m, y_m, source_db, used.mu, used.beta, eta, used.alpha, found)
