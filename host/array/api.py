"""Either core on any engine, block by block."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.array.config import (
    BIN_HZ,
    FFT,
    HOP,
    RATE_HZ,
    SHORTEST_BLOCK,
    TRACKS,
    ArrayConfig,
    ArrayIqConfig,
)
from wavelock.golden.array.fit import AudioFit, Fit, RadioFit
from wavelock.golden.array.geometry import FEWEST_SENSORS, Geometry, parse_geometry
from wavelock.golden.array.scenarios import audio_block, radio_block
from wavelock.golden.core import Block, beats
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.array.channels import BLOCK_FRAMES, at_audio_rate, describe_dead, sensors_of
from wavelock.host.array.gains import Gains, gains_text
from wavelock.host.array.geometry import read_layout
from wavelock.host.array.sources import Census, Source, Trace
from wavelock.host.common.console import remedy
from wavelock.host.recordings import Recording
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine

_BLOCK_S, _FEWEST_BLOCKS = 0.002, 64
_NARROW_HZ = 2000  # a band that ends below this has lost most of speech's onsets
_FEWEST_RESULTS = 6  # before a track can be confident


def suitable_block(recording: Recording) -> int:
    """A power of two: about 2 ms, or less if a file would have too few."""
    block = min(max(2 ** round(math.log2(_BLOCK_S * recording.rate_hz)), 64), ArrayIqConfig.block)
    while block > SHORTEST_BLOCK and block * _FEWEST_BLOCKS > (recording.total_frames or math.inf):
        block //= 2
    return int(block)


def check_spacing(config: ArrayConfig | ArrayIqConfig) -> None:
    if isinstance(config, ArrayConfig):
        if (high_hz := config.band[1] * BIN_HZ) < _NARROW_HZ:
            warn(
                f"the sensors are too far apart for the band of speech: only sound below"
                f" {high_hz:.0f} Hz is used, and aliases can give wrong bearings. Is the geometry"
                " in metres?"
            )
    elif (spacing := config.shape.distances_m.min(axis=1).max() / config.wavelength_m) > 0.505:
        warn(
            f"the sensors are too far apart for this carrier: {spacing:.3g} wavelengths, and above"
            " a half, aliases can give wrong bearings"
        )


def _checked_gains(calibration: Any, sensors: int, carrier_hz: float | None) -> Sequence[complex]:
    if carrier_hz is None:
        raise WavelockError("a calibration is for radio channels, and needs a carrier")
    gains = calibration if isinstance(calibration, Gains) else Gains.load(calibration)
    if len(gains.gains) != sensors:
        raise WavelockError(
            f"the calibration is for {len(gains.gains)} channels, and the geometry has {sensors}"
        )
    if not math.isclose(gains.carrier_hz, carrier_hz, rel_tol=0.002):
        warn(
            f"the calibration was made at {gains.carrier_hz:.10g} Hz; gains change with the carrier"
        )
    return gains.gains


class ArrayTracker:
    """Checks a recording and the settings at once; `traces` then does the work.

    A `carrier_hz` selects `array_iq`. `block` is its snapshots for each result.
    """

    def __init__(
        self,
        recording: Recording,
        geometry: Any,
        *,
        channels: Sequence[int] | None = None,
        speed_m_s: float | None = None,
        carrier_hz: float | None = None,
        sources: int | None = None,
        calibration: Gains | str | os.PathLike[str] | None = None,
        static: bool = False,
        block: int | None = None,
        engine: str = "bittrue",
    ) -> None:
        layout, is_radio = read_layout(geometry), carrier_hz is not None
        text = layout.text
        places = parse_geometry(text).places_m
        gains = () if calibration is None else _checked_gains(calibration, len(places), carrier_hz)
        if block is not None and not is_radio:
            raise WavelockError("a block is for radio channels, and needs a carrier")
        sensors = sensors_of(recording, layout, channels, is_radio)
        self.recording, self.channels, self.engine = sensors.recording, sensors.channels, engine
        alive = [n for n in range(len(places)) if n not in sensors.dead]
        # A board's bitstream has its count of sensors built in.
        if sensors.dead and len(alive) >= FEWEST_SENSORS and not engine.startswith("board"):
            warn(f"{describe_dead(sensors)}, so the other {len(alive)} are used alone")
            self.recording = self.recording.mapped(lambda x: x[:, alive], channels=len(alive))
            self.channels = [self.channels[n] for n in alive]
            text = Geometry(tuple(places[n] for n in alive)).text
            gains = gains and [gains[n] for n in alive]
        elif sensors.dead:
            warn(f"{describe_dead(sensors)}, so the bearings cannot be trusted")

        settings = {"geometry": text, "speed_m_s": speed_m_s, "sources": sources, "static": static}
        if carrier_hz is not None:
            settings |= {"carrier_hz": carrier_hz, "rate_hz": recording.rate_hz}
            settings |= {"block": suitable_block(self.recording) if block is None else block}
            settings |= {"gains": gains_text(gains)}
        self.core = get_core("array_iq" if is_radio else "array")
        self.config = self.core.configure(**{k: v for k, v in settings.items() if v is not None})
        tuning_hz = recording.captures[0].centre_hz
        if carrier_hz and tuning_hz and abs(carrier_hz - tuning_hz) > recording.rate_hz:
            warn(f"{recording.name} was tuned to {tuning_hz:.10g} Hz, far from the carrier")
        check_spacing(self.config)
        self.fit: float | None = None  # from 0 to 1, once enough has been heard
        self._census, self._results = Census(self.config), 0

    def snapshots(self, blocks: Iterable[np.ndarray] | None = None) -> Iterable[np.ndarray]:
        """At the core's rate. `blocks` default to those of `recording`."""
        blocks = self.recording.follow(BLOCK_FRAMES) if blocks is None else blocks
        return blocks if self.recording.is_complex else at_audio_rate(blocks, self.recording)

    def beats(self, snapshots: np.ndarray) -> Block:
        return (radio_block if self.recording.is_complex else audio_block)(snapshots, ends=False)

    def traces(self, blocks: Iterable[np.ndarray] | None = None) -> Iterator[Trace]:
        """The trace in pieces, which may be empty."""
        config, recording = self.config, self.recording
        engine = Engine(self.core, config, self.engine)
        fit: Fit | None = RadioFit(config) if recording.is_complex else AudioFit(config)
        self._census, self._results = Census(config), 0
        for snapshots in self.snapshots(blocks):
            out = engine.process(self.beats(snapshots))
            numbers = self._results + np.arange(beats(out) // TRACKS)
            ends = (numbers + 1) * config.snapshots_per_result
            if not recording.is_complex:
                ends = (ends + FFT.points - HOP) * recording.rate_hz / RATE_HZ
            trace = Trace.of(out, recording.time_s(ends))
            self._results += len(numbers)
            self._census.add(trace)
            if fit:
                fit.add(snapshots)
                if fit.has_enough:
                    self._judge(fit)
                    fit = None
            yield trace
        if fit:
            self._judge(fit)
        if self._results < _FEWEST_RESULTS:
            warn(f"{recording.name} is too short to give a bearing")

    def _judge(self, fit: Fit) -> None:
        if not (verdict := fit.verdict()):
            return
        self.fit, name = verdict.fit, self.recording.name
        also = ", and calibrate the channels" if self.recording.is_complex else ""
        if verdict.order:
            order = [self.channels[n] for n in verdict.order]
            how = "mirrored, in the order" if order == self.channels[::-1] else "in the order"
            warn(
                f"{name} fits the geometry much better with its channels {how}"
                f" {','.join(map(str, order))}, or a rotation or mirror image of that"
                + remedy(f"; see --channels{also}")
            )
        elif verdict.scale:
            wave = "carrier" if self.recording.is_complex else "speed"
            warn(
                f"{name} fits the geometry much better scaled by {verdict.scale:.2g}: check its"
                f" size and unit, radius against diameter, and the {wave}"
            )
        elif verdict.is_bad:
            warn(
                f"{name} fits the geometry badly ({verdict.fit:.0%}), so the bearings may be wrong:"
                f" check the order of the channels and the array's size{also}"
            )

    def sources(self) -> list[Source]:
        """Of the trace so far: the longest heard first, and no more than the config follows."""
        heard = self._census.sources(self._results)
        if others := heard[self.config.sources :]:
            listed = ", ".join(f"{source.azimuth_deg:.0f}" for source in others[:8])
            warn(f"also heard, for less of the time, at {listed} degrees; the trace has them")
        return heard[: self.config.sources]


@dataclass(frozen=True)
class Bearings:
    sources: list[Source]
    trace: Trace


def estimate(samples: ArrayLike, rate_hz: float, geometry: Any, **options: Any) -> Bearings:
    """The sources in `samples`, by [snapshot, sensor]. `options` are those of `ArrayTracker`."""
    tracker = ArrayTracker(Recording.from_array(samples, rate_hz), geometry, **options)
    columns = zip(*(vars(piece).values() for piece in tracker.traces()), strict=True)
    trace = Trace(*map(np.concatenate, columns))
    return Bearings(tracker.sources(), trace)
