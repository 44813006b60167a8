"""A recording's channels as an array's sensors, and the faults that would mislead the estimate."""

import numbers
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import soxr

from wavelock.golden.array.boards import BOARDS
from wavelock.golden.array.config import RATE_HZ
from wavelock.golden.array.geometry import parse_geometry
from wavelock.golden.doa.health import DEAD_DB, copies, dead_channels
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.array.geometry import Layout
from wavelock.host.common.console import remedy
from wavelock.host.recordings import Recording
from wavelock.host.recordings.level import fitted

BLOCK_FRAMES = 1 << 14
AUDIO_RATES_HZ = 4000, 768_000
_HEALTH_FRAMES = 1 << 21  # that the channels are judged from, unless those are silent


class Sensors(NamedTuple):
    recording: Recording  # a column for each sensor, at a level that suits 16 bits
    channels: list[int]  # what the file calls them
    dead: list[int]  # columns


def side_by_side(recordings: Sequence[Recording]) -> Recording:
    """Files that were recorded together, as one."""
    first, frames = recordings[0], min(recording.frames for recording in recordings)
    for other in recordings[1:]:
        if other.rate_hz != first.rate_hz:
            raise WavelockError(
                f"{other.name} has a rate of {other.rate_hz:g} Hz, and {first.name} of"
                f" {first.rate_hz:g} Hz; the sensors must share one clock"
            )
        if other.is_complex != first.is_complex:
            raise WavelockError(f"of {first.name} and {other.name}, only one holds I and Q")
    if any(recording.frames > frames for recording in recordings):
        warn(f"the files differ in length; the first {frames} samples of each are used")

    def read(size: int) -> Iterator[np.ndarray]:
        streams = [recording.blocks(size) for recording in recordings]
        held = [next(stream) for stream in streams]
        while count := min(map(len, held)):
            yield np.hstack([block[:count] for block in held])
            pairs = zip(held, streams, strict=True)
            held = [b[count:] if len(b) > count else next(s, b[:0]) for b, s in pairs]

    return replace(
        first,
        name=f"{first.name} with {len(recordings) - 1} more",
        channels=sum(recording.channels for recording in recordings),
        frames=frames,
        read=read,
        is_float=any(recording.is_float for recording in recordings),
        is_wide=any(recording.is_wide for recording in recordings),
    )


