"""The delay and the angle of a recording or an array."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import beats
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.tdoa.peaks import REFINEMENTS, config_for, find_delay
from wavelock.golden.tdoa.scenarios import SPEED_M_S
from wavelock.host.common.console import progress
from wavelock.host.recordings import Recording
from wavelock.host.tdoa.feed import microphone_pair, pair_frames
from wavelock.sim.cores.tdoa import CORE
from wavelock.sim.engines import Engine

WEIGHTINGS = ("coherence", "none")


@dataclass(frozen=True)
class Delay:
    """Delay and angle are positive when the sound reaches the first channel first."""

    delay_s: float
    delay_samples: float
    angle_deg: float
    reliable: bool  # if not, a warning has said why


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
    config = config_for(method, reach)
    core = Engine(CORE, config, engine)
    source = samples if isinstance(samples, Recording) else Recording.from_array(samples, rate_hz)
    if source.frames < 2 * config.lags:
        raise WavelockError(
            f"{source.name} has {source.frames} samples, and needs at least {2 * config.lags}"
        )
    frames = pair_frames(microphone_pair(source, channels), reach, weighting == "coherence")
    sums = np.zeros(config.lags)
    for block in progress(frames.blocks(config), source.name, source.frames, beats):
        sums += core.process(block)["sum"].reshape(-1, config.lags).sum(axis=0)

    lag, doubt = find_delay(sums, reach, refine)
    doubt = doubt if frames.spectra.related else "the two channels have no sound in common"
    if doubt:
        warn(f"{source.name}: {doubt}")
    angle_deg = math.degrees(math.asin(max(-1, min(1, lag / reach))))
    return Delay(lag / rate_hz, lag, angle_deg, not doubt)
