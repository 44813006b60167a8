"""A recording as a core's input, for `wavelock compare array FILE`."""

from wavelock.golden.core import ending
from wavelock.host.array.api import ArrayTracker
from wavelock.host.array.geometry import read_layout
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.recordings import open_recording


def feed(request: FeedRequest) -> Feed:
    """The file gives the rate; `geometry` may name a CSV file, as `--geometry` may."""
    if not request.file:
        return scenario_feed(request)
    layout = read_layout(request.settings.get("geometry", request.core.config.geometry))
    config = request.core.configure(**request.settings | {"geometry": layout.text})
    options = {k: v for k, v in config.values().items() if k not in ("rate_hz", "gains", "block")}
    options["geometry"] = layout
    tracker = ArrayTracker(open_recording(request.file, request.rate_hz, request.format), **options)
    own = {key: request.settings[key] for key in ("gains", "block") if key in request.settings}
    return Feed(tracker.config.changed(**own), ending(map(tracker.beats, tracker.snapshots())))
