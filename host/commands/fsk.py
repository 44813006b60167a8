"""`wavelock fsk`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.host.common.following import Following
from wavelock.host.common.options import EngineName, Format, InputFile, Json, Rate, Report, parsed
from wavelock.host.common.quantities import parse_band, parse_positive


def fsk(
    file: InputFile,
    baud: Annotated[float, parsed(parse_positive, "BAUD", "Symbols per second, to within 12%.")],
    rate: Rate = None,
    format: Format = None,
    band: Annotated[
        Any, parsed(parse_band, "LO:HI", "Search only this band, in Hz.", "--band")
    ] = None,
    discriminator: Annotated[
        bool, typer.Option("--discriminator", help="The input is an FM receiver's audio.")
    ] = False,
    sync: Annotated[
        str | None, typer.Option(metavar="HEX", help="Show the bytes that follow this word.")
    ] = None,
    engine: EngineName = "bittrue",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="BURSTS.csv", help="Write the bursts; - is stdout."),
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Find the bursts of two-tone FSK in a signal, and read their bits."""
    from wavelock.host.fsk.api import config_for
    from wavelock.host.fsk.run import run_job
    from wavelock.host.recordings.signals import one_signal

    with Following(file, output, as_json) as job:
        report_file = job.outputs.optional(report)
        recording = one_signal(job.open(rate, format))
        config = config_for(recording, baud, band, discriminator, sync)
        prints = not as_json and output is None
        result = run_job(config, recording, job, engine, report_file, prints, keeps=as_json)
        job.conclude(result, {}, [report])


def register(app: typer.Typer) -> None:
    app.command()(fsk)
