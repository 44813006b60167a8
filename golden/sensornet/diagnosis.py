"""Whether a track can be trusted, judged by the readings that gave it."""

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.sensornet import beats
from wavelock.golden.sensornet.config import NEAREST_M
from wavelock.golden.sensornet.program import BitTrueSensornet
from wavelock.golden.sensornet.site import Site

SETTLING_STEPS = 150
LAG_RATIO, LEAST_MISFIT_DB = 1.3, 0.3  # a smaller gain in fit, or a smaller misfit, is let pass
SUSPECT_DB = 1.0  # a mean level error beyond this is worth a warning
LEAST_CORRELATION = 0.2  # of the levels with those that the track predicts
SUSPECT_ALPHA = 1.3  # a factor between the levels' fall with range and the assumed one
AUTO = "--auto fits the settings to the readings"


def _misfit(site: Site, out: Block, levels_db: np.ndarray) -> float:
    """The squared level errors at each step's prediction, whatever the source's level."""
    ahead = site.frame.decode(beats.positions(out) + np.column_stack([out["vx"], out["vy"]]))
    steps = np.arange(SETTLING_STEPS, len(ahead), 1 + len(ahead) // 4000)
    ranges = np.maximum(np.linalg.norm(ahead[steps - 1, None] - site.places_m, axis=2), NEAREST_M)
    sources = np.ma.masked_invalid(levels_db[steps] + 10 * site.settings.alpha * np.log10(ranges))
    errors = (sources - sources.mean(axis=1, keepdims=True)).filled(0)
    return float(np.sum(errors**2 + LEAST_MISFIT_DB**2))


def review_lag(site: Site, quick: Site, out: Block, levels: np.ndarray, delays: np.ndarray) -> None:
    """Say if the tracker of `quick` predicts the levels much better than `out` does."""
    trial = quick.follow(BitTrueSensornet(quick.config), levels, delays)
    if LAG_RATIO * _misfit(quick, trial, levels) < _misfit(site, out, levels):
        warn(
            "the track lags a source this quick;"
            f" --mu {quick.settings.mu:.2g} --beta {quick.settings.beta:g} fits the readings"
            f" better, and {AUTO}"
        )


def _path_loss(site: Site, track_m: np.ndarray, levels_db: np.ndarray) -> tuple[float, float]:
    """How the levels correlate with nearness to the last estimate, and the alpha they show."""
    steps = np.arange(1 + len(track_m) // 4, len(track_m), 1 + len(track_m) // 4000)
    ranges = np.maximum(np.linalg.norm(track_m[steps - 1, None] - site.places_m, axis=2), NEAREST_M)
    levels = np.ma.masked_invalid(levels_db[steps])
    nearness = np.ma.array(-10 * np.log10(ranges), mask=levels.mask)
    levels, nearness = ((v - v.mean(axis=1, keepdims=True)).filled(0) for v in (levels, nearness))
    if np.sum(nearness**2) <= 0.1 * np.count_nonzero(nearness):
        return 1.0, site.settings.alpha  # all nodes are about as far, which tests nothing
    shared, spread = np.sum(levels * nearness), np.sum(nearness**2)
    return float(shared / np.sqrt(spread * np.sum(levels**2) + 1e-30)), float(shared / spread)


def review(site: Site, track_m: np.ndarray, levels_db: np.ndarray, fitted: bool = False) -> None:
    """Say if the track cannot be trusted. `fitted` settings are not called into question."""
    settings, lost = site.settings, site.frame.lost(track_m)
    cause = f"check the source's level (assumed: {settings.level_db:g} dB at 1 m), or lower mu"
    cause += "" if fitted else f"; {AUTO}"
    if lost.mean() > 0.1:
        raise WavelockError(f"the tracker diverged after {lost.argmax()} steps; {cause}")
    if lost.any():
        warn(f"the track is at the edge of its range in {lost.sum()} steps; {cause}")
    correlation, alpha = _path_loss(site, track_m, levels_db)
    if settings.eta < 1 and correlation < LEAST_CORRELATION:
        warn(
            "the levels do not fall with the distance from this track, so they are no evidence for"
            f" it; {'check the places and names of the nodes' if fitted else AUTO}"
        )
    elif not fitted and not 1 / SUSPECT_ALPHA < alpha / settings.alpha < SUSPECT_ALPHA:
        warn(f"the levels fall as if alpha were {alpha:.2g}, not {settings.alpha:g}; {AUTO}")
    if fitted:
        return
    if len(track_m) < SETTLING_STEPS:
        warn(
            f"the tracker takes about {SETTLING_STEPS} steps to find the source,"
            f" and there are {len(track_m)}; {AUTO}"
        )
        return
    later = slice(len(track_m) // 2, None, 1 + len(track_m) // 4000)
    centre = site.places_m.mean(axis=0)
    radius = np.linalg.norm(site.places_m - centre, axis=1).max()
    if not settings.eta and np.mean(np.linalg.norm(track_m[later] - centre, axis=1) > radius) > 0.2:
        warn(
            "the track leaves the network, as it does if the assumed level is too high;"
            " if in doubt, give a lower --level and --learn-level, or --auto"
        )
    ranges = np.maximum(np.linalg.norm(track_m[later, None] - site.places_m, axis=2), NEAREST_M)
    sources = levels_db[later] + 10 * settings.alpha * np.log10(ranges)
    if settings.learn or settings.eta == 1 or np.isnan(sources).all():
        return
    if abs(excess := np.nanmean(sources) - settings.level_db) > SUSPECT_DB:
        warn(
            f"the source seems {'louder' if excess > 0 else 'quieter'} than the assumed"
            f" {settings.level_db:g} dB at 1 m, which misplaces it;"
            " give --level or --learn-level, or --auto"
        )
