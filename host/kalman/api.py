"""Fixes in, a smoothed track out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import cut, join
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.kalman import config as core_config
from wavelock.golden.kalman.scaling import Scaled, timing, tuned
from wavelock.host.common.arrays import checked_columns
from wavelock.host.common.console import progress
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import ENGINES, Engine

MODES = (*core_config.MODES, "imm")
MAX_METRES = 1e10
FEWEST_TO_TUNE = 8
BLOCK = 4096


@dataclass(frozen=True)
class Track:
    """The estimate at each fix, and the settings that gave it."""

    t_s: np.ndarray
    east_m: np.ndarray
    north_m: np.ndarray
    east_m_s: np.ndarray
    north_m_s: np.ndarray
    manoeuvre: np.ndarray
    skipped: np.ndarray
    sigma_m: float
    accel_m_s2: float


def _check(mode: str, engine: str, sigma_m: float | None, accel_m_s2: float | None) -> None:
    if mode not in MODES:
        raise WavelockError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    if mode == "imm" and engine not in ENGINES[:2]:
        raise WavelockError(f"imm is a float baseline: it does not run on the engine {engine!r}")
    if sigma_m is not None and not 1e-6 <= sigma_m <= 1e6:
        raise WavelockError(f"sigma must be from 1e-6 to 1e6 m, not {sigma_m:g}")
    if accel_m_s2 is not None and not 0 <= accel_m_s2 <= 1e6:
        raise WavelockError(f"accel must be from 0 to 1e6 m/s^2, not {accel_m_s2:g}")


def track(
    t_s: ArrayLike,
    east_m: ArrayLike,
    north_m: ArrayLike,
    *,
    mode: str = "soft",
    sigma_m: float | None = None,
    accel_m_s2: float | None = None,
    engine: str = "bittrue",
) -> Track:
    """Filter one track. `sigma_m` and `accel_m_s2` are estimated from it unless given."""
    _check(mode, engine, sigma_m, accel_m_s2)
    t, *axes = checked_columns(t_s=t_s, east_m=east_m, north_m=north_m)
    fixes_m = np.stack(axes, axis=1)
    if np.abs(fixes_m).max() > MAX_METRES:
        raise WavelockError(f"positions must lie within {MAX_METRES:g} m of the origin")
    if mode != "still" and len(t) > 1 and t[0] == t[-1]:
        raise WavelockError("all fixes have the same time, so there is no velocity to find")
    if mode != "still" and len(t) < FEWEST_TO_TUNE and None in (sigma_m, accel_m_s2):
        warn(f"sigma and accel cannot be estimated well from {len(t)} fixes; give both")
    times = timing(t, mode)
    tuning = tuned(times, fixes_m, mode, sigma_m, accel_m_s2)
    if mode == "imm":
        rows = tuning.imm().run(times.steps, fixes_m, times.firsts)
        states = rows[:, :4] / [1, 1, times.unit_s, times.unit_s]
        flags = rows[:, 4] > 0.5, rows[:, 5] > 0
    else:
        core = get_core("kalman")
        scaled = Scaled(times, fixes_m, tuning, core.config)
        model = Engine(core, core.configure(mode=mode, **scaled.settings), engine)
        starts = progress(range(0, len(t), BLOCK), "Tracking", len(t), lambda _: BLOCK)
        out = join([model.process(cut(scaled.block, n, n + BLOCK)) for n in starts])
        states, flags = scaled.states(out), (out["manoeuvre"] > 0, out["skipped"] > 0)
    east, north, east_rate, north_rate = states.T
    accel = tuning.accel / times.unit_s**2
    return Track(t, east, north, east_rate, north_rate, *flags, tuning.sigma, accel)
