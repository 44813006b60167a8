"""A recording as a block's input, for `wavelock compare CORE FILE`."""

from collections.abc import Iterator, Sequence

import numpy as np

from wavelock.golden.core import LAST, Block, Field, beats, ending
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.errors import WavelockError
from wavelock.golden.join import data_fields
from wavelock.host.common.console import progress
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.recordings import Recording, open_recording
from wavelock.host.recordings.level import input_gain


def _columns(samples: np.ndarray) -> list[np.ndarray]:
    """The real signals in a block: each channel, and of a complex one I and then Q."""
    if np.iscomplexobj(samples):
        return [part for channel in samples.T for part in (channel.real, channel.imag)]
    return list(samples.T)


def _blocks(name: str, recording: Recording, fields: Sequence[Field]) -> Iterator[Block]:
    gain = input_gain(recording)
    for samples in recording.blocks():
        columns = _columns(samples)
        if len(columns) == 1 and [field.name for field in fields] == ["i", "q"]:
            columns.append(np.zeros(len(samples)))
        if len(columns) < len(fields):
            names = ", ".join(field.name for field in fields)
            raise WavelockError(
                f"{name} takes {len(fields)} signals ({names}); {recording.name} has {len(columns)}"
            )
        pairs = zip(fields, columns, strict=False)
        yield {
            field.name: quantise(column * gain, field.width).clip(field.low)
            for field, column in pairs
        }


def feed(request: FeedRequest) -> Feed:
    """The file's signals fill the core's fields in order, at full scale."""
    if not request.file:
        return scenario_feed(request)
    recording = open_recording(request.file, request.rate_hz, request.format)
    config = request.core.configure(**request.settings)
    blocks = _blocks(request.core.name, recording, data_fields(config.inputs))
    if LAST in config.inputs:
        blocks = ending(blocks)
    return Feed(config, progress(blocks, "Comparing", recording.frames, beats))
