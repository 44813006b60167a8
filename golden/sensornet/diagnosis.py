"""Whether a track can be trusted, judged by the readings that gave it."""

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.sensornet import beats
from wavelock.golden.sensornet.bittrue import BitTrueSensornet
from wavelock.golden.sensornet.config import NEAREST_M
from wavelock.golden.sensornet.site import Site

SETTLING_STEPS = 150
LAG_RATIO, LEAST_MISFIT_DB = 1.3, 0.3  # a smaller gain in fit, or a smaller misfit, is let pass
SUSPECT_DB = 1.0  # a mean level error beyond this is worth a warning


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
            f" --mu {quick.settings.mu:.2g} --beta {quick.settings.beta:g} fits the readings better"
        )


def review(site: Site, track_m: np.ndarray, levels_db: np.ndarray) -> None:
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
