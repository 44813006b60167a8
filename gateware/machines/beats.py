"""A core that is a sequencer between its two streams. `golden/machines/beats.py` is its model."""

from amaranth import Module, Signal

from wavelock.gateware.core import CoreComponent, payload
from wavelock.gateware.machines.sequencer import Sequencer
from wavelock.golden.core import Config
from wavelock.golden.machines.fixed_assembler import FixedAssembly


def run_on_beats(
    m: Module, core: CoreComponent, config: Config, assembly: FixedAssembly
) -> Sequencer:
    """Each field and register goes to the port of its name. The caller wires any other ports.

    An output field that has no port repeats the input field of its name.
    """
    m.submodules.sequencer = sequencer = Sequencer(assembly)
    beat = Signal(payload(config.inputs), reset_less=True)
    with m.If(core.i.ready):
        m.d.sync += beat.eq(core.i.payload)
    for source, sink in (core.i, sequencer.i), (sequencer.o, core.o):
        m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]

    values = {field.name: beat[field.name] for field in config.inputs}
    values |= {entry.field.name: core.register(m, entry) for entry in config.registers}
    for port in assembly.machine.inputs:
        if port.name.lower() in values:
            sequencer.inputs[port] = values[port.name.lower()]
    values |= {port.name.lower(): value for port, value in sequencer.outputs.items()}
    m.d.comb += [core.o.payload[field.name].eq(values[field.name]) for field in config.outputs]
    return sequencer
