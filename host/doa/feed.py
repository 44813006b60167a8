"""A recording as the core's input, for `wavelock compare doa FILE`."""

from typing import TYPE_CHECKING

from wavelock.golden.core import Block
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.scenarios import beats_of
from wavelock.host.common.console import progress
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.doa.api import line_config, track_of
from wavelock.host.doa.sensors import BLOCK_FRAMES, sensor_line
from wavelock.host.recordings import open_recording

if TYPE_CHECKING:
    from wavelock.host.reports.page import Page


class TrackView:
    def __init__(self, config: DoaConfig) -> None:
        from wavelock.host.doa.report import BearingView

        self._config, self._view, self._snapshots = config, BearingView(config), 0

    def observe(self, block: Block, reference: Block, ours: Block) -> None:
        self._view.add_signal(block["sample"].reshape(-1, self._config.sensors) / 32768)
        self._view.add_track(track_of(ours, self._snapshots, self._config.rate_hz))
        self._snapshots += len(ours["angle"])

    def draw(self, page: "Page") -> None:
        self._view.draw(page)


def feed(request: FeedRequest) -> Feed:
    """The file gives the rate and the sensors, unless `sensors` asks for its first few."""
    if not request.file:
        generated = scenario_feed(request)
        return Feed(generated.config, generated.blocks, TrackView(generated.config))
    recording = open_recording(request.file, request.rate_hz, request.format)
    sensors = request.core.configure(sensors=request.settings.get("sensors", 2)).sensors
    line = sensor_line(recording, range(sensors) if "sensors" in request.settings else None)
    config = line_config(line, **request.settings)
    blocks = progress(line.blocks(BLOCK_FRAMES), line.name, line.frames)
    return Feed(config, map(beats_of, blocks), TrackView(config))