def interleaved(recording: Recording, count: int) -> Recording:
    """One channel, in which `count` sensors take turns."""
    if recording.channels > 1:
        raise WavelockError(f"{recording.name} has {recording.channels} channels of its own")

    def snapshots(blocks: Iterable[np.ndarray], spare: np.ndarray) -> Iterator[np.ndarray]:
        for block in blocks:
            samples = np.concatenate([spare, block[:, 0]])
            whole = len(samples) // count * count
            spare = samples[whole:]
            if whole:
                yield samples[:whole].reshape(-1, count)

    def later(size: int) -> Iterator[np.ndarray]:
        lead_in = np.concatenate(list(recording.blocks()))[:, 0]  # it can end inside a snapshot
        return snapshots(recording.later(size * count), lead_in[len(lead_in) // count * count :])

    return replace(
        recording,
        channels=count,
        frames=recording.frames // count,
        read=lambda size: snapshots(recording.blocks(size * count), np.zeros(0)),
        rest=recording.rest and later,
    )


def _as_kind(recording: Recording, radio: bool, sensors: int, is_chosen: bool) -> Recording:
    name, count = recording.name, recording.channels
    if recording.is_complex and not radio:
        tuning_hz = recording.captures[0].centre_hz
        hint = f" (it was tuned to {tuning_hz:.10g} Hz)" if tuning_hz else ""
        advice = remedy(" with --carrier")
        raise WavelockError(f"{name} holds I and Q; give the radio frequency{advice}{hint}")
    if radio and not recording.is_complex:
        if count % 2 or (count != 2 * sensors and not is_chosen):
            raise WavelockError(
                f"{name} has {count} real channels, and a carrier needs I and Q for each of the"
                f" {sensors} sensors; for sound, leave the carrier out"
            )
        return recording.mapped(
            lambda block: np.ascontiguousarray(block).view(complex),
            channels=count // 2,
            is_complex=True,
        )
    if not radio and not AUDIO_RATES_HZ[0] <= recording.rate_hz <= AUDIO_RATES_HZ[1]:
        raise WavelockError(
            f"{name} has a rate of {recording.rate_hz:g} Hz; sound must be sampled at"
            f" {AUDIO_RATES_HZ[0]} to {AUDIO_RATES_HZ[1]} Hz"
        )
    return recording


def _from_column(recording: Recording, listed: list[int]) -> list[int]:
    """The channels that a table's sorted numbers stand for. People count from 0 or from 1."""
    name, count = recording.name, recording.channels
    if count <= len(listed):
        if count == len(listed) and listed[-1] - (listed[0] > 0) >= count:
            warn(f"the geometry's channels {str(listed)[1:-1]} are taken as the {count} of {name}")
        return list(range(len(listed)))
    if listed[0] and listed[-1] == count:
        return [number - 1 for number in listed]
    if listed[0] and listed[-1] < count:
        warn(
            f"the geometry's channels are counted from 0, so the first of {name} is not used"
            + remedy("; --channels can choose others")
        )
    return listed


def _chosen(recording: Recording, geometry: str, channels: Sequence[int] | None) -> list[int]:
    name, count, sensors = recording.name, recording.channels, parse_geometry(geometry).sensors
    if channels is None:
        board = BOARDS.get(geometry)
        if board and count == board.channels:
            return list(range(board.first, board.first + sensors))
        if count != sensors:
            advice = remedy("; choose the sensors' channels with --channels") * (count > sensors)
            raise WavelockError(
                f"{name} has {count} channel{'s' * (count > 1)}, and the geometry has"
                f" {sensors} sensors{advice}"
            )
        return list(range(count))
    chosen = list(channels)
    for channel in chosen:
        if not isinstance(channel, numbers.Integral) or not 0 <= channel < count:
            raise WavelockError(f"there is no channel {channel}: {name} has 0 to {count - 1}")
        if chosen.count(channel) > 1:
            raise WavelockError(f"channel {channel} is listed twice")
    if len(chosen) != sensors:
        raise WavelockError(
            f"{len(chosen)} channels are chosen, and the geometry has {sensors} sensors"
        )
    return chosen


def _dead(recording: Recording, labels: list[int]) -> list[int]:
    covariance, count = np.zeros((recording.channels,) * 2, complex), 0
    for block in recording.blocks(BLOCK_FRAMES):
        # A radio's carrier may lie at 0 Hz, but a microphone's offset is no sign of life.
        varying = block if recording.is_complex else np.diff(block, axis=0)
        covariance, count = covariance + varying.T @ varying.conj(), count + len(block)
        if count >= _HEALTH_FRAMES and covariance.diagonal().all():
            break
    if not covariance.any():
        warn(f"{recording.name} is silent{' at its start' if recording.rest else ''}")
        return []
    dead = dead_channels(covariance.real).tolist()
    for first, second in np.argwhere(np.triu(copies(covariance.real), 1))[:1]:
        warn(f"{recording.name}: channel {labels[second]} is a copy of channel {labels[first]}")
    return list(dead)


def describe_dead(sensors: Sensors) -> str:
    dead = [sensors.channels[column] for column in sensors.dead]
    which = f"channel {dead[0]} is" if len(dead) == 1 else f"channels {str(dead)[1:-1]} are"
    return f"{sensors.recording.name}: {which} dead (silent, or {DEAD_DB} dB below the others)"


def sensors_of(
    recording: Recording, layout: Layout, channels: Sequence[int] | None, radio: bool
) -> Sensors:
    count = parse_geometry(layout.text).sensors
    recording = _as_kind(recording, radio, count, channels is not None or bool(layout.numbers))
    if layout.numbers and channels is None:
        channels = _from_column(recording, sorted(layout.numbers))
    chosen = _chosen(recording, layout.text, channels)
    if list(layout.numbers) != sorted(layout.numbers):
        # The sensors are sorted by now. A list that repeats the column's order means just that.
        if chosen != sorted(chosen) and (np.argsort(chosen) != np.argsort(layout.numbers)).any():
            raise WavelockError(
                "the geometry's channel column and the chosen channels give different orders;"
                " leave one of them out"
            )
        chosen.sort()
    columns = fitted(recording.mapped(lambda block: block[:, chosen], channels=count))
    return Sensors(columns, chosen, _dead(columns, chosen))


def at_audio_rate(blocks: Iterable[np.ndarray], recording: Recording) -> Iterator[np.ndarray]:
    if recording.rate_hz == RATE_HZ:
        yield from blocks
        return
    stream = soxr.ResampleStream(recording.rate_hz, RATE_HZ, recording.channels, "float64")
    for block in blocks:
        yield stream.resample_chunk(np.ascontiguousarray(block))
    yield stream.resample_chunk(np.zeros((0, recording.channels)), last=True)
