"""A VHDL-93 package for an exported module: its component, and where its fields lie."""

import re

from amaranth import Shape
from amaranth.lib.wiring import In

from wavelock.gateware.export.axi_lite import WORD_BYTES
from wavelock.gateware.export.interface import Interface, bit_ranges
from wavelock.gateware.export.verilog import NOTICE
from wavelock.golden.core import Config, Field
from wavelock.golden.errors import WavelockError

# The reserved words of VHDL-2008, and the names that the package itself uses.
_TAKEN = """
abs access after alias all and architecture array assert assume attribute begin block body buffer
bus case component configuration constant context cover default disconnect downto else elsif end
entity exit fairness file for force function generate generic group guarded if impure in inertial
inout is label library linkage literal loop map mod nand new next nor not null of on open or others
out package parameter port postponed procedure process property protected pure range record
register reject release rem report restrict return rol ror select sequence severity shared signal
sla sll sra srl strong subtype then to transport type unaffected units until use variable vmode
vprop vunit wait when while with xnor xor ieee std work natural integer std_logic std_logic_vector
"""


def _comment(field: Field) -> str:
    return "  -- " + " ".join(f"{field.doc} ({field.format})".split())


def package(name: str, config: Config, interface: Interface) -> str:
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) or name.lower() in _TAKEN.split():
        raise WavelockError(
            f"{name!r} is no name in VHDL: it is reserved, or has a double or a final underscore"
        )
    ports = ["clk : in std_logic", f"{interface.reset} : in std_logic"]
    for port, member in interface.ports(config).items():
        width = Shape.cast(member.shape).width
        is_vector = width > 1 or port.endswith("tuser")
        kind = f"std_logic_vector({width - 1} downto 0)" if is_vector else "std_logic"
        ports.append(f"{port} : {'in' if member.flow == In else 'out'} {kind}")

    lines = [f"  constant {name}_latency : natural := {interface.latency_clocks(config)};"]
    for side, fields in ("in", config.inputs), ("out", config.outputs):
        for field, high, low in bit_ranges(fields):
            label = f"{name}_{side}_{field.name}"
            lines += [
                "",
                _comment(field),
                f"  subtype {label} is natural range {high} downto {low};",
            ]
            lines.append(f"  constant {label}_fraction_bits : integer := {field.fraction};")
    for register in config.registers:
        address = register.address * (WORD_BYTES if interface.axi_lite else 1)
        lines += ["", _comment(register.field)]
        lines.append(f"  constant {name}_{register.field.name}_address : natural := {address};")
    declarations, port_list = "\n".join(lines), ";\n      ".join(ports)
    return f"""\
-- {NOTICE}
-- A field is a range of tdata, as in: m_axis_tdata({name}_out_{config.outputs[0].name})

library ieee;
use ieee.std_logic_1164.all;

package {name}_pkg is
  component {name} is
    port (
      {port_list}
    );
  end component;

{declarations}
end package;
"""
