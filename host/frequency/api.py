"""A recording through the frequency core, in hertz and at the recording's own scale."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, beats
from wavelock.golden.errors import warn
from wavelock.golden.frequency.config import BLOCK_SHIFT, WIDTH, FrequencyConfig
from wavelock.golden.frequency.evidence import EnvelopeCheck, FoldCheck
from wavelock.host.frequency.source import Conditioned
from wavelock.host.recordings import Recording
from wavelock.host.recordings.band import Band
from wavelock.sim.catalogue import Core, get_core
from wavelock.sim.compare import Observer
from wavelock.sim.engines import Engine


@dataclass(frozen=True)
class Trace:
    """The estimator's output, one element per input sample."""

    time_s: np.ndarray
    frequency_hz: np.ndarray
    power: np.ndarray  # half the squared amplitude, at full scale 1
    locked: np.ndarray
    corrected: np.ndarray  # the complex signal with the offset removed


@dataclass(frozen=True)
class Scale:
    """What the core's numbers mean for one recording."""

    config: FrequencyConfig
    rate_hz: float
    gain: float = 1.0

    def hertz(self, block: Block) -> np.ndarray:
        return block["frequency"] * (self.rate_hz / 2**self.config.frequency_bits)

    def power(self, block: Block) -> np.ndarray:
        return block["power"] * (2.0 ** (1 - self.config.power_bits) / self.gain**2)

    def signal(self, block: Block) -> np.ndarray:
        return (block["i"] + 1j * block["q"]) * (2.0 ** (1 - WIDTH) / self.gain)

    def trace(self, block: Block, start: int) -> Trace:
        time_s = np.arange(start, start + beats(block)) / self.rate_hz
        locked = block["locked"] == 1
        return Trace(time_s, self.hertz(block), self.power(block), locked, self.signal(block))


def band_settings(
    default: FrequencyConfig, band: Band, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """What suits a signal that is filtered to `band`, in cycles per sample."""
    low, high = band
    derived: dict[str, Any] = {"low": low, "high": high}
    if settings.get("mode", default.mode) == "precise":
        # A block must be about as long as the band's noise is correlated, or noise would pass for
        # a carrier. Stripped symbols flicker in level, and four times that length evens it out.
        blocks = math.log2(1 / (high - low)) - BLOCK_SHIFT + 2 * (settings.get("order", 1) != 1)
        derived["stride"] = 1 << max(0, math.ceil(blocks - 0.35))
        derived["memory"] = default.memory * settings.get("stride", derived["stride"])
        memory = settings.get("memory", derived["memory"])
        if isinstance(memory, int) and memory > default.max_memory:
            derived["max_memory"] = 1 << (memory - 1).bit_length()
    return derived


def config_for(
    core: Core[FrequencyConfig], source: Conditioned, settings: Mapping[str, Any]
) -> FrequencyConfig:
    """The user's `settings`, and for the others what suits the band."""
    derived = band_settings(core.config, source.band, settings)
    if source.is_narrowed:
        derived["start"] = sum(source.band) / 2
    return core.configure(**{**derived, **settings})


class Estimation:
    """One run of the core over a recording, block by block."""

    def __init__(
        self, recording: Recording, band_hz: Band | None, engine: str, settings: Mapping[str, Any]
    ) -> None:
        self.core = get_core("frequency")
        self.source = Conditioned(recording, band_hz)
        self.config = config_for(self.core, self.source, settings)
        self._engine, self.engine_name = Engine(self.core, self.config, engine), engine
        self.scale = Scale(self.config, recording.rate_hz, self.source.gain)
        self.is_doubtful = False  # whether, after `traces`, its locks may be on noise

    def traces(self, observe: Observer | None = None) -> Iterator[Trace]:
        """With `observe`, a second engine runs too, to hold fixed point against float."""
        on_float = self.engine_name == "float"
        other = (
            Engine(self.core, self.config, "bittrue" if on_float else "float") if observe else None
        )
        recording, folds = self.source.recording, FoldCheck(self.config.order)
        envelope = (
            EnvelopeCheck() if self.config.mode != "precise" and self.source.is_filtered else None
        )
        start, last_clean = 0, {}
        for block, gain in self.source.scaled():
            self.scale = replace(self.scale, gain=gain)
            output = self._engine.process(block)
            if observe and other:
                second = other.process(block)
                observe(block, *((output, second) if on_float else (second, output)))
            time_s = recording.time_s(np.arange(start, start + beats(output)))
            trace = replace(self.scale.trace(output, start), time_s=time_s)
            # Where the filter runs off the end of the recording, the estimates stay as they were.
            clean = max(0, self.source.clean_frames - start)
            for name in "frequency_hz", "power", "locked":
                values = getattr(trace, name)
                if clean or name not in last_clean:
                    last_clean[name] = values[: max(clean, 1)][-1]
                values[clean:] = last_clean[name]
            folds.add(trace.corrected, trace.locked)
            if envelope:
                envelope.add(trace.corrected, trace.locked)
            start += beats(block)
            yield trace
        self.is_doubtful = bool(envelope and envelope.is_noise_like)
        if self.is_doubtful:
            warn(
                f"mode {self.config.mode} locks on noise in a narrow band, and what it locked on"
                " here varies in level as noise does; mode precise tells the two apart"
            )
        if folds.offset:
            warn(
                f"the carrier seems to lie {folds.offset * recording.rate_hz:+g} Hz from the"
                f" estimate, which order {self.config.order} cannot tell apart; give --band"
            )


def estimate(
    samples: ArrayLike,
    rate_hz: float,
    *,
    band_hz: Band | None = None,
    engine: str = "bittrue",
    **settings: Any,
) -> Trace:
    """Follow the carrier in `samples`: complex, real, or two columns of I and Q, at full scale 1.

    `band_hz` picks one signal among several, and the estimate stays inside it. `settings` are
    those of the core, such as `mode`, `memory` and `order`.
    """
    run = Estimation(Recording.from_array(samples, rate_hz), band_hz, engine, settings)
    traces = list(run.traces())
    return Trace(*(np.concatenate([getattr(t, f.name) for t in traces]) for f in fields(Trace)))
