"""A recording's first channel as the core's input, for `wavelock compare speech FILE`."""

from dataclasses import replace
from functools import partial

from wavelock.golden.speech.enhancers import core_input
from wavelock.golden.speech.framing import analyse
from wavelock.golden.speech.noise import quietest_tenth
from wavelock.host.common.console import progress
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.recordings import open_recording
from wavelock.host.speech.audio import checked_audio, to_core


def feed(request: FeedRequest) -> Feed:
    """The file gives r, and dual mode's first q, unless they are set."""
    if not request.file:
        return scenario_feed(request)
    config = request.core.configure(**request.settings)
    recording = checked_audio(open_recording(request.file, request.rate_hz, request.format))
    source = partial(to_core, recording, 0)
    config, blocks = core_input(source, quietest_tenth(analyse(source())), config)
    return Feed(replace(config, **request.settings), progress(blocks, recording.name, None))
