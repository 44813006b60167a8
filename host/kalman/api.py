"""Fixes in, a smoothed track out."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, beats, join
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.kalman import config as core_config
from wavelock.golden.kalman import review
from wavelock.golden.kalman.scaling import Scaled, Target, tuned_targets
from wavelock.golden.kalman.targets import rows_by_target, run_targets
from wavelock.golden.kalman.tuning import FEWEST_TO_TUNE
from wavelock.host.common.arrays import checked_columns
from wavelock.host.common.console import progress
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import ENGINES, Engine

MODES = (*core_config.MODES, "imm")
MAX_METRES = 1e10


@dataclass(frozen=True)
class TargetRows:
    """Which rows of a `Track` are one target's, and its settings."""

    rows: np.ndarray = field(compare=False)
    sigma_m: float
    accel_m_s2: float


@dataclass(frozen=True)
class Track:
    """The estimate at each fix, and the settings that gave it: of several targets, the median."""

    t_s: np.ndarray
    east_m: np.ndarray
    north_m: np.ndarray
    east_m_s: np.ndarray
    north_m_s: np.ndarray
    manoeuvre: np.ndarray
    skipped: np.ndarray
    sigma_m: float
    accel_m_s2: float
    has_velocity: np.ndarray | None = None  # false where a track starts, and its velocity is 0
    targets: Mapping[Hashable, TargetRows] = field(default_factory=dict)  # by id, or None for one


def _check(mode: str, engine: str, sigma_m: float | None, accel_m_s2: float | None) -> None:
    if mode not in MODES:
        raise WavelockError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    if mode == "imm" and engine not in ENGINES[:2]:
        raise WavelockError(f"imm is a float baseline: it does not run on the engine {engine!r}")
    if sigma_m is not None and not 1e-6 <= sigma_m <= 1e6:
        raise WavelockError(f"sigma must be from 1e-6 to 1e6 m, not {sigma_m:g}")
    if accel_m_s2 is not None and not 0 <= accel_m_s2 <= 1e6:
        raise WavelockError(f"accel must be from 0 to 1e6 m/s^2, not {accel_m_s2:g}")


def _filtered(targets: list[Target], mode: str, engine: str) -> Iterator[tuple[np.ndarray, ...]]:
    """Each target's states, its flags `manoeuvre` and `skipped`, and where it starts."""
    if mode == "imm":
        for _, fixes_m, times, tuning in targets:
            rows = tuning.imm().run(times.steps, fixes_m, times.firsts)
            states = rows[:, :4] / [1, 1, times.unit_s, times.unit_s]
            yield states, rows[:, 4] > 0.5, rows[:, 5] > 0, times.firsts
        return
    core = get_core("kalman")
    scaled = [Scaled(one.times, one.fixes_m, one.tuning, core.config) for one in targets]
    configs = [core.configure(mode=mode, **one.settings) for one in scaled]
    work = run_targets(Engine(core, configs[0], engine), configs, [one.block for one in scaled])
    parts: list[list[Block]] = [[] for _ in targets]
    total = sum(len(one.t_s) for one in targets)
    for number, part in progress(work, "Tracking", total, lambda turn: beats(turn[1])):
        parts[number].append(part)
    for target, one, out in zip(targets, scaled, map(join, parts), strict=True):
        states, skipped = one.states(out), out["skipped"] > 0
        review.restore_confirmed(target.t_s, target.fixes_m, states, skipped, target.tuning.sigma)
        yield states, out["manoeuvre"] > 0, skipped, one.block["first"] > 0


def _target_rows(t: np.ndarray, ids: ArrayLike | None, mode: str) -> dict[Hashable, np.ndarray]:
    if ids is not None and np.shape(ids) != t.shape:
        raise WavelockError("ids must have one entry for each fix")
    targets = rows_by_target(None if ids is None else np.asarray(ids), len(t))
    for rows in targets.values():
        if (backwards := np.diff(t[rows]) < 0).any():
            raise WavelockError(f"time runs backwards at t_s[{rows[backwards.argmax() + 1]}]")
    if mode != "still" and len(t) > len(targets) and not np.ptp(t):
        raise WavelockError("all fixes have the same time, so there is no velocity to find")
    return targets


def track(
    t_s: ArrayLike,
    east_m: ArrayLike,
    north_m: ArrayLike,
    *,
    mode: str = "soft",
    sigma_m: float | None = None,
    accel_m_s2: float | None = None,
    engine: str = "bittrue",
    ids: ArrayLike | None = None,
) -> Track:
    """Filter a track, or one for each value in `ids`.

    `sigma_m` and `accel_m_s2` are estimated from each track unless given.
    """
    _check(mode, engine, sigma_m, accel_m_s2)
    t, *axes = checked_columns(ordered=False, t_s=t_s, east_m=east_m, north_m=north_m)
    fixes_m = np.stack(axes, axis=1)
    if np.abs(fixes_m).max() > MAX_METRES:
        raise WavelockError(f"positions must lie within {MAX_METRES:g} m of the origin")
    rows = _target_rows(t, ids, mode)
    longest = max(map(len, rows.values()))
    if mode != "still" and longest < FEWEST_TO_TUNE and None in (sigma_m, accel_m_s2):
        warn(f"sigma and accel cannot be estimated well from {longest} fixes; give both")
    targets = tuned_targets(t, fixes_m, list(rows.values()), mode, sigma_m, accel_m_s2)
    states, flags = np.empty((len(t), 4)), np.empty((3, len(t)), bool)
    used, doubts = {}, []
    for name, target, result in zip(rows, targets, _filtered(targets, mode, engine), strict=True):
        own, sigma = rows[name], target.tuning.sigma
        states[own], flags[:, own] = result[0], result[1:]
        used[name] = TargetRows(own, sigma, target.accel_m_s2)
        if why := review.doubt(target.times.steps, target.fixes_m, states[own, :2], sigma, mode):
            doubts.append(why if ids is None else f"{name!s:.40}: {why}")
    if doubts:
        warn(doubts[0] + f" ({len(doubts) - 1} more targets are in doubt)" * (len(doubts) > 1))
    sigma, accel = np.median([(u.sigma_m, u.accel_m_s2) for u in used.values()], axis=0).tolist()
    (east, north, east_rate, north_rate), (manoeuvre, skipped, starts) = states.T, flags
    has_velocity = ~starts | (mode == "still")
    return Track(
        t, east, north, east_rate, north_rate, manoeuvre, skipped, sigma, accel, has_velocity, used
    )
