"""The receiver's program, which both models and the gateware run."""

from functools import cache

from wavelock.golden.fsk import demodulator, search
from wavelock.golden.fsk.config import LOOK_SYMBOLS, MOST_CREDIT, FskConfig
from wavelock.golden.fsk.ports import Event, Out
from wavelock.golden.machines.language import Program, maximum


def program(config: FskConfig) -> Program:
    return _program(FskConfig(discriminator=config.discriminator, capacity=config.capacity))


@cache
def _program(config: FskConfig) -> Program:
    p = Program()
    v = p.variables
    p.label("signal")
    v.period_word = v.dc_i = v.dc_q = v.trusts_dc = v.has_risen = v.now = 0
    v.low = v.high = -1  # no register has this value
    v.credit = MOST_CREDIT + 32
    p.write(Out.DC_REAL, 0)
    p.write(Out.DC_IMAGINARY, 0)
    p.write(Out.ADVANCE, 1)  # registers are read only once there is a sample
    p.wait(Event.SAMPLES)

    p.label("look")
    search.open_look(p, config)
    search.search(p, config)
    demodulator.demodulate(p, config)

    p.label("closed")
    v.earliest = maximum(v.earliest, v.now - (v.doubt + 0.5) * v.period)
    v.look = maximum(v.look + v.nominal * LOOK_SYMBOLS, v.earliest)
    v.warm, v.credit = 0, maximum(v.credit, search.IDLE_CREDIT)  # or dense bursts would use it up
    p.jump("look")

    p.label("rest")
    search.close_look(p, config)
    p.jump("look")

    p.label("restart")
    p.write(Out.RESTART, 0)
    p.jump("signal")
    return p
