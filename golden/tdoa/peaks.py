"""From the core's sums to a delay between the lags, and the reasons to doubt it."""

import numpy as np
from numpy.polynomial import Chebyshev

from wavelock.golden.errors import WavelockError
from wavelock.golden.tdoa.config import MAX_LAG, TdoaConfig

REFINEMENTS = {"polynomial": 6, "parabola": 1, "none": 0}  # lags used on either side of the peak
MARGIN = 7  # lags beyond the longest delay
RIVAL = 0.9  # a second peak of this height makes the delay ambiguous


def refined(sums: np.ndarray, peak: int, side: int) -> float:
    """Where the polynomial through `side` lags on either side of `peak` has its top."""
    offsets = np.arange(-side, side + 1)
    if not side or not np.ptp(sums[peak + offsets]):
        return float(peak)
    curve = Chebyshev.fit(offsets, sums[peak + offsets] / np.abs(sums).max(), 2 * side)
    turns = np.clip(curve.deriv().roots().real, -1, 1)
    return peak + float(max([0, *turns], key=curve))


def config_for(method: str, reach: float) -> TdoaConfig:
    """Few sizes, so that few builds serve. The step keeps LMS stable at any level."""
    if reach > MAX_LAG - MARGIN:
        raise WavelockError(
            f"sound takes {reach:.6g} samples from one microphone to the other, and the limit is"
            f" {MAX_LAG - MARGIN}; is the spacing in metres?"
        )
    bits = max(4, (round(reach) + MARGIN - 1).bit_length())
    return TdoaConfig(method, min(1 << bits, MAX_LAG), min(bits + 1, 11))


def _doubt(sums: np.ndarray, possible: np.ndarray, peak: int, beyond: float) -> str | None:
    tops = possible & (sums > np.roll(sums, 1)) & (sums >= np.roll(sums, -1))
    if sums[peak] <= 0 or -sums[possible].min() * RIVAL**3 > sums[peak]:
        return "the channels match best with one inverted; check the wiring and the spacing"
    if beyond > 0 or not tops[peak] or sums.max() * RIVAL > sums[peak]:
        return "the delay is longer than the spacing allows; check the spacing and the speed"
    if np.sum(sums[tops] > RIVAL * sums[peak]) > 1:
        return "several delays fit about equally well: a tone, a strong echo or a second source"
    return None


def find_delay(sums: np.ndarray, reach: float, refine: str) -> tuple[float, str | None]:
    """The delay in samples, within about `reach` of zero, and any reason to doubt it."""
    max_lag = len(sums) // 2
    possible = np.abs(np.arange(len(sums)) - max_lag) <= round(reach) + 1
    peak = int(np.where(possible, sums, -np.inf).argmax())
    lag = refined(sums, peak, REFINEMENTS[refine]) - max_lag
    return lag, _doubt(sums, possible, peak, abs(lag) - 1.05 * reach - 0.5 * (refine == "none"))
