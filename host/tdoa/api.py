"""From the core's sums to a delay and an angle."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.tdoa.config import MAX_LAG, TdoaConfig
from wavelock.golden.tdoa.scenarios import SPEED_M_S
from wavelock.host.recordings import Recording
from wavelock.host.tdoa.feed import Frames, microphone_pair
from wavelock.sim.cores.tdoa import CORE
from wavelock.sim.engines import Engine

REFINEMENTS = {"polynomial": 6, "parabola": 1, "none": 0}  # lags used on either side of the peak
WEIGHTINGS = ("coherence", "none")
MARGIN = 7  # lags beyond the longest delay
RIVAL = 0.9  # a second peak of this height makes the delay ambiguous


@dataclass(frozen=True)
class Delay:
    """Delay and angle are positive when the sound reaches the first channel first."""

    delay_s: float
    delay_samples: float
    angle_deg: float
    reliable: bool  # if not, a warning has said why


def refined(sums: np.ndarray, peak: int, side: int) -> float:
    """Where the polynomial through `side` lags on either side of `peak` has its top."""
    offsets = np.arange(-side, side + 1)
    if not side or not np.ptp(sums[peak + offsets]):
        return float(peak)
    curve = Chebyshev.fit(offsets, sums[peak + offsets] / np.abs(sums).max(), 2 * side)
    turns = np.clip(curve.deriv().roots().real, -1, 1)
    return peak + float(max([0, *turns], key=curve))


def _config(method: str, reach: float) -> TdoaConfig:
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


def estimate_delay(
    samples: ArrayLike | Recording,
    rate_hz: float | None,
    spacing_m: float,
    *,
    channels: Sequence[int] = (0, 1),
    speed_m_s: float = SPEED_M_S,
    method: str = "correlation",
    weighting: str = "coherence",
    refine: str = "polynomial",
    engine: str = "bittrue",
) -> Delay:
    """One delay for the whole of `samples`, which has a column for each microphone."""
    rate_hz = samples.rate_hz if isinstance(samples, Recording) else rate_hz
    for name, value in ("rate_hz", rate_hz), ("spacing_m", spacing_m), ("speed_m_s", speed_m_s):
        if not (isinstance(value, numbers.Real) and 0 < float(value) < math.inf):
            raise WavelockError(f"{name} must be a number above zero, not {value!r}")
    for name, word, known in ("weighting", weighting, WEIGHTINGS), ("refine", refine, REFINEMENTS):
        if word not in known:
            raise WavelockError(f"{name} must be one of {', '.join(known)}, not {word!r}")
    assert rate_hz
    reach = spacing_m / speed_m_s * rate_hz
    config = _config(method, reach)
    core = Engine(CORE, config, engine)
    source = samples if isinstance(samples, Recording) else Recording.from_array(samples, rate_hz)
    if source.frames < 2 * config.lags:
        raise WavelockError(
            f"{source.name} has {source.frames} samples, and needs at least {2 * config.lags}"
        )
    frames = Frames(microphone_pair(source, channels), reach, weighting == "coherence")
    sums = np.zeros(config.lags)
    for block in frames.blocks(config):
        sums += core.process(block)["sum"].reshape(-1, config.lags).sum(axis=0)

    possible = np.abs(np.arange(config.lags) - config.max_lag) <= round(reach) + 1
    peak = int(np.where(possible, sums, -np.inf).argmax())
    lag = refined(sums, peak, REFINEMENTS[refine]) - config.max_lag
    doubt = _doubt(sums, possible, peak, abs(lag) - 1.05 * reach - 0.5 * (refine == "none"))
    doubt = doubt if frames.spectra.related else "the two channels have no sound in common"
    if doubt:
        warn(f"{source.name}: {doubt}")
    angle_deg = math.degrees(math.asin(max(-1, min(1, lag / reach))))
    return Delay(lag / rate_hz, lag, angle_deg, not doubt)
