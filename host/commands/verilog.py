"""`wavelock verilog`"""

import typer

from wavelock.host.options import CoreName, OutputFolder, Settings, configured
from wavelock.host.outputs import Outputs


def verilog(name: CoreName, folder: OutputFolder, settings: Settings = None) -> None:
    """Write a core as Verilog-2001 with AXI4-Stream ports."""
    from wavelock.sim.verilog import verilog

    core, config = configured(name, settings)
    path = folder / f"{core.module}.v"
    with Outputs() as outputs:
        outputs.folder(folder)
        outputs.claim(path).write_text(verilog(core, config))
    print(f"Wrote {path}")


def register(app: typer.Typer) -> None:
    app.command()(verilog)
