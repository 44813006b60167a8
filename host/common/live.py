"""How a stem runs on a board that listens. `wavelock.host.<stem>.live` has `live = Live(...)`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavelock.boards.live.reporter import Pace
from wavelock.golden.core import Block, Config
from wavelock.golden.errors import WavelockError

__all__ = ["Columns", "Live", "LiveSignal", "Pace", "Readout", "Setup"]

Columns = Mapping[str, np.ndarray]


@dataclass(frozen=True, kw_only=True)
class LiveSignal:
    """What reaches a core: the board's input, or what the cores before it make of that."""

    rate_hz: float
    channels: int  # I and Q are one
    is_complex: bool
    centre_hz: float = 0.0  # the frequency at the pins that is zero here
    is_filtered: bool = False  # to the band

    def band(self, band_hz: tuple[float, float] | None) -> tuple[float, float]:
        """--band in cycles per sample: all that the signal can hold, unless one is given."""
        whole = -0.5 if self.is_complex else 0.0, 0.5
        if band_hz is None:
            return whole
        low, high = ((edge - self.centre_hz) / self.rate_hz for edge in band_hz)
        if not whole[0] <= low < high <= whole[1]:
            edges = (self.centre_hz + edge * self.rate_hz for edge in whole)
            raise WavelockError("--band must lie within {:g} to {:g} Hz".format(*edges))
        return low, high


@dataclass(frozen=True)
class Setup:
    """`notes` are what `readout` needs beside the settings, such as labels: a little JSON."""

    config: Config
    notes: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Readout:
    """`rows(results, samples)` turns result beats, with their samples' numbers, into `formats`."""

    formats: Mapping[str, str]  # the trace's columns, and their % formats
    rows: Callable[[Block, np.ndarray], Columns]
    pace: Pace
    led: str | None = None  # the output field that lights the LED. None: any result does
    shown: tuple[str, int] | None = None  # a field for the board's spare LEDs, and its values
    late_s: float = 0.15  # by which a result that has no fixed place may follow its cause
    stall_clocks: int | None = None  # the longest refusal of input, if less than the latency


@dataclass(frozen=True, kw_only=True)
class Live:
    """`setup(config, signal, flags, settings)` runs at the build. `config` is the core's default,
    `flags` are those of `flags` that were given, by their names, and `settings` are from --set.

    `readout(config, signal, notes)` runs there and in the monitor, whose config has the same
    settings, and nothing else of what `setup` put in.
    """

    setup: Callable[[Any, LiveSignal, dict[str, Any], dict[str, Any]], Setup]
    readout: Callable[[Any, LiveSignal, dict[str, Any]], Readout]
    flags: tuple[str, ...] = ()
    rate_hz: float = 48_000  # of microphones, unless --input-rate is given
