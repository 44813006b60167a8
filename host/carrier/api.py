"""A recording through the receiver, and its rows in seconds and hertz."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.carrier.config import AMPLITUDE, DRIFT, FRAME, FREQUENCY, NOISE, CarrierConfig
from wavelock.golden.carrier.scenarios import input_block
from wavelock.golden.carrier.signals import Signal, SignalLog, Trace
from wavelock.golden.core import Block, beats, cut, ending
from wavelock.golden.dsp.level import stepped
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings import Recording
from wavelock.host.recordings.band import Band, checked_band
from wavelock.host.recordings.level import input_gain, needs_fitting
from wavelock.host.recordings.signals import one_signal
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine

PAUSE_HOLDS = 4  # a signal that comes back within this many of the core's `hold` is the same one


@dataclass(frozen=True)
class Reception:
    trace: Trace
    signals: list[Signal]  # by their start

    @property
    def strongest(self) -> Signal | None:
        """The signal with the most energy."""
        return strongest(self.signals)


def strongest(signals: list[Signal]) -> Signal | None:
    return max(signals, key=lambda signal: signal.energy, default=None)


def config_for(
    recording: Recording, band_hz: Band | None, settings: Mapping[str, Any]
) -> CarrierConfig:
    """The user's `settings`, with those that follow from the recording and the band."""
    derived: dict[str, Any] = {"real": not recording.is_complex}
    if settings.get("real", derived["real"]) != derived["real"]:
        kind = "I and Q" if recording.is_complex else "one real signal"
        raise WavelockError(f"{recording.name} is {kind}, so real cannot be {settings['real']}")
    if band_hz is not None:
        if settings.keys() & {"low", "high"}:
            raise WavelockError("give the band either in hertz or as low and high, not both")
        derived["low"], derived["high"] = checked_band(recording, band_hz)
    config: CarrierConfig = get_core("carrier").configure(**derived | dict(settings))
    return config


class Piece(NamedTuple):
    """What one block of input leads to. The rows belong to earlier samples too."""

    samples: np.ndarray  # at the recording's own scale
    trace: Trace
    ends: np.ndarray  # the index of each row's last sample


def row_ends(config: CarrierConfig, numbers: np.ndarray) -> np.ndarray:
    """The place in the input, in samples, at which each of these rows ends."""
    return (numbers + 1) * config.row_samples * config.decimation - 1 - config.delay_samples


def trace_of(
    config: CarrierConfig, rate_hz: float, rows: Block, time_s: np.ndarray, gain: Any = 1.0
) -> Trace:
    """The core's rows in hertz. `gain` is what its input was multiplied by."""
    working_hz = rate_hz / config.decimation
    hz = rows["frequency"] * FREQUENCY.step * working_hz + config.centre * rate_hz
    return Trace(
        time_s,
        np.where(rows["order"] > 0, hz, np.nan),
        rows["drift"] * DRIFT.step * working_hz**2,
        (rows["amplitude"] * AMPLITUDE.step / gain) ** 2,
        rows["order"].astype(np.int64),
        rows["locked"] > 0,
        (np.maximum(rows["noise"], 1) * NOISE.step / gain) ** 2 / working_hz,
    )


class Units:
    """Turns the core's rows, in order, into a trace, and gathers its signals."""

    def __init__(self, config: CarrierConfig, rate_hz: float, recording: Recording | None) -> None:
        self._config, self._rate_hz, self._recording = config, rate_hz, recording
        working_hz = rate_hz / config.decimation
        self._rows = 0
        self.gains = [(0, 1.0)]  # from which sample on each holds
        self.log = SignalLog(
            working_hz, config.row_samples / working_hz, PAUSE_HOLDS * config.hold / working_hz
        )

    def convert(self, rows: Block, samples: int) -> tuple[Trace, np.ndarray]:
        """Also returns each row's last sample. Rows beyond the `samples` so far are padding."""
        config = self._config
        span = config.row_samples * config.decimation
        exact = row_ends(config, self._rows + np.arange(beats(rows)))
        self._rows += beats(rows)
        exact = exact[np.floor(exact) - span < samples - 1]
        rows, index = cut(rows, 0, len(exact)), np.minimum(exact, samples - 1)
        starts, gains = np.array(self.gains).T
        gain = gains[np.searchsorted(starts, index, "right") - 1]
        time_s = self._recording.time_s(index) if self._recording else index / self._rate_hz
        trace = trace_of(config, self._rate_hz, rows, time_s, gain)
        trace.frequency_hz[:] -= trace.drift_hz_s * (exact - index) / self._rate_hz
        self.log.add(trace)
        return trace, index.astype(np.int64)


class Listening:
    """One run of the core over a recording, block by block."""

    def __init__(
        self, recording: Recording, band_hz: Band | None, settings: Mapping[str, Any]
    ) -> None:
        self.recording = recording = one_signal(recording)
        self.config = config_for(recording, band_hz, settings)
        self.units = Units(self.config, recording.rate_hz, recording)
        self.samples = 0
        self._unseen: list[np.ndarray] = []

    def _scaled(self) -> Iterator[tuple[np.ndarray, float]]:
        """Each block with the gain that fits it into 16 bits. On a pipe that may have to fall."""
        recording, gain = self.recording, input_gain(self.recording)
        signal = (block[:, 0] for block in recording.follow())
        if recording.rest and needs_fitting(recording):
            return stepped(signal, gain if recording.peak else math.inf)
        return ((block, gain) for block in signal)

    def blocks(self, keeps: bool = False) -> Iterator[Block]:
        """The core's input."""

        def converted() -> Iterator[Block]:
            for samples, gain in self._scaled():
                if gain != self.units.gains[-1][1]:
                    self.units.gains.append((self.samples, gain))
                self.samples += len(samples)
                self._unseen += [samples] * keeps
                yield input_block(self.config, samples * gain)

        return ending(converted())

    def pieces(self, engine_name: str) -> Iterator[Piece]:
        engine = Engine(get_core("carrier"), self.config, engine_name)
        for block in self.blocks(keeps=True):
            samples, self._unseen = np.concatenate([np.zeros(0), *self._unseen]), []
            yield Piece(samples, *self.units.convert(engine.process(block), self.samples))
        if self.samples < (frame := FRAME * self.config.decimation):
            warn(
                f"{self.recording.name} has {self.samples} samples, and a frame of the search has"
                f" {frame}, so a carrier may be missed"
                + ("; a wider band shortens the frame" if self.config.ddc else "")
            )


def receive(
    samples: ArrayLike,
    rate_hz: float,
    *,
    band_hz: Band | None = None,
    engine: str = "bittrue",
    **settings: Any,
) -> Reception:
    """Find the carriers in `samples`: complex, real, or two columns of I and Q, at full scale 1.

    `band_hz` limits the search. `settings` are those of the core, such as `order` and `dc_block`.
    """
    run = Listening(Recording.from_array(samples, rate_hz), band_hz, settings)
    traces = [piece.trace for piece in run.pieces(engine)]
    columns = (np.concatenate([getattr(t, field.name) for t in traces]) for field in fields(Trace))
    return Reception(Trace(*columns), run.units.log.signals())
