"""A table's column of times: its unit, and which to take where there are several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wavelock.golden.errors import warn
from wavelock.host.tables.cells import DAY_S

EPOCH_S = 3e8, 4.2e9  # 1979 to 2103
SERIAL_DAYS, SERIAL_1970 = (29_000, 74_000), 25_569  # the same years, as spreadsheets count days
FRACTIONS = 1.0, 1e-3, 1e-6, 1e-9  # of a second, in which clocks count
TICKS_S = 60.0, 1.0, 0.1, 0.01, 1e-3


@dataclass(frozen=True)
class Clock:
    name: str
    seconds: np.ndarray
    dated: bool = False  # written as dates
    epoch: bool = False  # counts from 1970, as dates or as numbers
    assumed: bool = False  # nothing says that its unit is the second

    @property
    def known(self) -> np.ndarray:
        return self.seconds[~np.isnan(self.seconds)]

    @property
    def tick_s(self) -> float:
        """What its times are rounded to; 0 if that is below a millisecond."""
        known = self.known
        return next(
            (t for t in TICKS_S if np.all(np.abs(known - t * np.rint(known / t)) < 1e-5)), 0
        )

    @property
    def step_s(self) -> float:
        steps = np.diff(np.unique(self.known))
        return float(np.median(steps)) if steps.size else 0.0


def counted(name: str, seconds: np.ndarray, has_unit: bool) -> Clock:
    """A column of numbers. One that counts from 1970 shows its unit by its size."""
    clock = Clock(name, seconds, assumed=not has_unit)
    running = clock.known[clock.known != 0]
    size = np.median(running) if running.size else 0
    for fraction in FRACTIONS:
        if EPOCH_S[0] < size * fraction < EPOCH_S[1]:
            # A receiver writes 0 until it knows the date.
            seconds = np.where(seconds == 0, np.nan, seconds * fraction)
            return Clock(name, seconds, epoch=True, assumed=clock.assumed and fraction == 1)
    days = not has_unit and SERIAL_DAYS[0] < size < SERIAL_DAYS[1] and clock.tick_s < 1
    # Seconds of the day are as large, but no log steps by less than a millisecond.
    if days and (re.search("date", name, re.IGNORECASE) or 0 < clock.step_s < 9e-4):
        return Clock(name, np.round((seconds - SERIAL_1970) * DAY_S, 3), True, True)
    return clock


def _agree(one: Clock, other: Clock) -> bool:
    """Whether they run together, but for their rounding, a little drift and a few rows."""
    both = ~np.isnan(one.seconds - other.seconds)
    if both.sum() < 2:
        return False
    ours, theirs = one.seconds[both], other.seconds[both]
    slack_s = max(min(c.step_s, 60) for c in (one, other)) + 0.02 * min(
        np.ptp(ours), np.ptp(theirs)
    )
    return bool(np.quantile(np.abs(ours - theirs - np.median(ours - theirs)), 0.9) <= slack_s)


def _in_its_unit(clock: Clock, others: Sequence[Clock]) -> Clock:
    """A clock with no unit takes the one in which it agrees with a clock that has one."""
    for other in others if clock.assumed else ():
        spans = np.ptp(other.known) / np.ptp(clock.known)
        fraction = min(FRACTIONS, key=lambda f: abs(np.log(spans / f)))
        scaled = Clock(clock.name, clock.seconds * fraction, epoch=clock.epoch and fraction == 1)
        if not other.assumed and _agree(scaled, other):
            return scaled
    return clock


def choose(source: str, clocks: Sequence[Clock]) -> tuple[Clock, float | None]:
    """The finest clock that agrees with the others, and the date of its zero if another tells it.

    Among equals, the first wins.
    """
    running = [clock for clock in clocks if clock.step_s] or clocks[:1]
    if len(running) > 1:
        running = [_in_its_unit(clock, running) for clock in running]
    groups = ([c for c in running if c is one or _agree(one, c)] for one in running)
    group = max(groups, key=len)
    fullest = max(len(clock.known) for clock in group)
    best = min(
        (clock for clock in group if len(clock.known) >= 0.99 * fullest),
        key=lambda clock: (min(clock.tick_s, 1), -len(np.unique(clock.known))),
    )
    if len(group) == 1 < len(running):
        other = next(clock for clock in running if clock is not best)
        warn(f"{source}: the times in {best.name} and {other.name} disagree; using {best.name}")
    if best.assumed and not best.epoch and best.tick_s >= 1 and best.step_s >= 1000:
        warn(
            f"{source}: {best.name} is taken as seconds, {best.step_s:g} from row to row; if it"
            " counts in another unit, put that in its name, as in time_ms"
        )
    calendar = next((clock for clock in group if clock.epoch), None)
    if best.epoch or calendar is None:
        return best, None
    # Dates are cut, not rounded, so the row in which one has just changed is the least behind.
    behind = calendar.seconds - best.seconds
    zero_s = min(np.nanmax(behind), np.nanmedian(behind) + calendar.tick_s / 2)
    return replace(best, assumed=False), round(float(zero_s), 6)
