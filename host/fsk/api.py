"""A recording through the receiver."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, beats, ending
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.fsk.bursts import Burst, BurstLog, Reading
from wavelock.golden.fsk.config import FskConfig
from wavelock.golden.fsk.scenarios import input_block
from wavelock.host.fsk.tuning import busiest, samples_per_symbol, settings_for, sync_settings
from wavelock.host.recordings import Recording
from wavelock.host.recordings.band import Band, checked_band
from wavelock.host.recordings.level import fitted
from wavelock.host.recordings.signals import one_signal
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine

LIVE_BITS = 8192  # from a live input, a burst that goes on and on is given in parts
FAULTS = {
    "multilevel": "the symbols have more than two tones",
    "slipping": "the symbols do not keep to this baud",
}


def config_for(
    recording: Recording, baud: float, band_hz: Band | None, discriminator: bool, sync: str | None
) -> FskConfig:
    rate_hz, chosen = recording.rate_hz, sync_settings(sync)
    period = samples_per_symbol(rate_hz, baud)
    if discriminator and recording.is_complex:
        raise WavelockError(f"{recording.name} is I and Q; a discriminator gives one real signal")
    if discriminator and band_hz is not None:
        raise WavelockError("a band does not apply behind a discriminator")
    band = checked_band(recording, band_hz)

    def focus(width: float) -> float:
        middle = busiest((block[:, 0] for block in recording.blocks()), period, band)
        warn(
            f"a symbol has {period:.0f} samples, so only {width * rate_hz:.4g} Hz are searched,"
            f" about the busiest frequency, {middle * rate_hz:.6g} Hz; --band chooses others"
        )
        return middle

    chosen |= settings_for(period, None if discriminator else band, focus)
    return FskConfig(real=not recording.is_complex and not discriminator).changed(**chosen)


def input_blocks(config: FskConfig, recording: Recording) -> Iterator[Block]:
    return ending(input_block(config, block[:, 0]) for block in fitted(recording).follow())


def _on_the_clock(reading: Reading, recording: Recording) -> Reading:
    burst = reading.burst
    edges = np.array([burst.start_s, burst.end_s]) * recording.rate_hz
    start_s, end_s = recording.time_s(edges).tolist()
    return reading._replace(burst=replace(burst, start_s=start_s, end_s=end_s))


def readings(
    config: FskConfig, recording: Recording, blocks: Iterable[Block], engine_name: str
) -> Iterator[Reading]:
    """Each burst as it ends. Those that the core doubts are left out, with a warning."""
    engine, samples = Engine(get_core("fsk"), config, engine_name), 0
    log = BurstLog(config, recording.rate_hz, LIVE_BITS if recording.rest else None)
    faults = Counter[str]()
    for block in blocks:
        samples += beats(block)
        for found in log.add(engine.process(block), samples):
            reading = _on_the_clock(found, recording) if recording.captures[-1].dropped else found
            if reading.fault:
                faults[reading.fault] += 1
                if faults[reading.fault] == 1:
                    warn(
                        f"at {reading.burst.start_s:.6f} s {FAULTS[reading.fault]}, so that burst"
                        " is left out, and any others like it"
                    )
            else:
                yield reading


def demodulate(
    samples: ArrayLike,
    rate_hz: float,
    baud: float,
    *,
    band_hz: Band | None = None,
    engine: str = "bittrue",
    discriminator: bool = False,
    sync: str | None = None,
) -> list[Burst]:
    """The bursts of two-tone FSK in `samples`. `baud` may be off by up to 12%.

    With `discriminator` the samples are an FM receiver's audio. `sync` is a word in hexadecimal.
    """
    recording = one_signal(Recording.from_array(samples, rate_hz))
    config = config_for(recording, baud, band_hz, discriminator, sync)
    found = readings(config, recording, input_blocks(config, recording), engine)
    return [reading.burst for reading in found]
