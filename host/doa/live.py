"""`doa` on a board that listens."""

from typing import Any

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.errors import WavelockError
from wavelock.host.common.live import Columns, Live, LiveSignal, Pace, Readout, Setup
from wavelock.host.doa.api import track_of, warn_of_aliases
from wavelock.host.doa.run import trace_formats

_SETTINGS = {"spacing": "spacing_m", "speed": "speed_m_s", "method": "method", "debias": "debias"}


def _setup(
    default: DoaConfig, signal: LiveSignal, flags: dict[str, Any], settings: dict[str, Any]
) -> Setup:
    if signal.is_complex or signal.channels < 2:
        raise WavelockError("doa takes a line of 2 or more real sensors, such as pdm:4")
    if fixed := settings.keys() & {"sensors", "rate_hz"}:
        raise WavelockError(f"{min(fixed)} follows from --input and --input-rate")
    chosen = settings | {key: flags[flag] for flag, key in _SETTINGS.items() if flag in flags}
    if "spacing_m" not in chosen:
        raise WavelockError("doa needs --spacing: the metres between neighbouring sensors")
    if "band" in flags:
        chosen["low_hz"], chosen["high_hz"] = flags["band"]
    if "static" in flags and chosen.setdefault("drift_deg", 0):
        raise WavelockError("a static source has no drift_deg; give one of the two")
    config = default.changed(**chosen, sensors=signal.channels, rate_hz=signal.rate_hz)
    warn_of_aliases(config)
    return Setup(config)


def _readout(config: DoaConfig, signal: LiveSignal, notes: dict[str, Any]) -> Readout:
    def rows(results: Block, samples: np.ndarray) -> Columns:
        return vars(track_of(results, 0, config.rate_hz)) | {"time_s": samples / config.rate_hz}

    return Readout(
        formats=trace_formats(config.rate_hz),
        rows=rows,
        pace=Pace(samples=1),
        led="locked",
        stall_clocks=config.clocks_per_sample,
    )


live = Live(setup=_setup, readout=_readout, flags=(*_SETTINGS, "band", "static"))
