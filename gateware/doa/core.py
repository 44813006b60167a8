"""The `doa` core's ports, around its machine."""

from typing import Any

from amaranth import Module

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.doa.program import doa_program
from wavelock.gateware.machines.mac.machine import MacMachine
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.tuning import INPUT_SHIFT


class Doa(CoreComponent):
    """Direction of arrival: pre-filter, scan, interpolation, Kalman update and arcsine.

    `i` takes a snapshot as one signed 16-bit sample a beat, sensor 0 first, counted from reset.
    `o` gives one beat a snapshot: the angle and its standard deviation in 2^-16 degree, and
    `locked`. Every stored word saturates, and nothing wraps. A snapshot takes
    `config.clocks_per_sample` clocks whatever the data, and no input is taken while it runs or
    its result waits. After a reset the core clears its memory before it takes a beat.
    """

    def __init__(self, config: DoaConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.config
        machine = MacMachine(doa_program(config), config.program_clocks, ice40=True)
        m.submodules.machine, results = machine, machine.o.payload
        m.d.comb += [
            machine.port_word.eq(self.register(m, config.registers[0])),
            machine.i.payload.eq(self.i.payload.sample.shift_left(INPUT_SHIFT)),
            machine.i.valid.eq(self.i.valid),
            self.i.ready.eq(machine.i.ready),
            self.o.payload.angle.eq(results.angle),
            self.o.payload.std.eq(results.std),
            self.o.payload.locked.eq(results.locked),
            self.o.valid.eq(machine.o.valid),
            machine.o.ready.eq(self.o.ready),
        ]
        return m
