"""A recording's channels as a line of sensors, and the faults that would mislead the estimate."""

import numbers
import re
from collections.abc import Sequence

import numpy as np

from wavelock.golden.doa.config import MAX_SENSORS
from wavelock.golden.doa.health import DEAD_DB, copies, dead_channels
from wavelock.golden.dsp.channels import moments
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.console import remedy
from wavelock.host.recordings import Recording
from wavelock.host.recordings.level import fitted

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
        raise WavelockError(
            f"{name} holds complex samples, and doa takes real ones; `wavelock array` takes I and Q"
        )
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
            f"{len(chosen)} channels are more than the limit of {MAX_SENSORS}"
            + remedy("; choose some with --channels")
        )
    return chosen


def _check_health(recording: Recording, labels: list[int]) -> None:
    name, (_, covariance) = recording.name, moments(recording.blocks(BLOCK_FRAMES))
    if covariance.diagonal().max() <= 0:
        when = " at its start" if recording.rest else ""
        warn(f"{name} is silent{when}: every channel is dead or constant")
        return
    advice = remedy("; choose working, evenly spaced sensors with --channels")
    if dead := [labels[n] for n in dead_channels(covariance)]:
        which = f"channel {dead[0]} is" if len(dead) == 1 else f"channels {str(dead)[1:-1]} are"
        raise WavelockError(
            f"{name}: {which} dead (silent, or over {DEAD_DB} dB below the others){advice}"
        )
    same = copies(covariance)
    if same.all():  # as a source at broadside would give, if there were no noise at all
        warn(f"{name}: all channels are identical, probably one channel duplicated")
    elif len(pairs := np.argwhere(np.triu(same, 1))):
        first, second = (labels[n] for n in pairs[0])
        raise WavelockError(f"{name}: channel {second} is a duplicate of channel {first}{advice}")


def sensor_line(recording: Recording, channels: Sequence[int] | None = None) -> Recording:
    """The chosen channels in their order, checked, at a level that suits 16 bits."""
    chosen = _chosen(recording, channels)
    line = fitted(recording).mapped(lambda block: block[:, chosen], channels=len(chosen))
    _check_health(line, chosen)
    return line
