"""`frequency` on a board that listens."""

from typing import Any

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.frequency.config import FrequencyConfig
from wavelock.host.common.live import Columns, Live, LiveSignal, Pace, Readout, Setup
from wavelock.host.frequency.api import Scale, band_settings
from wavelock.host.frequency.run import TRACE_FORMATS


def _setup(
    default: FrequencyConfig, signal: LiveSignal, flags: dict[str, Any], settings: dict[str, Any]
) -> Setup:
    """A real signal goes in as I alone, and the estimate keeps to positive frequencies."""
    if signal.channels != 1:
        raise WavelockError("frequency takes one signal: one channel, or two as I and Q")
    chosen = settings | {name: value for name, value in flags.items() if name != "band"}
    low, high = signal.band(flags.get("band"))
    if "band" in flags and not signal.is_filtered:
        warn("--band limits the estimate only; to filter the input too, build ddc+frequency")
    derived = band_settings(default, (low, high), chosen) if signal.is_filtered else {}
    derived |= {"low": low, "high": high, "start": (low + high) / 2}
    return Setup(default.changed(**derived | chosen))


def _readout(config: FrequencyConfig, signal: LiveSignal, notes: dict[str, Any]) -> Readout:
    # A real signal has half the power of the analytic one that `freq` makes of it.
    scale = Scale(config, signal.rate_hz, 1.0 if signal.is_complex else 0.5**0.5)

    def rows(results: Block, samples: np.ndarray) -> Columns:
        return {
            "time_s": samples / signal.rate_hz,
            "frequency_hz": signal.centre_hz + scale.hertz(results),
            "power": scale.power(results),
            "locked": results["locked"] == 1,
        }

    return Readout(formats=TRACE_FORMATS, rows=rows, pace=Pace(samples=1), led="locked")


live = Live(setup=_setup, readout=_readout, flags=("band", "mode", "memory", "order", "mu", "maf"))
