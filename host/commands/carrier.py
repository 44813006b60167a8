"""`wavelock carrier`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.following import Following
from wavelock.host.common.options import (
    EngineName,
    Format,
    InputFile,
    Json,
    Rate,
    Report,
    Settings,
    parsed,
)
from wavelock.host.common.quantities import parse_band, parse_settings

_ORDERS = {"auto": 0, "1": 1, "2": 2, "4": 4}


def _parse_order(text: str) -> int:
    if text not in _ORDERS:
        raise WavelockError(f"the order must be auto, 1, 2 or 4, not {text!r}")
    return _ORDERS[text]


def carrier(
    file: InputFile,
    rate: Rate = None,
    format: Format = None,
    band: Annotated[
        Any, parsed(parse_band, "LO:HI", "Search only this band, in Hz.", "--band")
    ] = None,
    order: Annotated[
        int | None, parsed(_parse_order, "auto|1|2|4", "A tone (1), BPSK (2) or QPSK (4).")
    ] = None,
    keep_dc: Annotated[
        bool, typer.Option("--keep-dc", help="Let a carrier at 0 Hz count: no DC block.")
    ] = False,
    settings: Settings = None,
    engine: EngineName = "bittrue",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="TRACE.csv", help="Write the trace; - is stdout."),
    ] = None,
    corrected: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write the signal, its carrier at 0 Hz.")
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Find a weak carrier with no hint, and follow it."""
    from wavelock.golden.carrier.config import CarrierConfig
    from wavelock.host.carrier.api import Listening
    from wavelock.host.carrier.run import run_job, summary

    chosen = parse_settings(settings, CarrierConfig().values())
    chosen |= {"order": order} if order is not None else {}
    chosen |= {"dc_block": False} if keep_dc else {}
    with Following(file, output, as_json) as job:
        report_file = job.outputs.optional(report)
        run = Listening(job.open(rate, format), band, chosen)
        result = run_job(run, job, engine, corrected, report_file)
        if not result["signals"]:
            advice = ["a narrow --band takes noise away"] * (band is None)
            advice += ["a carrier at 0 Hz needs --keep-dc"] * run.config.dc_block
            warn("; ".join(["found no carrier", *advice]))
        job.conclude(result, summary(result), [corrected, report])


def register(app: typer.Typer) -> None:
    app.command()(carrier)
