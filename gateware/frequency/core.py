"""The estimator's ports and registers, around the datapath of its mode."""

from collections.abc import Mapping

from amaranth import Const, Signal

from wavelock.gateware.core import shape
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, PipelineCore, Timed
from wavelock.gateware.dsp.registers import advancing
from wavelock.gateware.frequency.fast import fast
from wavelock.gateware.frequency.front import Controls
from wavelock.gateware.frequency.paper import paper
from wavelock.gateware.frequency.precise import precise
from wavelock.golden.frequency.config import ESTIMATE

_DATAPATHS = {"precise": precise, "fast": fast, "paper": paper}


class Frequency(PipelineCore):
    """Frequency, power and lock of one carrier, and the signal with its offset removed.

    `i` takes I and Q, signed 16 bits. For each sample, `o` gives the corrected I and Q, which
    saturate, the frequency in 2^-frequency_bits cycles per sample, the power with
    power_bits - 1 fraction bits, and `locked`. Phases wrap, and so does a frequency that passes
    half the rate. Nothing else can overflow.

    Modes `precise` and `fast` take one sample per clock. Mode `paper` has no delay in its loop,
    so it takes one every `config.clocks_per_sample`. Latency: `config.latency_clocks`.
    """

    def _controls(self) -> Controls:
        m, config = self.top, self.config
        if not config.tunable:
            constants = (Const(r.initial[0], shape(r.field)) for r in config.controls)
            return Controls(Const(0), *constants)
        load = Signal()  # stays high until the datapath has been clocked
        with m.If(self.cfg.we & (self.cfg.addr == ESTIMATE)):
            m.d.sync += load.eq(1)
        with m.Elif(advancing(self)):
            m.d.sync += load.eq(0)
        return Controls(load, *(self.register(m, register) for register in config.registers))

    def datapath(self, m: Pipeline, inputs: Mapping[str, Timed]) -> Mapping[str, Timed]:
        sample = IQ(inputs["i"], inputs["q"])
        return _DATAPATHS[self.config.mode](m, self.config, self._controls(), sample)._asdict()
