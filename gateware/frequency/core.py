"""The estimator's ports and registers, around the datapath of its mode."""

from typing import Any

from amaranth import Const, Module, Signal

from wavelock.gateware.core import CoreComponent, shape
from wavelock.gateware.dsp.pipeline import advancing, stallable, valid_chain
from wavelock.gateware.frequency.fast import fast
from wavelock.gateware.frequency.front import Controls
from wavelock.gateware.frequency.paper import paper
from wavelock.gateware.frequency.precise import precise
from wavelock.golden.frequency.config import ESTIMATE, FrequencyConfig

_DATAPATHS = {"precise": precise, "fast": fast, "paper": paper}


class Frequency(CoreComponent):
    """Frequency, power and lock of one carrier, and the signal with its offset removed.

    `i` takes I and Q, signed 16 bits. For each sample, `o` gives the corrected I and Q, which
    saturate, the frequency in 2^-frequency_bits cycles per sample, the power with
    power_bits - 1 fraction bits, and `locked`. Phases wrap, and so does a frequency that passes
    half the rate. Nothing else can overflow.

    Modes `precise` and `fast` take one sample per clock. Mode `paper` has no delay in its loop,
    so it takes one every `config.clocks_per_sample`. Latency: `config.latency_clocks`.
    """

    def __init__(self, config: FrequencyConfig) -> None:
        self.config = config
        super().__init__(config)

    def _controls(self, m: Module) -> Controls:
        config = self.config
        if not config.tunable:
            constants = (Const(r.initial[0], shape(r.field)) for r in config.controls)
            return Controls(Const(0), *constants)
        load = Signal()  # stays high until the datapath has been clocked
        with m.If(self.cfg.we & (self.cfg.addr == ESTIMATE)):
            m.d.sync += load.eq(1)
        with m.Elif(advancing(self)):
            m.d.sync += load.eq(0)
        return Controls(load, *(self.register(m, register) for register in config.registers))

    def elaborate(self, platform: Any) -> Module:
        top, m, config = Module(), Module(), self.config
        idle = Signal(init=1)
        valid = valid_chain(m, self.i.valid & idle, config.latency_clocks)
        if config.clocks_per_sample > 1:
            m.d.sync += idle.eq((idle & ~valid[0]) | valid[config.loop_clocks])

        sample = self.i.payload.i, self.i.payload.q
        result = _DATAPATHS[config.mode](m, config, self._controls(top), sample, valid)
        m.d.comb += [self.o.payload[name].eq(value) for name, value in result._asdict().items()]
        m.d.comb += self.o.valid.eq(valid[-1])
        top.submodules.pipeline = stallable(self, m, idle)
        return top
