"""`wavelock verilog`"""

from typing import Annotated

import typer

from wavelock.host.common.options import CoreName, OutputFolder, Settings, configured
from wavelock.host.common.outputs import Outputs


def verilog(
    name: CoreName,
    folder: OutputFolder,
    settings: Settings = None,
    module: Annotated[
        str | None,
        typer.Option("--name", metavar="NAME", help="Of the module. Default: wavelock_CORE."),
    ] = None,
    axi_lite: Annotated[
        bool, typer.Option("--axi-lite", help="Put the registers behind AXI4-Lite.")
    ] = False,
) -> None:
    """Write a core as Verilog-2001, with a datasheet, a testbench and a FuseSoC file."""
    from wavelock.sim.deliverables import export_files

    core, config = configured(name, settings)
    with Outputs() as outputs:
        outputs.folder(folder)
        files = export_files(core, config, module, axi_lite)
        for file, text in files.items():
            outputs.claim(folder / file).write_text(text, encoding="utf-8")
    for file in files:
        print(f"Wrote {folder / file}")


def register(app: typer.Typer) -> None:
    app.command()(verilog)
