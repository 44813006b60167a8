"""A log of bearings as the core's input, for `wavelock compare nice FILE`."""

from wavelock.golden.errors import WavelockError
from wavelock.golden.nice.candidates import Candidates
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.nice.api import Options, make_log, prepare
from wavelock.host.nice.files import read_bearings


def feed(request: FeedRequest) -> Feed:
    """The retina that `wavelock tma` would settle on."""
    if not request.file:
        return scenario_feed(request)
    if request.rate_hz or request.format:
        raise WavelockError("a log of bearings takes neither --rate nor --format")
    config = request.core.configure(**request.settings)
    log, _ = make_log(read_bearings(request.file))
    search_pass = prepare(log, Options()).best_pass(log)
    return Feed(
        config, [Candidates(log, search_pass.rows, search_pass.rules, config.records).block]
    )
