"""Files as the input of this stem's two cores, for `wavelock compare CORE FILE`."""

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet import beats, world
from wavelock.golden.sensornet.experiments import frame_of
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.sensornet.scenario_file import read_scenario


def feed(request: FeedRequest) -> Feed:
    """`tdoa` takes a recording. `sensornet` takes the first run of a scenario's central tracker."""
    if request.core.name == "tdoa":
        from wavelock.host.tdoa.feed import feed as pair_feed

        return pair_feed(request)
    if not request.file:
        return scenario_feed(request)
    if request.rate_hz or request.format:
        raise WavelockError("a scenario takes neither --rate nor --format")
    scenario = read_scenario(request.file)
    tracker = next((t for t in scenario.trackers if t.type == "central"), None)
    if tracker is None:
        raise WavelockError(f"{request.file} has no tracker of the type central")
    frame, ((levels,), (times,)) = frame_of(scenario), world.readings(scenario, tracker, [0])
    config = request.core.configure(**frame.config(tracker.config()).values() | request.settings)
    places, start = frame.encode(np.array(scenario.nodes)), frame.encode(np.array(scenario.start))
    return Feed(config, [beats.starting(start), beats.whole_steps(places, levels, times)])
