"""`wavelock verilog`"""

from typing import Annotated, Any

import typer

from wavelock.host.common.options import CoreName, OutputFolder, Settings, parsed
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import (
    parse_band,
    parse_clock_mhz,
    parse_positive,
    parse_settings,
)


def verilog(
    name: CoreName,
    folder: OutputFolder,
    settings: Settings = None,
    rate_hz: Annotated[
        float | None,
        parsed(parse_positive, "HZ", "The input's sample rate.", "--rate"),
    ] = None,
    band_hz: Annotated[
        Any, parsed(parse_band, "LO:HI", "Build the core for this band, in Hz.", "--band")
    ] = None,
    module: Annotated[
        str | None,
        typer.Option("--name", metavar="NAME", help="Of the module. Default: wavelock_CORE."),
    ] = None,
    axi_lite: Annotated[
        bool, typer.Option("--axi-lite", help="Put the registers behind AXI4-Lite.")
    ] = False,
    axi_results: Annotated[
        bool, typer.Option("--axi-results", help="Let AXI4-Lite read the results, from a FIFO.")
    ] = False,
    tlast: Annotated[bool, typer.Option("--tlast", help="Carry tlast through.")] = False,
    tuser: Annotated[
        int, typer.Option("--tuser", metavar="N", help="Carry N bits of tuser through.")
    ] = 0,
    register_ready: Annotated[
        bool, typer.Option("--register-ready", help="Cut the path from one tready to the other.")
    ] = False,
    reset_low: Annotated[
        bool, typer.Option("--reset-low", help="An active-low rst_n in place of rst.")
    ] = False,
    clock_mhz: Annotated[
        float, parsed(parse_clock_mhz, "MHZ", "The clock in the XDC file.", "--clock")
    ] = 100.0,
    vhdl: Annotated[bool, typer.Option("--vhdl", help="Add a VHDL package.")] = False,
    litex: Annotated[bool, typer.Option("--litex", help="Add a LiteX module.")] = False,
) -> None:
    """Write a core as Verilog-2001, with a datasheet, a testbench and a FuseSoC file."""
    from wavelock.host.common.tuning import tuned
    from wavelock.sim.catalogue import get_core
    from wavelock.sim.deliverables import export_files

    core = get_core(name)
    config = tuned(core, rate_hz, band_hz, parse_settings(settings, core.config.values()))
    with Outputs() as outputs:
        outputs.folder(folder)
        files = export_files(
            core,
            config,
            module,
            axi_lite,
            vhdl=vhdl,
            litex=litex,
            clock_mhz=clock_mhz,
            rate_hz=rate_hz,
            axi_results=axi_results,
            tlast=tlast,
            tuser=tuser,
            register_ready=register_ready,
            reset_low=reset_low,
        )
        for file, text in files.items():
            outputs.claim(folder / file).write_text(text, encoding="utf-8")
    for file in files:
        print(f"Wrote {folder / file}")


def register(app: typer.Typer) -> None:
    app.command()(verilog)
