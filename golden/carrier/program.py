"""The receiver's program, which both models and the gateware run."""

from functools import cache

from wavelock.golden.carrier import acquisition, tracker
from wavelock.golden.carrier.config import CarrierConfig
from wavelock.golden.machines.former import Program

_UNREACHABLE_POWER = 2.0**20


def program(config: CarrierConfig) -> Program:
    return _program(CarrierConfig(memory=config.memory, hold=config.hold))


@cache
def _program(config: CarrierConfig) -> Program:
    """While the datapaths make a frame's spectra, it tracks the frame before.

    So the tracker starts on the very frame in which its line was found.
    """
    p = Program()
    v = p.variables
    p.label("signal")  # until there is a line, the tracker coasts on one that cannot be heard
    v.order = v.spectrum = v.offset = v.line = v.noise = v.held = v.waiting = v.ends = 0
    v.per_order = v.per_frames = v.final = 1
    v.power = v.floor = _UNREACHABLE_POWER
    p.jump("start")

    p.label("frame")
    acquisition.open_frame(p)
    p.jump("decide", v.waiting < 2)
    p.label("track")
    tracker.track(p, config)
    p.jump("signal", v.closing)
    p.label("decide")
    acquisition.decide(p, config)
    p.label("start")
    tracker.start(p, config)
    p.label("decided")
    with p.when(v.final):
        acquisition.clear_average(p)
    v.waiting += v.waiting < 2  # reaches 2 with the first frame that waits to be tracked
    v.closing = v.ends
    p.jump("track", v.ends)
    p.jump("frame")
    return p
