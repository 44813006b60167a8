"""A track in metres and seconds, fitted to the core's ports."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.errors import warn
from wavelock.golden.kalman.config import (
    POSITION_FRACTION,
    STEP_BITS,
    STEP_FRACTION,
    VELOCITY_FRACTION,
    KalmanConfig,
)
from wavelock.golden.kalman.scenarios import as_block, wrapped
from wavelock.golden.kalman.tuning import FEWEST_TO_TUNE, Tuning, tune, usual_move

LONGEST_STEP = 2.0 ** (STEP_BITS - STEP_FRACTION) - 1


@dataclass(frozen=True)
class Timing:
    unit_s: float  # the usual step
    steps: np.ndarray
    firsts: np.ndarray  # where the track starts, or starts again after a gap


def timing(t_s: np.ndarray, mode: str) -> Timing:
    gaps_s = np.diff(t_s)
    gaps_s = gaps_s[gaps_s > 0]
    # Fixes that come in bursts must not make every pause a gap.
    unit_s = (
        max(np.median(gaps_s), np.quantile(gaps_s, 0.8, method="lower") / 16) if gaps_s.size else 1
    )
    # Rounding the times, not the steps, keeps the errors from adding up.
    ticks = np.rint((t_s - t_s[0]) / unit_s * 2**STEP_FRACTION)
    steps = np.diff(ticks, prepend=0) / 2**STEP_FRACTION
    firsts = (steps > LONGEST_STEP) & (mode != "still")
    firsts[0] = True
    return Timing(float(unit_s), np.minimum(steps, LONGEST_STEP), firsts)


def tuned(
    times: Timing, fixes_m: np.ndarray, mode: str, sigma_m: float | None, accel_m_s2: float | None
) -> Tuning:
    accel = None if accel_m_s2 is None else accel_m_s2 * times.unit_s**2
    if mode == "still":
        accel = 0.0
    # A leap across the map says nothing about how the target moves.
    leaps = np.hypot(*np.diff(fixes_m, axis=0, prepend=fixes_m[:1]).T) > 300 * usual_move(fixes_m)
    return tune(mode, times.steps, fixes_m, times.firsts | leaps, sigma_m, accel)


class Target(NamedTuple):
    t_s: np.ndarray
    fixes_m: np.ndarray
    times: Timing
    tuning: Tuning

    @property
    def accel_m_s2(self) -> float:
        return self.tuning.accel / self.times.unit_s**2


def tuned_targets(
    t_s: np.ndarray,
    fixes_m: np.ndarray,
    rows: list[np.ndarray],
    mode: str,
    sigma_m: float | None = None,
    accel_m_s2: float | None = None,
) -> list[Target]:
    """A target for each of `rows`. One with too few fixes takes the others' median settings."""

    def target(own: np.ndarray, sigma: float | None, accel: float | None) -> Target:
        times = timing(t_s[own], mode)
        return Target(t_s[own], fixes_m[own], times, tuned(times, fixes_m[own], mode, sigma, accel))

    long = {
        n: target(r, sigma_m, accel_m_s2) for n, r in enumerate(rows) if len(r) >= FEWEST_TO_TUNE
    }
    if long:
        sigma_m, accel_m_s2 = np.median([(t.tuning.sigma, t.accel_m_s2) for t in long.values()], 0)
    return [long.get(n) or target(own, sigma_m, accel_m_s2) for n, own in enumerate(rows)]


class Scaled:
    """`block` is the input for a core with `config`. The origin moves with the fixes."""

    def __init__(
        self, times: Timing, fixes_m: np.ndarray, tuning: Tuning, base: KalmanConfig
    ) -> None:
        self._unit_s = times.unit_s
        self._bits = base.position_bits
        self._unit_m = max(tuning.sigma, usual_move(fixes_m) * 64 / base.period)
        if tuning.sigma < self._unit_m / 512:
            warn(f"sigma is too small for moves of this size; using {self._unit_m / 512:.3g} m")
        self.settings = {
            "sigma": max(tuning.sigma / self._unit_m, 1 / 512),
            "agility": tuning.agility,
            "kick": tuning.kick,
            "soft_threshold": tuning.soft_threshold,
        }
        reach_m = self._unit_m * base.period / 4
        self._fixes_m, jumps = _within(fixes_m, reach_m)
        if count := np.sum(jumps & ~times.firsts):
            warn(f"the track starts again at {count} jump(s) of more than {reach_m:.0f} m")
        places = (self._fixes_m - self._fixes_m[0]) / self._unit_m
        self.block = as_block(base, places, times.steps, times.firsts | jumps)

    def states(self, out: Block) -> np.ndarray:
        """The core's output as rows of east, north and their rates, in metres and seconds."""
        offsets = np.stack([wrapped(out[n] - self.block[n], self._bits) for n in "xy"], axis=1)
        rates = np.stack([out["vx"], out["vy"]], axis=1) / (2**VELOCITY_FRACTION * self._unit_s)
        positions = self._fixes_m + offsets * (self._unit_m / 2**POSITION_FRACTION)
        return np.hstack([positions, rates * self._unit_m])


def _within(fixes_m: np.ndarray, reach_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The fixes with each lone one beyond reach pulled in, and where the track jumps for good."""
    jumps = np.abs(np.diff(fixes_m, axis=0, prepend=fixes_m[:1])).max(axis=1) > reach_m
    fixes_m = fixes_m.copy()
    for k in np.flatnonzero(jumps[:-1] & jumps[1:]):
        if jumps[k] and np.abs(fixes_m[k + 1] - fixes_m[k - 1]).max() <= reach_m:
            move = fixes_m[k] - fixes_m[k - 1]
            fixes_m[k] = fixes_m[k - 1] + move * (reach_m / 2 / np.abs(move).max())
            jumps[k : k + 2] = False
    return fixes_m, jumps
