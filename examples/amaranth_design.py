"""Two cores inside a design of your own: an NCO makes a tone, and the estimator reads it back.

python examples/amaranth_design.py
"""

from typing import Any

from amaranth import Module, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

from wavelock import get_core


class LoopBack(wiring.Component):
    """`tone` and `estimate` are in 2^-32 cycles per sample."""

    tone: In(signed(32))
    estimate: Out(signed(32))
    locked: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m, nco, frequency = Module(), get_core("nco"), get_core("frequency")
        m.submodules.source = source = nco.gateware(nco.config)
        m.submodules.meter = meter = frequency.gateware(frequency.configure(mode="fast"))
        # The write ports, `cfg`, are left open, so the registers keep their configs' values.
        m.d.comb += [
            source.i.payload.frequency.eq(self.tone),
            source.i.valid.eq(1),
            meter.i.payload.i.eq(source.o.payload.cos),
            meter.i.payload.q.eq(source.o.payload.sin),
            meter.i.valid.eq(source.o.valid),
            source.o.ready.eq(meter.i.ready),
            meter.o.ready.eq(1),
        ]
        with m.If(meter.o.valid):
            m.d.sync += [
                self.estimate.eq(meter.o.payload.frequency),
                self.locked.eq(meter.o.payload.locked),
            ]
        return m


def main(tone: float = 0.105) -> None:
    design = LoopBack()

    async def bench(context: SimulatorContext) -> None:
        context.set(design.tone, round(tone * 2**32))
        await context.tick().repeat(300)
        estimate = context.get(design.estimate) / 2**32
        print(f"sent {tone}, read {estimate:.5f} cycles per sample")
        assert context.get(design.locked)
        assert abs(estimate - tone) < 1e-4

    simulator = Simulator(design)
    simulator.add_clock(20e-9)
    simulator.add_testbench(bench)
    simulator.run()


if __name__ == "__main__":
    main()
