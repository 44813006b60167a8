"""A track: an extended Kalman filter of azimuth and rate, in degrees and seconds."""

import numpy as np

from wavelock.golden.array.arithmetic import limited, over, root, saturated, times
from wavelock.golden.array.config import AXIS, TRACKS
from wavelock.golden.array.constants import tracks as tracking
from wavelock.golden.dsp.fixed import kernel

# Places in a track's row. VARIANCE, CROSS and RATE_VARIANCE are the covariance.
AZIMUTH, RATE, VARIANCE, CROSS, RATE_VARIANCE, ALIVE, DETECTED, QUIET, STRENGTH = range(9)
TRACK_WORDS = STRENGTH + 1

Motion = tuple[float, float, float, float]
"""A step's length, what it leaves of the rate, and the variances that it adds to the two states."""


@kernel
def wrapped(angle: float) -> float:
    return angle + 360 if angle < 0 else angle - 360 if angle >= 360 else angle


@kernel
def apart(a: float, b: float) -> float:
    return min(abs(a - b), 360 - abs(a - b))


@kernel
def turn(track: np.ndarray, move: float) -> None:
    track[AZIMUTH] = wrapped(
        track[AZIMUTH] + limited(move, -tracking.MAX_MOVE_DEG, tracking.MAX_MOVE_DEG)
    )


@kernel
def fold(track: np.ndarray, line: bool) -> None:
    """A line cannot tell its sides apart, so its tracks stay on the left one."""
    if line and track[AZIMUTH] > 180:
        track[AZIMUTH], track[RATE] = 360 - track[AZIMUTH], -track[RATE]


@kernel
def motion(step_s: float, drift: float, moving: bool, bits: int) -> Motion:
    """`drift` is the azimuth's own process noise, in degrees squared a second."""
    fading = 1 - times(step_s, 1 / tracking.RATE_TIME_CONSTANT_S, bits)
    return (
        step_s,
        fading,
        times(step_s, drift, bits),
        times(step_s, tracking.RATE_NOISE_DEG2_S3 * moving, bits),
    )


@kernel
def reopen(track: np.ndarray, variance: float, moving: bool) -> None:
    track[RATE] = track[CROSS] = 0
    track[VARIANCE], track[RATE_VARIANCE] = variance, tracking.START_RATE_VARIANCE_DEG2_S2 * moving


@kernel
def drop(track: np.ndarray) -> None:
    track[ALIVE] = track[DETECTED] = track[STRENGTH] = 0


@kernel
def predict(track: np.ndarray, model: Motion, bits: int) -> None:
    step_s, fading, drift, rate_noise = model
    turn(track, times(track[RATE], step_s, bits))
    track[RATE] = times(track[RATE], fading, bits)
    cross = times(track[RATE_VARIANCE], step_s, bits) + track[CROSS]
    variance = times(cross + track[CROSS], step_s, bits) + track[VARIANCE] + drift
    track[VARIANCE] = limited(variance, tracking.MIN_VARIANCE_DEG2, tracking.MAX_VARIANCE_DEG2)
    track[CROSS] = times(cross, fading, bits)
    faded = times(times(track[RATE_VARIANCE], fading, bits), fading, bits)
    track[RATE_VARIANCE] = faded + rate_noise


@kernel
def correct(track: np.ndarray, score: float, information: float, bits: int) -> None:
    """All of a step's measurements at once, as their log-likelihood's slope and curvature."""
    kept = over(1.0, saturated(times(track[VARIANCE], information, bits) + 1, bits), bits)
    cross = times(track[CROSS], kept, bits)
    learnt = times(times(cross, information, bits), track[CROSS], bits)
    track[RATE_VARIANCE] = max(track[RATE_VARIANCE] - learnt, 0.0)
    track[VARIANCE], track[CROSS] = times(track[VARIANCE], kept, bits), cross
    track[RATE] = limited(
        times(cross, score, bits) + track[RATE], -tracking.MAX_RATE_DEG_S, tracking.MAX_RATE_DEG_S
    )
    turn(track, times(track[VARIANCE], score, bits))


@kernel
def give(tracks: np.ndarray, memory: np.ndarray, bits: int, out: np.ndarray) -> None:
    """Fill a zeroed row of `out` for each track, in the order and the units of the outputs."""
    for number in range(TRACKS):
        track, row = tracks[number], out[number]
        row[3] = number
        if track[ALIVE]:
            row[0], row[1] = wrapped(track[AZIMUTH] + memory[AXIS]), track[RATE]
            row[2], row[4] = root(track[VARIANCE], bits), 1
            row[5] = track[DETECTED] and row[2] < tracking.CONFIDENT_STD_DEG
