"""The baseline: least squares on all angles, with no vote. `paper` has the published method."""

import numpy as np

from wavelock.golden.nice.geometry import Log, direction, levenberg_marquardt
from wavelock.golden.nice.retina import axes


def maximum_likelihood(log: Log, moving: bool, guess_nm: float, close_nm: float) -> np.ndarray:
    """Levenberg-Marquardt, from a path at the range `guess_nm` along the outer bearings."""
    ends = [0, -1] if moving else [-1]
    if log.measured[0].any():
        angles = log.bearing[log.measured[0]][ends]
    else:
        angles = np.array([axes(log, end)[0] for end in ends])
    guess = log.own[ends] + direction(angles) * guess_nm
    return levenberg_marquardt(log, guess, log.measured, close_nm)
