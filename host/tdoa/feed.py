"""Two channels of a recording as the core's input."""

from collections.abc import Sequence

from wavelock.golden.core import beats
from wavelock.golden.errors import WavelockError
from wavelock.golden.tdoa.framing import Frames
from wavelock.host.common.console import progress
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.doa.sensors import sensor_line
from wavelock.host.recordings import Recording, open_recording


def microphone_pair(recording: Recording, channels: Sequence[int] = (0, 1)) -> Recording:
    if recording.is_complex:
        raise WavelockError(f"{recording.name} holds complex samples, and tdoa takes real ones")
    if len(channels) != 2:
        raise WavelockError(f"a delay is between two channels, such as 0,1, not {len(channels)}")
    if not recording.peak:
        raise WavelockError(f"{recording.name} is silent")
    return sensor_line(recording, channels)


def pair_frames(pair: Recording, reach: float, weighted: bool) -> Frames:
    return Frames(pair.blocks, pair.rate_hz, reach, weighted, pair.name)


def feed(request: FeedRequest) -> Feed:
    """A file's first two channels, for `wavelock compare tdoa FILE`."""
    if not request.file:
        return scenario_feed(request)
    config = request.core.configure(**request.settings)
    pair = microphone_pair(open_recording(request.file, request.rate_hz, request.format))
    blocks = pair_frames(pair, config.max_lag, weighted=True).blocks(config)
    return Feed(config, progress(blocks, pair.name, pair.frames, beats))
