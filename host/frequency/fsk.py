"""A recording through the FSK demodulator, with the core on any engine as its discriminator."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block
from wavelock.golden.frequency.fsk import (
    CORE_SETTINGS,
    Burst,
    Decoding,
    Demodulator,
    samples_per_symbol,
)
from wavelock.host.common.console import progress
from wavelock.host.frequency.api import Scale
from wavelock.host.frequency.source import Band, Conditioned
from wavelock.host.recordings import Recording
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine


def decode(recording: Recording, baud: float, band_hz: Band | None, engine: str) -> Decoding:
    samples_per_symbol(recording.rate_hz, baud)  # refuses a wrong baud before any work
    source, core = Conditioned(recording, band_hz), get_core("frequency")
    config = core.configure(**CORE_SETTINGS)
    model, scale, gain = Engine(core, config, engine), Scale(config, 1.0), source.gain

    def signal() -> Iterator[np.ndarray]:
        return progress((block * gain for block in source.signal()), "Reading", recording.frames)

    def discriminator(block: Block) -> tuple[np.ndarray, np.ndarray]:
        output = model.process(block)
        return scale.hertz(output), scale.power(output)

    def on_the_clock(burst: Burst) -> Burst:
        edges = np.array([burst.start_s, burst.end_s]) * recording.rate_hz
        start_s, end_s = recording.time_s(edges).tolist()
        return replace(burst, start_s=start_s, end_s=end_s)

    found = Demodulator(signal, recording.frames, recording.rate_hz, baud, discriminator).decode()
    if recording.captures[-1].dropped:
        found.bursts = list(map(on_the_clock, found.bursts))
    return found


def demodulate_fsk(
    samples: ArrayLike,
    rate_hz: float,
    baud: float,
    *,
    band_hz: Band | None = None,
    engine: str = "bittrue",
) -> list[Burst]:
    """The bursts of two-tone FSK in `samples`. `baud` may be off by up to 12%."""
    return decode(Recording.from_array(samples, rate_hz), baud, band_hz, engine).bursts
