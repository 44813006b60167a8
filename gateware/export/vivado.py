"""What Vivado needs to know of a module: its interfaces (UG1118), and its clock."""

import re

from wavelock.gateware.export.interface import Interface
from wavelock.golden.core import Config

_BUSES = {"s_axis": "axis", "m_axis": "axis", "s_axil": "aximm"}


def _attributes(config: Config, interface: Interface) -> dict[str, tuple[str, str]]:
    """X_INTERFACE_INFO for each port, and X_INTERFACE_PARAMETER or nothing."""
    reset, level = interface.reset, "LOW" if interface.reset_low else "HIGH"
    buses = ":".join(list(_BUSES)[: 2 + interface.axi_lite])
    clocked = f"ASSOCIATED_BUSIF {buses}, ASSOCIATED_RESET {reset}"
    found = {
        "clk": ("signal:clock:1.0 clk CLK", f"XIL_INTERFACENAME clk, {clocked}"),
        reset: (
            f"signal:reset:1.0 {reset} RST",
            f"XIL_INTERFACENAME {reset}, POLARITY ACTIVE_{level}",
        ),
    }
    if interface.axi_results:
        parameter = "XIL_INTERFACENAME irq, SENSITIVITY LEVEL_HIGH"
        found["irq"] = "signal:interrupt:1.0 irq INTERRUPT", parameter
    for port in interface.ports(config):
        bus, _, signal = port.rpartition("_")
        if bus in _BUSES:
            protocol = f"XIL_INTERFACENAME {bus}, PROTOCOL AXI4LITE" * (signal == "awaddr")
            found[port] = f"interface:{_BUSES[bus]}:1.0 {bus} {signal.upper()}", protocol
    return found


def with_attributes(verilog: str, name: str, config: Config, interface: Interface) -> str:
    """`verilog` with attributes before the declarations of module `name`'s ports."""
    attributes = _attributes(config, interface)

    def declared(match: re.Match[str]) -> str:
        info, parameter = attributes.get(match[1], ("", ""))
        lines = [f'  (* X_INTERFACE_INFO = "xilinx.com:{info}" *)'] * bool(info)
        lines += [f'  (* X_INTERFACE_PARAMETER = "{parameter}" *)'] * bool(parameter)
        return "\n".join([*lines, match[0]])

    start = verilog.index(f"\nmodule {name}(")
    end = verilog.index("\nendmodule", start)
    top = re.sub(r"^  (?:in|out)put .*?(\w+);$", declared, verilog[start:end], flags=re.MULTILINE)
    return verilog[:start] + top + verilog[end:]


def xdc(name: str, clock_mhz: float) -> str:
    return f"""\
# The clock of {name}, for when it is the top level or is synthesised out of context.
# Inside a larger design, that design's own clock constraint applies instead.
create_clock -name clk -period {1000 / clock_mhz:.3f} [get_ports clk]
"""
