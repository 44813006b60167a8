"""Input for `wavelock compare fsk`."""

from wavelock.golden.core import beats
from wavelock.golden.errors import WavelockError
from wavelock.golden.fsk.config import CAPACITIES
from wavelock.host.common.console import progress
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.fsk.api import input_blocks
from wavelock.host.recordings import open_recording
from wavelock.host.recordings.signals import one_signal


def feed(request: FeedRequest) -> Feed:
    if not request.file:
        return scenario_feed(request)
    recording = one_signal(open_recording(request.file, request.rate_hz, request.format))
    settings = request.settings
    if "samples_per_symbol" not in settings:
        raise WavelockError("give the sample rate over the baud, as --set samples_per_symbol=N")
    period = settings["samples_per_symbol"] / max(settings.get("decimation", 1), 1)
    least = max(period, request.core.config.capacity)
    capacity = next((size for size in CAPACITIES if size >= least), max(CAPACITIES))
    derived = {"real": not recording.is_complex, "capacity": capacity}
    config = request.core.configure(**derived | settings)
    if config.is_real == recording.is_complex:
        kind = "I and Q" if recording.is_complex else "one real signal"
        raise WavelockError(f"{recording.name} is {kind}, which these settings do not take")
    return Feed(
        config, progress(input_blocks(config, recording), "Comparing", recording.frames, beats)
    )
