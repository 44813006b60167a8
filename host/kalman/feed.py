"""A file of fixes as the core's input, for `wavelock compare kalman FILE`."""

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.kalman.scaling import Scaled, timing, tuned
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.kalman.fixes import read_fixes


def feed(request: FeedRequest) -> Feed:
    if not request.file:
        return scenario_feed(request)
    if request.rate_hz or request.format:
        raise WavelockError("a file of fixes takes neither --rate nor --format")
    base, fixes = request.core.configure(**request.settings), read_fixes(request.file)
    times, fixes_m = timing(fixes.t_s, base.mode), np.column_stack([fixes.east_m, fixes.north_m])
    scaled = Scaled(times, fixes_m, tuned(times, fixes_m, base.mode, None, None), base)
    return Feed(request.core.configure(**scaled.settings | request.settings), [scaled.block])
