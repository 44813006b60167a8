"""What `wavelock fsk` makes of a run: text, rows, a report and the result."""

import math
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.core import beats
from wavelock.golden.errors import warn
from wavelock.golden.fsk.bursts import Burst, Reading
from wavelock.golden.fsk.config import FskConfig
from wavelock.host.common.following import Following
from wavelock.host.fsk.api import input_blocks, readings
from wavelock.host.recordings import Recording

MOST_DRAWN = 8
_FORMATS = {"time_s": "%.9g", "end_s": "%.9g", "low_hz": "%.9g", "high_hz": "%.9g", "baud": "%.7g"}


def sync_hex(config: FskConfig) -> str:
    return f"{config.sync:0{math.ceil(config.sync_bits / 4)}X}"


def row_formats(config: FskConfig) -> dict[str, str]:
    return _FORMATS | {"bits": "%s"} | ({"hex": "%s"} if config.sync_bits else {})


def rows_of(bursts: Sequence[Burst]) -> dict[str, np.ndarray]:
    """`hex` has a burst's packets, with spaces between them."""
    numbers = [(b.start_s, b.end_s, b.low_hz, b.high_hz, b.baud) for b in bursts]
    columns = dict(zip(_FORMATS, np.array(numbers, float).reshape(-1, 5).T, strict=True))
    packets = [" ".join(packet.hex for packet in burst.packets) for burst in bursts]
    return columns | {"bits": np.array([b.bits for b in bursts]), "hex": np.array(packets)}


def in_words(burst: Burst) -> str:
    head = f"{burst.start_s:.6f} s: {len(burst.bits)} bits at {burst.baud:.6g} baud"
    if burst.low_hz is not None:
        head += f", tones {burst.low_hz:.6g} and {burst.high_hz:.6g} Hz"
    packets = (
        f"{len(p.hex) // 2} bytes from bit {p.bit}{', inverted' * p.inverted}: {p.hex}"
        for p in burst.packets
    )
    return "\n".join([head, burst.bits, *packets])


def _described(burst: Burst, config: FskConfig) -> dict[str, Any]:
    return {key: x for key, x in asdict(burst).items() if key != "packets" or config.sync_bits}


def run_job(
    config: FskConfig,
    recording: Recording,
    job: Following,
    engine: str,
    report_file: Path | None,
    prints: bool,
    keeps: bool,
) -> dict[str, Any]:
    """It `prints` each burst as it ends, and `keeps` them all for the result."""
    blocks = input_blocks(config, recording)
    if not (prints and sys.stdout.isatty()):  # a bar would be drawn among the bursts
        blocks = iter(job.progress(blocks, "Reading", recording.total_frames, beats))
    add_rows, count, packets = job.table(row_formats(config)), 0, 0
    add_rows(rows_of([]))
    bursts: list[Burst] = []
    drawn: list[Reading] = []
    for reading in readings(config, recording, blocks, engine):
        count, packets = count + 1, packets + len(reading.burst.packets)
        add_rows(rows_of([reading.burst]))
        if prints:
            job.say(in_words(reading.burst))
        bursts += [reading.burst] * (keeps or report_file is not None)
        drawn += [reading] * (len(drawn) < MOST_DRAWN)
    if not count:
        baud = recording.rate_hz / config.samples_per_symbol
        audio = "; an FM receiver's audio needs --discriminator" * config.real
        warn(
            f"found no FSK of two tones at about {baud:g} baud; are the baud and the sample rate"
            f" right?{audio}"
        )
    elif config.sync_bits and not packets:
        warn(f"no burst has the sync word {sync_hex(config)}")
    if report_file:
        from wavelock.host.fsk.report import page_of

        page_of(recording.name, config, bursts, drawn).save(report_file)
    return {"bursts": [_described(burst, config) for burst in bursts]}
