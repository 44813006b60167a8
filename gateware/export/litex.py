"""A Python module that makes an exported core a LiteX module, with stream endpoints and CSRs."""

import pprint
from collections.abc import Sequence

from wavelock.gateware.export.interface import Interface
from wavelock.gateware.export.verilog import NOTICE
from wavelock.golden.core import Config, Field
from wavelock.golden.errors import WavelockError

_MODULE = '''\
"""{name} for LiteX. Keep this file beside {name}.v, whose datasheet is {name}.md.

{notice}
"""

from pathlib import Path

from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from litex.soc.interconnect.csr import CSRStorage
from migen import Cat, ClockSignal, If, Instance, ResetSignal, Signal

# Name, bits, and whether it is signed. `first` and `last` are the endpoint's own signals.
INPUTS = {inputs}
OUTPUTS = {outputs}
USER_BITS = {tuser}
# Name, address, bits, words, value at reset, and meaning.
REGISTERS = {registers}


def _endpoint(fields):
    layout = [(name, (bits, signed)) for name, bits, signed in fields]
    layout = [entry for entry in layout if entry[0] not in ("first", "last")]
    return stream.Endpoint(layout + [("user", USER_BITS)] * bool(USER_BITS))


class Core(LiteXModule):
    """Samples go into `sink`, and results come from `source`, in the clock domain `sys`.

    Each register is a CSR. A memory NAME is two: write NAME_index, and then NAME.
    """

    def __init__(self, platform):
        self.sink, self.source = sink, source = _endpoint(INPUTS), _endpoint(OUTPUTS)
        taken, given = Signal({in_bits}), Signal({out_bits})
        self.comb += taken.eq(Cat(getattr(sink, name) for name, _, _ in INPUTS))
        self.comb += Cat(getattr(source, name) for name, _, _ in OUTPUTS).eq(given)

        we, address, data = Signal(), Signal(16), Signal(32)
        for name, base, bits, words, reset, doc in REGISTERS:
            place = base
            if words > 1:
                index = CSRStorage(16, name=f"{{name}}_index", description=f"Word of {{name}}")
                setattr(self, f"{{name}}_index", index)
                place = base + index.storage
            csr = CSRStorage(bits, reset=reset, name=name, description=doc, atomic_write=True)
            setattr(self, name, csr)
            inside = csr.re & (index.storage < words) if words > 1 else csr.re
            self.comb += If(inside, we.eq(1), address.eq(place), data.eq(csr.storage))

        self.specials += Instance(
            "{name}",
            i_clk=ClockSignal(),
            i_{reset}={reset_signal},
            i_cfg_we=we,
            i_cfg_addr=address,
            i_cfg_data=data,
            i_s_axis_tdata=taken,
            i_s_axis_tvalid=sink.valid,
            o_s_axis_tready=sink.ready,
            o_m_axis_tdata=given,
            o_m_axis_tvalid=source.valid,
            i_m_axis_tready=source.ready,{sidebands}
        )
        platform.add_source(str(Path(__file__).with_name("{name}.v")))
'''


def _literal(rows: Sequence[object]) -> str:
    return pprint.pformat(rows, width=88)


def _fields(fields: Sequence[Field]) -> str:
    return _literal([(field.name, field.width, field.signed) for field in fields])


def litex_module(name: str, config: Config, interface: Interface) -> str:
    if interface.axi_lite:
        raise WavelockError("a LiteX module has CSRs in place of AXI4-Lite; ask for one of them")
    registers = []
    for register in config.registers:
        field, words = register.field, len(register.initial)
        reset = register.initial[0] % (1 << field.width) if words == 1 else 0
        registers.append((field.name, register.address, field.width, words, reset, field.doc))
    lines = []
    for port, signal in ("tlast", "last"), ("tuser", "user"):
        if port in interface.sidebands:
            is_field = any(field.name == signal for field in config.outputs)
            lines += [f"i_s_axis_{port}=sink.{signal},"]
            lines += [f"o_m_axis_{port}={'Signal()' if is_field else f'source.{signal}'},"]
    ports = interface.ports(config)
    return _MODULE.format(
        name=name,
        notice=NOTICE,
        inputs=_fields(config.inputs),
        outputs=_fields(config.outputs),
        tuser=interface.tuser,
        registers=_literal(registers),
        in_bits=ports["s_axis_tdata"].shape,
        out_bits=ports["m_axis_tdata"].shape,
        reset=interface.reset,
        reset_signal="~" * interface.reset_low + "ResetSignal()",
        sidebands="".join(f"\n            {line}" for line in lines),
    )
