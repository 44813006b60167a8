"""What the bearings can and cannot tell."""

import numpy as np
from scipy.special import fdtrc

from wavelock.golden.errors import WavelockError
from wavelock.golden.nice.geometry import Log, wrapped

LEAST_SIGMA, MOST_SIGMA = np.radians(0.01), np.radians(14.0)
FALSE_ALARM = 0.003  # the chance that a straight path is doubted
TURN_SHARES = np.linspace(0.1, 0.9, 9)  # of the log's time, at which a turn is tried
CLIP = 2.5  # deviations at which a miss is cut off, so that a wild bearing is no turn


class UnsolvableError(WavelockError):
    """No single path explains the measurements. The message says why."""


def _extent_nm(log: Log) -> float:
    return float(np.hypot(np.ptp(log.own.real), np.ptp(log.own.imag)))


def _least_baseline_nm(log: Log, range_nm: float) -> float:
    """What a sigma spans at a twentieth of the maximum range."""
    return float(np.median(log.sigma)) * range_nm / 20


def own_ship_turns(log: Log, range_nm: float) -> bool:
    """Whether it strays from every steady course and speed by enough to matter."""
    if log.t_s[-1] == log.t_s[0]:
        return False
    shares = log.shares(2)
    steady = shares @ np.linalg.lstsq(shares, log.own)[0]
    stray_nm = np.sqrt(np.mean(np.abs(log.own - steady) ** 2))
    return bool(stray_nm > min(_least_baseline_nm(log, range_nm), 0.03 * _extent_nm(log)))


def check_solvable(log: Log, moving: bool, range_nm: float) -> None:
    needed = 4 if moving else 2
    if len(log.t_s) < needed:
        kind = "moving" if moving else "still"
        raise UnsolvableError(
            f"a {kind} contact takes at least {needed} bearings, not {len(log.t_s)}"
        )
    if _extent_nm(log) < _least_baseline_nm(log, range_nm) / 5:
        raise UnsolvableError(
            f"the own ship moves only {1852 * _extent_nm(log):.3g} m, which gives no range on a"
            f" scale of {range_nm:g} NM; for a near contact, lower the maximum range"
        )
    if moving and not own_ship_turns(log, range_nm):
        raise UnsolvableError(
            "the own ship does not turn or change speed, so a near, slow contact and a far, fast"
            " one give the same bearings; take bearings on a second leg"
        )


def _spread(values: np.ndarray) -> float:
    """The deviation of Gaussian values about zero, of which some are wild."""
    spread = 1.4826 * np.median(np.abs(values))
    for _ in range(3):
        spread = np.sqrt(np.mean(values[np.abs(values) <= 3.5 * spread] ** 2))
    return float(spread)


def rough_sigma(log: Log) -> float | None:
    """From how far each angle lies off the line between its neighbours. None for too few."""
    misses = []
    for angles, measured in zip(log.angles, log.measured, strict=True):
        t_s, rises = log.t_s[measured], wrapped(np.diff(angles[measured]))
        late = (np.diff(t_s)[:-1] + 1e-9) / (t_s[2:] - t_s[:-2] + 2e-9)
        miss = (1 - late) * rises[:-1] - late * rises[1:]
        misses += list(miss / np.sqrt(1 + late**2 + (1 - late) ** 2))
    if len(misses) < 4:
        return None
    return float(np.clip(_spread(np.array(misses)), np.radians(0.1), MOST_SIGMA))


def fitted_sigma(log: Log, path: np.ndarray) -> float:
    """From how far the angles lie off a path that was fitted to them."""
    errors = (log.path_misses(path) * log.sigma)[log.measured]
    freedom = max(len(errors) - 2 * len(path), 1)
    return float(np.clip(_spread(errors) * np.sqrt(len(errors) / freedom), LEAST_SIGMA, MOST_SIGMA))


def _columns(log: Log, slopes: np.ndarray, *ramps: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the misses that come of moving the contact by these ramps in time."""
    matrix = np.hstack([(slopes * ramp[:, None])[log.measured] for ramp in ramps])
    basis, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    return basis[:, sizes > 1e-9 * sizes[0]]


def _noise(log: Log, misses: np.ndarray) -> float:
    """In sigmas, from neighbouring misses, which a wrong path hardly changes."""
    degrees = np.degrees(log.angles[log.measured])
    whole = np.allclose(degrees, np.rint(degrees), atol=1e-6, rtol=0)
    # Rounding a slow bearing to degrees leaves a sawtooth, which is no manoeuvre.
    least = max(0.25, whole * np.radians(0.4) / float(np.median(log.sigma)))
    return max(_spread(np.diff(misses)) / np.sqrt(2), least)


def fits(log: Log, path: np.ndarray) -> bool:
    """Whether what a fitted path leaves unexplained is noise.

    It is not if a contact that turns once explains significantly more. This is an F-test on the
    linearised paths, so it needs no true sigma.
    """
    misses = log.path_misses(path)[log.measured]
    if len(misses) < 10 or log.t_s[-1] == log.t_s[0]:
        return True
    noise = _noise(log, misses)
    clipped = np.clip(misses / noise, -CLIP, CLIP)
    steady, late = np.ones(len(log.t_s)), log.shares(2)[:, 1]
    slopes = log.slopes(log.shares(len(path)) @ path)[..., None].view(float)
    straight = _columns(log, slopes, *(steady, late)[: len(path)])
    left = clipped @ clipped - np.sum((clipped @ straight) ** 2)
    for share in TURN_SHARES:
        bent = _columns(log, slopes, steady, late, np.maximum(late - share, 0))
        rest = clipped @ clipped - np.sum((clipped @ bent) ** 2)
        extra, freedom = bent.shape[1] - straight.shape[1], len(misses) - bent.shape[1]
        ratio = (left - rest) / max(extra, 1) / max(rest / freedom, 0.5)
        # Neighbouring turns look much alike, so they count as about half as many trials.
        if extra > 0 and fdtrc(extra, freedom, ratio) < 2 * FALSE_ALARM / len(TURN_SHARES):
            return False
    return True
