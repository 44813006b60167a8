"""A core's Verilog mapped to a family, between registers, so that nextpnr can time it."""

import json
import shutil
from pathlib import Path

from wavelock.boards import packing, routing, tools
from wavelock.boards.families import Family
from wavelock.gateware.export.interface import tdata_bits
from wavelock.golden.core import ADDRESS_BITS, DATA_BITS, Config


def registered_ports(module: str, config: Config) -> str:
    """A top level with a register on each port of `module`, and two pins however wide those are."""
    inputs = {"rst": 1, "s_axis_tvalid": 1, "m_axis_tready": 1}
    inputs |= {"s_axis_tdata": tdata_bits(config.inputs), "cfg_we": 1}
    inputs |= {"cfg_addr": ADDRESS_BITS, "cfg_data": DATA_BITS}
    outputs = {"s_axis_tready": 1, "m_axis_tvalid": 1, "m_axis_tdata": tdata_bits(config.outputs)}
    connections = [".clk(clk)"]
    for vector, ports in ("port_in", inputs), ("result", outputs):
        low = 0
        for port, width in ports.items():
            connections.append(f".{port}({vector}[{low} +: {width}])")
            low += width
    top_in, top_out = sum(inputs.values()) - 1, sum(outputs.values()) - 1
    return f"""\
module measured(input clk, input serial);
  reg [{top_in}:0] port_in;
  wire [{top_out}:0] result;
  (* keep *) reg [{top_out}:0] port_out;
  (* keep *) always @(posedge clk) port_out <= result;
  always @(posedge clk) port_in <= {{port_in, serial}};
  {module} core({", ".join(connections)});
endmodule
"""


def map_core(verilog: str, module: str, config: Config, family: Family, folder: Path) -> None:
    """Leave `cells.json`, which counts the core alone, and `netlist.json` in `folder`."""
    (folder / "core.v").write_text(verilog)
    (folder / "measured.v").write_text(registered_ports(module, config))
    script = [
        "read_verilog core.v measured.v",
        f"setattr -mod -set keep_hierarchy 1 {module}",
        family.whole_script("measured"),
        f"tee -q -o cells.json stat -json {module}",
    ]
    if family.nextpnr:
        script += [f"setattr -mod -unset keep_hierarchy {module}", "flatten -noscopeinfo"]
        script += ["write_json netlist.json"]
    tools.yosys(script, folder)


def cells(folder: Path) -> dict[str, int]:
    """The number of cells of each type, in the one module that `cells.json` describes."""
    (module,) = json.loads((folder / "cells.json").read_text())["modules"].values()
    return {cell: n for cell, n in module["num_cells_by_type"].items() if cell != "$scopeinfo"}


def route_core(mapped: Path, family: Family, seed: int, pack: bool, folder: Path) -> None:
    """Place and route, in `folder`, what `map_core` left in `mapped`."""
    netlist, copy = folder / "netlist.json", packing.pack_multipliers if pack else shutil.copyfile
    copy(mapped / "netlist.json", netlist)
    try:
        routing.route([*family.nextpnr, "--json", netlist.name, "--seed", str(seed)], folder)
    finally:
        netlist.unlink()
