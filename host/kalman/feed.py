"""A file of fixes as the core's input, for `wavelock compare kalman FILE`."""

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.kalman.scaling import Scaled, tuned_targets
from wavelock.golden.kalman.targets import rows_by_target, turns
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.kalman.fixes import read_fixes


def feed(request: FeedRequest) -> Feed:
    if not request.file:
        return scenario_feed(request)
    if request.rate_hz or request.format:
        raise WavelockError("a file of fixes takes neither --rate nor --format")
    base, fixes = request.core.configure(**request.settings), read_fixes(request.file)
    rows = list(rows_by_target(fixes.ids, len(fixes.t_s)).values())
    rows.sort(key=len, reverse=True)  # all run with the registers that suit the longest
    fixes_m = np.column_stack([fixes.east_m, fixes.north_m])
    targets = tuned_targets(fixes.t_s, fixes_m, rows, base.mode)
    scaled = [Scaled(one.times, one.fixes_m, one.tuning, base) for one in targets]
    blocks = [block for _, block in turns([one.block for one in scaled], 1 << base.track_bits)]
    return Feed(request.core.configure(**scaled[0].settings | request.settings), blocks)
