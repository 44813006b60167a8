"""The `awkward` core's LiteX module in LiteX's own simulation. Run it in the export's folder."""

import sys
from pathlib import Path

from litex.build.generic_platform import Pins
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.build.sim.config import SimConfig
from litex.gen import LiteXModule
from litex.soc.interconnect import csr_bus
from migen import Display, Finish, If, Signal

sys.path.insert(0, str(Path.cwd()))
from dut_litex import Core


class Bench(LiteXModule):
    def __init__(self, platform):
        self.crg = CRG(platform.request("sys_clk"))
        self.core = core = Core(platform)
        self.bank = bank = csr_bus.CSRBank(core.get_csrs(), bus=csr_bus.Interface(data_width=32))
        self.names = [csr.name for csr in core.get_csrs()]
        time, bus = Signal(16), bank.bus
        self.sync += time.eq(time + 1)
        for n, (name, value) in enumerate([("bias", -20), ("table_index", 2), ("table", 1000)]):
            write = bus.we.eq(1), bus.adr.eq(self.names.index(name)), bus.dat_w.eq(value)
            self.comb += If(time == 10 + 4 * n, *write)
        self.comb += [
            core.sink.valid.eq(time == 40),
            core.sink.copies.eq(3),
            core.source.ready.eq(1),
        ]
        value = Signal((32, True))
        self.comb += value.eq(core.source.value)
        self.sync += [If(core.source.valid, Display("value %d", value)), If(time == 200, Finish())]


platform = SimPlatform("SIM", [("sys_clk", 0, Pins(1))])
bench = Bench(platform)
config = SimConfig(default_clk="sys_clk")
platform.build(bench, sim_config=config, interactive=False, run="elaborate" not in sys.argv)
print(*sorted(bench.names))
