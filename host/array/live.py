"""`array` on a board that listens."""

from dataclasses import replace
from typing import Any

import numpy as np

from wavelock.golden.array.config import FFT, HOP, RATE_HZ, TRACKS, ArrayConfig
from wavelock.golden.core import Block
from wavelock.golden.errors import WavelockError
from wavelock.host.array.api import check_spacing
from wavelock.host.array.geometry import read_layout
from wavelock.host.array.run import TRACE_FORMATS
from wavelock.host.array.sources import Trace
from wavelock.host.common.live import Columns, Live, LiveSignal, Pace, Readout, Setup

_RATE_TOLERANCE = 0.02
_SETTINGS = {"geometry": "geometry", "speed": "speed_m_s", "sources": "sources", "static": "static"}


def _setup(
    default: ArrayConfig, signal: LiveSignal, flags: dict[str, Any], settings: dict[str, Any]
) -> Setup:
    """The core counts delays in samples, so a rate that is a little off goes into the speed."""
    if not isinstance(default, ArrayConfig):
        raise WavelockError("array_iq takes 3 or more I/Q channels, which no --input gives")
    if abs(signal.rate_hz / RATE_HZ - 1) > _RATE_TOLERANCE:
        raise WavelockError(f"array runs at {RATE_HZ} Hz, not at {signal.rate_hz:g}")
    chosen = settings | {_SETTINGS[flag]: value for flag, value in flags.items()}
    if "geometry" not in chosen:
        raise WavelockError("array needs --geometry, such as circle:4:0.032")
    config = default.changed(**chosen | {"geometry": read_layout(chosen["geometry"]).text})
    if signal.is_complex or config.sensors != signal.channels:
        has = "is I and Q" if signal.is_complex else f"has {signal.channels}"
        raise WavelockError(f"the geometry has {config.sensors} microphones, and the input {has}")
    check_spacing(config)
    return Setup(config.changed(speed_m_s=config.speed_m_s * (RATE_HZ / signal.rate_hz)))


def _readout(config: ArrayConfig, signal: LiveSignal, notes: dict[str, Any]) -> Readout:
    def rows(results: Block, samples: np.ndarray) -> Columns:
        trace = Trace.of_beats(results, (samples + FFT.points) / signal.rate_hz)
        return vars(replace(trace, rate_deg_s=trace.rate_deg_s * (signal.rate_hz / RATE_HZ)))

    pace = Pace(samples=HOP, beats=TRACKS, burst=3)  # its own buffer can hold that many frames
    return Readout(formats=TRACE_FORMATS, rows=rows, pace=pace, led="confident", stall_clocks=0)


live = Live(setup=_setup, readout=_readout, flags=tuple(_SETTINGS), rate_hz=RATE_HZ)
