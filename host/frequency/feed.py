"""Input for `wavelock compare` on the cores of this stem."""

from wavelock.golden.core import beats
from wavelock.host.common.console import progress
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.frequency.api import Scale, config_for
from wavelock.host.frequency.report import TraceView
from wavelock.host.frequency.source import Conditioned
from wavelock.host.recordings import Recording, open_recording
from wavelock.host.recordings.band import checked_band
from wavelock.host.recordings.signals import one_signal


def _estimator_feed(request: FeedRequest, recording: Recording) -> Feed:
    band_hz, recording = None, one_signal(recording)
    if request.settings.keys() & {"low", "high"}:  # they band-pass the file, as --band does
        limits = request.core.configure(**request.settings)
        low = request.settings.get("low", checked_band(recording, None)[0])
        band_hz = low * recording.rate_hz, limits.high * recording.rate_hz
    source = Conditioned(recording, band_hz)
    config = config_for(request.core, source, request.settings)
    view = TraceView(Scale(config, recording.rate_hz, source.gain), recording.frames)
    return Feed(config, progress(source.blocks(), "Comparing", recording.frames, beats), view)


def feed(request: FeedRequest) -> Feed:
    if request.file:
        recording = open_recording(request.file, request.rate_hz, request.format)
        return _estimator_feed(request, recording)
    made = scenario_feed(request)
    blocks = list(made.blocks)
    view = TraceView(Scale(made.config, 1.0), sum(map(beats, blocks)), "cycles/sample")
    return Feed(made.config, blocks, view)
