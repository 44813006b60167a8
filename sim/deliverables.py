"""All that a hardware engineer needs to take a core into another design."""

import math
from importlib.metadata import version
from typing import Any

from wavelock.gateware.export.datasheet import datasheet, fusesoc_core
from wavelock.gateware.export.driver import c_header
from wavelock.gateware.export.interface import Interface
from wavelock.gateware.export.litex import litex_module
from wavelock.gateware.export.vhdl import package
from wavelock.gateware.export.vivado import xdc
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.units import describe
from wavelock.sim.catalogue import C, Core
from wavelock.sim.verification.testbench import testbench
from wavelock.sim.verilog import verilog


def export_files(
    core: Core[C],
    config: C,
    name: str | None = None,
    axi_lite: bool = False,
    *,
    vhdl: bool = False,
    litex: bool = False,
    clock_mhz: float = 100.0,
    rate_hz: float | None = None,
    **options: Any,
) -> dict[str, str]:
    """The text of each file, by its name. `options` are those of `verilog`.

    `rate_hz` is the input's sample rate, for the physical units. It does not change `config`.
    """
    name, interface = core.module if name is None else name, Interface(axi_lite, **options)
    if not 0.01 <= clock_mhz <= 2000:
        raise WavelockError(f"the clock is in MHz, from 0.01 to 2000, not {clock_mhz:g}")
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise WavelockError(f"the sample rate must be above zero and finite, not {rate_hz:g}")
    if rate_hz and (least_mhz := rate_hz * config.clocks_per_sample / 1e6) > clock_mhz:
        warn(
            f"at this rate {core.name} needs a clock of {least_mhz:g} MHz, and the XDC file has"
            f" {clock_mhz:g}; a narrower --band may need less"
        )
    files = {
        f"{name}.v": verilog(core, config, name, axi_lite, **options),
        f"{name}.md": datasheet(
            name, core.summary, config, interface, core.datasheet_notes(config), rate_hz
        ),
        f"{name}.core": fusesoc_core(name, core.summary, version("wavelock")),
        f"{name}.xdc": xdc(name, clock_mhz),
        f"{name}_tb.v": testbench(core, config, name, interface),
    }
    if vhdl:
        files[f"{name}_pkg.vhd"] = package(name, config, interface)
    if litex:
        files[f"{name}_litex.py"] = litex_module(name, config, interface)
    if axi_lite:
        files[f"{name}.h"] = c_header(name, describe(config, rate_hz), interface)
        if not config.registers and not interface.axi_results:
            warn(f"{core.name} has no registers, so its AXI4-Lite port refuses every access")
    return files
