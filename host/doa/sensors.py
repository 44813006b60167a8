"""A recording's channels as a line of sensors, and the faults that would mislead the estimate."""

import dataclasses
import numbers
import re
from collections.abc import Iterator, Sequence

import numpy as np

from wavelock.golden.doa.config import MAX_SENSORS
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings import Recording
from wavelock.host.recordings.level import input_gain

DEAD_DB = 30  # below the median channel
BLOCK_FRAMES = 1 << 14


def parse_channels(text: str) -> list[int]:
    """Numbers and ranges in their order along the array, such as `0-3`, `7-4` or `0,2,4`."""
    channels: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,4})\s*(?:-\s*([0-9]{1,4})\s*)?", part)
        if not match:
            raise WavelockError(f"--channels takes a list such as 0-3 or 0,2,4, not {text!r}")
        first, last = int(match[1]), int(match[2] or match[1])
        step = 1 if last >= first else -1
        channels += range(first, last + step, step)
    return channels


def _chosen(recording: Recording, channels: Sequence[int] | None) -> list[int]:
    name, count = recording.name, recording.channels
    if recording.is_complex:
        raise WavelockError(f"{name} holds complex samples, and doa takes real ones")
    if count == 1:
        raise WavelockError(f"{name} has one channel; a direction needs at least 2")
    chosen = list(range(count) if channels is None else channels)
    for channel in chosen:
        if not isinstance(channel, numbers.Integral) or not 0 <= channel < count:
            raise WavelockError(f"there is no channel {channel}: {name} has 0 to {count - 1}")
        if chosen.count(channel) > 1:
            raise WavelockError(f"channel {channel} is duplicated in the list of channels")
    if len(chosen) < 2:
        raise WavelockError("one channel is not enough; a direction needs at least 2")
    if len(chosen) > MAX_SENSORS:
        raise WavelockError(
            f"{len(chosen)} channels are more than the limit of {MAX_SENSORS};"
            " choose some with --channels"
        )
    return chosen


def _covariance(recording: Recording) -> np.ndarray:
    origin, sums, products = None, 0.0, 0.0
    for block in recording.blocks(BLOCK_FRAMES):
        origin = block[0] if origin is None else origin  # so that a constant comes to exactly 0
        block = block - origin
        sums, products = sums + block.sum(axis=0), products + block.T @ block
    return (products - np.outer(sums, sums) / recording.frames) / recording.frames


def _check_health(recording: Recording, labels: list[int]) -> None:
    name, covariance = recording.name, _covariance(recording)
    power = covariance.diagonal()
    if power.max() <= 0:
        warn(f"{name} is silent: every channel is dead or constant")
        return
    remedy = "choose working, evenly spaced sensors with --channels"
    typical = np.sort(power)[len(power) // 2]
    if dead := [labels[n] for n in np.flatnonzero(power <= typical * 10 ** (-DEAD_DB / 10))]:
        which = f"channel {dead[0]} is" if len(dead) == 1 else f"channels {str(dead)[1:-1]} are"
        raise WavelockError(
            f"{name}: {which} dead (silent, or over {DEAD_DB} dB below the others); {remedy}"
        )
    same = covariance**2 > (1 - 1e-10) * np.outer(power, power)
    if same.all():  # as a source at broadside would give, if there were no noise at all
        warn(f"{name}: all channels are identical, probably one channel duplicated")
    elif len(pairs := np.argwhere(np.triu(same, 1))):
        first, second = (labels[n] for n in pairs[0])
        raise WavelockError(f"{name}: channel {second} is a duplicate of channel {first}; {remedy}")


def sensor_line(recording: Recording, channels: Sequence[int] | None = None) -> Recording:
    """The chosen channels in their order, checked, at a level that suits 16 bits."""
    chosen = _chosen(recording, channels)
    gain = input_gain(recording)

    def read(size: int) -> Iterator[np.ndarray]:
        return (block[:, chosen] * gain for block in recording.blocks(size))

    line = dataclasses.replace(recording, channels=len(chosen), is_float=False, read=read)
    _check_health(line, chosen)
    return line
