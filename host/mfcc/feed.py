"""Input for `wavelock compare mfcc`."""

from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.mfcc.sound import sound_blocks
from wavelock.host.recordings import open_recording


def feed(request: FeedRequest) -> Feed:
    if not request.file:
        return scenario_feed(request)
    recording = open_recording(request.file, request.rate_hz, request.format)
    return Feed(request.core.configure(**request.settings), sound_blocks(recording))
