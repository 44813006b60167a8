"""Input for `wavelock compare carrier`."""

from wavelock.golden.core import beats
from wavelock.host.carrier.api import Listening, Units
from wavelock.host.carrier.report import ReceptionView
from wavelock.host.common.console import progress
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.recordings import open_recording


def feed(request: FeedRequest) -> Feed:
    if not request.file:
        return scenario_feed(request)
    recording = open_recording(request.file, request.rate_hz, request.format)
    run = Listening(recording, None, request.settings)
    units = Units(run.config, recording.rate_hz, None)
    view = ReceptionView(run.config, units, recording.rate_hz, recording.frames)
    return Feed(run.config, progress(run.blocks(), "Comparing", recording.frames, beats), view)
