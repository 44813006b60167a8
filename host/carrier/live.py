"""`carrier` on a board that listens."""

from typing import Any

import numpy as np

from wavelock.golden.carrier.config import CarrierConfig
from wavelock.golden.core import Block
from wavelock.golden.dsp.half_band import HALF_BAND_TAPS
from wavelock.golden.errors import WavelockError
from wavelock.host.carrier.api import row_ends, trace_of
from wavelock.host.carrier.run import TRACE_FORMATS
from wavelock.host.common.live import Columns, Live, LiveSignal, Pace, Readout, Setup


def _setup(
    default: CarrierConfig, signal: LiveSignal, flags: dict[str, Any], settings: dict[str, Any]
) -> Setup:
    if signal.channels != 1:
        raise WavelockError("carrier takes one signal: one channel, or two as I and Q")
    if "real" in settings:
        raise WavelockError("real follows from --input")
    chosen = settings | {"real": not signal.is_complex}
    if "band" in flags:
        if settings.keys() & {"low", "high"}:
            raise WavelockError("give the band either in hertz or as low and high, not both")
        chosen["low"], chosen["high"] = signal.band(flags["band"])
    chosen |= {"order": flags["order"]} if "order" in flags else {}
    chosen |= {"dc_block": False} if "keep-dc" in flags else {}
    return Setup(default.changed(**chosen))


def _readout(config: CarrierConfig, signal: LiveSignal, notes: dict[str, Any]) -> Readout:
    span = config.row_samples * config.decimation

    def rows(results: Block, samples: np.ndarray) -> Columns:
        time_s = row_ends(config, samples // span) / signal.rate_hz
        trace = trace_of(config, signal.rate_hz, results, time_s)
        return vars(trace) | {"frequency_hz": signal.centre_hz + trace.frequency_hz}

    return Readout(
        formats=TRACE_FORMATS,
        rows=rows,
        pace=Pace(samples=span, burst=config.burst_beats),
        led="locked",
        stall_clocks=HALF_BAND_TAPS,  # it stores whole frames, so only its filters make it wait
    )


live = Live(setup=_setup, readout=_readout, flags=("band", "order", "keep-dc"))
