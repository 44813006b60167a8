"""Bearings in, a contact's position and motion out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.nice import diagnosis
from wavelock.golden.nice.candidates import FUSIONS, Rules
from wavelock.golden.nice.diagnosis import LEAST_SIGMA, MOST_SIGMA, UnsolvableError
from wavelock.golden.nice.geometry import GATE, Log, covariance, inliers, polish
from wavelock.golden.nice.retina import Mask
from wavelock.golden.nice.search import METHODS, TOLERANCE, Search, SearchPass
from wavelock.golden.nice.solution import Solution, describe
from wavelock.host.common.arrays import checked_columns
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine

MAX_BEARINGS = 100_000
ANGLES = "bearing_deg", "heading_deg", "cone_deg", "sigma_deg"


@dataclass(frozen=True)
class Options:
    max_range_nm: float = 20.0
    motion: str | None = None  # None: moving if the own ship turns
    method: str = "polished"
    engine: str = "bittrue"
    max_speed_kn: float = 20.0
    fusion: str = "add"
    mask: Mask | None = None
    depth_nm: float = 0.0
    likelihood: float = 0.5

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("motion", self.motion or "still", ("still", "moving")),
            ("method", self.method, METHODS),
            ("fusion", self.fusion, tuple(FUSIONS)),
        ):
            if value not in choices:
                raise WavelockError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        for name, number, low, high in (
            ("the maximum range in NM", self.max_range_nm, 0.001, 10_000),
            ("the maximum speed in knots", self.max_speed_kn, 0.001, 100_000),
            ("the depth in NM", self.depth_nm, 0, 100),
        ):
            if not low <= number <= high:
                raise WavelockError(f"{name} must be from {low} to {high}, not {number:g}")


@dataclass(frozen=True)
class Analysis:
    """A solution, and what a report draws of the way to it."""

    solution: Solution
    log: Log
    path: np.ndarray
    search: Search
    search_pass: SearchPass | None


def make_log(columns: Mapping[str, Any], depth_nm: float = 0.0) -> tuple[Log, bool]:
    """The rows that have a measurement, and whether sigma had to be estimated."""
    (t_s,) = checked_columns(t_s=columns["t_s"])
    named = {key: columns[key] for key in ("t_s", "own_east_nm", "own_north_nm")}
    for key in ANGLES:
        value = np.nan if columns.get(key) is None else columns[key]
        named[key] = [value] * len(t_s) if np.ndim(value) == 0 else value
    _, east, north, *angles = checked_columns(gaps=ANGLES, **named)
    bearing, heading, cone, sigma = np.radians(angles)
    if np.any(np.isnan(heading) & ~np.isnan(cone)):
        raise WavelockError("every cone_deg needs its heading_deg")
    if np.any((sigma < LEAST_SIGMA) | (sigma > MOST_SIGMA)):
        low, high = np.degrees([LEAST_SIGMA, MOST_SIGMA])
        raise WavelockError(f"sigma must be from {low:g} to {high:g} degrees")
    log = Log(t_s, east + 1j * north, bearing, sigma, cone, np.nan_to_num(heading), depth_nm)
    log = log.pick(np.flatnonzero(log.measured.any(axis=0)))
    if not 0 < len(log.t_s) <= MAX_BEARINGS:
        raise WavelockError(f"there must be from 1 to {MAX_BEARINGS} bearings, not {len(log.t_s)}")
    unknown = np.isnan(log.sigma)
    usual = diagnosis.rough_sigma(log) if unknown.all() else np.nanmedian(log.sigma)
    if usual is None:
        raise WavelockError("there are too few bearings to estimate sigma from; give it")
    return replace(log, sigma=np.where(unknown, usual, log.sigma)), bool(unknown.all())


def prepare(log: Log, options: Options) -> Search:
    moving = options.motion == "moving"
    if options.motion is None:
        moving = diagnosis.own_ship_turns(log, options.max_range_nm)
    diagnosis.check_solvable(log, moving, options.max_range_nm)
    if options.motion is None and not moving:
        warn(
            "the own ship does not turn, so the contact is taken to be still; if it moves, its"
            " range is unsolvable and this one is wrong"
        )
    core = get_core("nice")
    config = core.configure(graded=options.method != "boolean", likelihood=options.likelihood)
    longest_nm = options.max_speed_kn * (log.t_s[-1] - log.t_s[0]) / 3600
    rules = Rules(options.fusion, longest_nm, options.mask)
    return Search(Engine(core, config, options.engine), config, moving, options.max_range_nm, rules)


def _warn_of_doubts(log: Log, path: np.ndarray, solution: Solution, options: Options) -> None:
    if not solution.fits:
        warn(
            "no straight path at a steady speed fits the bearings: the contact seems to manoeuvre,"
            " so this solution and its uncertainty do not hold; try the bearings since its turn"
            if solution.motion == "moving"
            else "no still contact fits the bearings, so this solution and its uncertainty do not"
            " hold; if it moves, give --motion moving and bearings from two legs"
        )
    if solution.range_nm > 0.9 * options.max_range_nm:
        warn(f"the contact is near or beyond the maximum range of {options.max_range_nm:g} NM")
    if solution.uncertainty.range_nm > solution.range_nm / 2:
        warn("the bearings say little about the range: see its uncertainty")
    if np.mean(np.abs(log.path_misses(path)[log.measured]) > GATE) > 1 / 3:
        warn("many bearings do not fit: check sigma, the motion, and the maximum range and speed")
    if not log.measured[0].any() and np.abs(np.sin(log.heading - log.heading[0])).max() < 0.05:
        warn("a line array on one heading cannot tell left from right; the mirror image also fits")


def analyse(columns: Mapping[str, Any], options: Options) -> Analysis:
    log, guessed = make_log(columns, options.depth_nm)
    search = prepare(log, options)
    path, search_pass = search.solve(log, options.method)
    fitted = polish(log, path, TOLERANCE * options.max_range_nm)
    fits = diagnosis.fits(log, fitted)
    if not fits and options.method == "mle":  # wild bearings may have led it far from the best path
        fits = diagnosis.fits(log, search.solve(log, "polished")[0])
    if guessed:  # a fitted path shows the noise better than neighbouring bearings do
        sigma = diagnosis.fitted_sigma(log, fitted)
        # Far more than their neighbours show is a poor fit, not noise.
        log = replace(log, sigma=np.minimum(2 * log.sigma, sigma))
    used = log.measured if options.method == "mle" else inliers(log, path)
    matrix = covariance(log, path, used)
    if matrix is None:
        cause = (
            "Levenberg-Marquardt diverged"
            if options.method == "mle"
            else "the bearings do not cross"
        )
        raise UnsolvableError(f"{cause}, so the range could be anything")
    solution = replace(describe(log, path, matrix, used), fits=fits)
    _warn_of_doubts(log, path, solution, options)
    return Analysis(solution, log, path, search, search_pass)


def tma(
    t_s: ArrayLike,
    own_east_nm: ArrayLike,
    own_north_nm: ArrayLike,
    bearing_deg: ArrayLike | None = None,
    *,
    sigma_deg: ArrayLike | None = None,
    heading_deg: ArrayLike | None = None,
    cone_deg: ArrayLike | None = None,
    **options: Any,
) -> Solution:
    """Find a contact from its bearings. NaN is a missing one. `options` are those of `Options`."""
    columns = {"t_s": t_s, "own_east_nm": own_east_nm, "own_north_nm": own_north_nm}
    angles = dict(zip(ANGLES, (bearing_deg, heading_deg, cone_deg, sigma_deg), strict=True))
    return analyse(columns | angles, Options(**options)).solution
