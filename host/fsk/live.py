"""`fsk` on a board that listens."""

from typing import Any

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.fsk.bursts import BurstLog
from wavelock.golden.fsk.config import FskConfig
from wavelock.host.common.live import Columns, Live, LiveSignal, Pace, Readout, Setup
from wavelock.host.fsk.api import FAULTS, LIVE_BITS
from wavelock.host.fsk.run import row_formats, rows_of
from wavelock.host.fsk.tuning import samples_per_symbol, settings_for, sync_settings

GROUP = 48  # bits in a beat, so that the UART keeps up
SPARE = 2  # the ring then also holds the samples that come while the core looks back
_STALL_CLOCKS = 8


def _setup(
    default: FskConfig, signal: LiveSignal, flags: dict[str, Any], settings: dict[str, Any]
) -> Setup:
    if signal.channels != 1:
        raise WavelockError("fsk takes one signal: one channel, or two as I and Q")
    if "symbol-rate" not in flags:
        raise WavelockError("fsk needs --symbol-rate, the signal's baud")
    if given := settings.keys() & {"real", "discriminator", "samples_per_symbol"}:
        raise WavelockError(f"{min(given)} follows from --input, --symbol-rate and --discriminator")
    is_audio = "discriminator" in flags
    if is_audio and (signal.is_complex or "band" in flags):
        raise WavelockError("--discriminator takes one real signal, and no --band")

    def focus(width: float) -> float:
        raise WavelockError(
            f"at this symbol rate, give a --band of {width * signal.rate_hz:.4g} Hz or less"
        )

    period = samples_per_symbol(signal.rate_hz, flags["symbol-rate"])
    band = None if is_audio else signal.band(flags.get("band"))
    chosen = settings_for(period, band, focus, SPARE) | sync_settings(flags.get("sync"))
    chosen |= {"real": not signal.is_complex and not is_audio, "group": GROUP}
    return Setup(default.changed(**chosen | settings))


def _readout(config: FskConfig, signal: LiveSignal, notes: dict[str, Any]) -> Readout:
    log, told = BurstLog(config, signal.rate_hz, LIVE_BITS), set[str]()

    def rows(results: Block, samples: np.ndarray) -> Columns:
        readings = log.add(results, samples)
        for fault in sorted({reading.fault for reading in readings if reading.fault} - told):
            told.add(fault)
            warn(f"bursts are left out in which {FAULTS[fault]}")
        columns = rows_of([reading.burst for reading in readings if not reading.fault])
        return columns | {k: signal.centre_hz + columns[k] for k in ("low_hz", "high_hz")}

    return Readout(
        formats=row_formats(config),
        rows=rows,
        pace=Pace(burst=config.burst_beats, is_sparse=True),
        stall_clocks=_STALL_CLOCKS,  # its ring is the buffer
    )


live = Live(setup=_setup, readout=_readout, flags=("symbol-rate", "band", "discriminator", "sync"))
