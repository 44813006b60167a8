"""The receiver's program, which both models and the gateware run."""

from functools import cache

from wavelock.golden.fsk import demodulator, search
from wavelock.golden.fsk.config import LOOK_SYMBOLS, MOST_CREDIT, FskConfig
from wavelock.golden.fsk.ports import Event, In, Out
from wavelock.golden.fsk.variables import FskProgram
from wavelock.golden.machines.floating_assembler import FloatingAssembly, assemble
from wavelock.golden.machines.floating_point import FloatingPoint
from wavelock.golden.machines.formulas import maximum


def program(config: FskConfig) -> FloatingAssembly:
    return _program(FskConfig(discriminator=config.discriminator, capacity=config.capacity))


@cache
def _program(config: FskConfig) -> FloatingAssembly:
    p = FskProgram()
    with p.loop():  # once for each signal
        _begin_signal(p)
        with p.loop() as looks:
            with p.block() as attempt:  # It is left if the look finds no burst.
                search.open_look(p, config, looks)
                search.search(p, config, looks, attempt)
                demodulator.demodulate(p, config, attempt)
                _close_burst(p)
                looks.repeat()
            search.close_look(p, config)
        p.write(Out.RESTART)
    return assemble(p, FloatingPoint(In, Out, Event))


def _begin_signal(p: FskProgram) -> None:
    v = p.variables
    v.period_word = v.dc_i = v.dc_q = v.trusts_dc = v.has_risen = v.now = 0
    v.low = v.high = -1  # no register has this value
    v.credit = MOST_CREDIT + 32
    p.write(Out.DC_REAL, 0)
    p.write(Out.DC_IMAGINARY, 0)
    p.write(Out.ADVANCE, 1)  # registers are read only once there is a sample
    p.wait(Event.SAMPLES)


def _close_burst(p: FskProgram) -> None:
    v = p.variables
    v.earliest = maximum(v.earliest, v.now - (v.doubt + 0.5) * v.period)
    v.look = maximum(v.look + v.nominal * LOOK_SYMBOLS, v.earliest)
    v.warm, v.credit = 0, maximum(v.credit, search.IDLE_CREDIT)  # or dense bursts would use it up
