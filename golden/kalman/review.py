"""A second look at a filtered track: its skipped fixes, and whether it can be trusted."""

import numpy as np

from wavelock.golden.kalman.tuning import scatter

NOISE_SIGMAS, BEND = 3.0, 0.3  # how far off the way to the next fix a confirmed one may lie
LOOK_BACK, FEWEST_TO_JUDGE = 8, 20  # fixes
LEAST_HOP_M = 20.0


def restore_confirmed(
    t_s: np.ndarray, fixes_m: np.ndarray, states: np.ndarray, skipped: np.ndarray, sigma_m: float
) -> None:
    """Rewrite in place each skipped row that the next fix confirms. States are x, y, vx and vy.

    After a real change, the next fix strays from the old course the same way, and about as far or
    farther. After a wild fix it does not.
    """
    for k in np.flatnonzero(skipped[1:-1]) + 1:
        miss = fixes_m[k] - states[k, :2]
        onward = fixes_m[k + 1] - states[k, :2] - states[k, 2:] * (t_s[k + 1] - t_s[k])
        size, reach = np.hypot(*miss), np.hypot(*onward)
        if reach <= (1 - BEND) * size:
            continue
        aside = np.hypot(*(miss - onward * np.clip(miss @ onward / reach**2, 0, 1)))
        if aside < min(NOISE_SIGMAS * sigma_m + BEND * size, 0.7 * size):
            states[k, :2], skipped[k] = fixes_m[k], False
            if t_s[k + 1] > t_s[k]:
                states[k, 2:] = (fixes_m[k + 1] - fixes_m[k]) / (t_s[k + 1] - t_s[k])


def doubt(
    steps: np.ndarray, fixes_m: np.ndarray, track_m: np.ndarray, sigma_m: float, mode: str
) -> str | None:
    """Why the track is no account of the fixes, if it is none."""
    if len(fixes_m) < FEWEST_TO_JUDGE:
        return None
    points = fixes_m[:20_000] @ [1, 1j]
    hops = np.abs(
        [points[LOOK_BACK:] - points[LOOK_BACK - n : -n] for n in range(1, LOOK_BACK + 1)]
    )
    if np.mean((hops[0] > LEAST_HOP_M) & (hops[0] > 8 * hops.min(axis=0))) > 0.3:
        return (
            "the fixes hop between places, as those of several targets do;"
            " if a column names the targets, give it as --id"
        )
    off_m = np.median(np.hypot(*(fixes_m - track_m).T))
    if mode == "still" and off_m > max(10 * scatter(steps, fixes_m), LEAST_HOP_M):
        return f"the target is not still: the fixes lie {off_m:.3g} m from their mean"
    if off_m > 4 * sigma_m:
        return (
            f"the track lies {off_m:.3g} m from the fixes, whose noise is taken as {sigma_m:.3g} m;"
            " check --sigma, --accel and --mode"
        )
    return None
