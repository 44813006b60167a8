"""All that a hardware engineer needs to take a core into another design."""

from importlib.metadata import version

from wavelock.gateware.export.datasheet import c_header, datasheet, fusesoc_core
from wavelock.golden.errors import warn
from wavelock.sim.catalogue import C, Core
from wavelock.sim.testbench import testbench
from wavelock.sim.verilog import verilog


def export_files(
    core: Core[C], config: C, name: str | None = None, axi_lite: bool = False
) -> dict[str, str]:
    """The text of each file, by its name."""
    name = core.module if name is None else name
    files = {
        f"{name}.v": verilog(core, config, name, axi_lite),
        f"{name}.md": datasheet(name, core.summary, config, axi_lite, core.datasheet_notes(config)),
        f"{name}.core": fusesoc_core(name, core.summary, version("wavelock")),
        f"{name}_tb.v": testbench(core, config, name, axi_lite),
    }
    if axi_lite:
        files[f"{name}.h"] = c_header(name, config)
        if not config.registers:
            warn(f"{core.name} has no registers, so its AXI4-Lite port refuses every access")
    return files
