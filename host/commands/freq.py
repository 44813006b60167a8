"""`wavelock freq`"""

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
from wavelock.host.common.quantities import (
    parse_band,
    parse_integer,
    parse_number,
    parse_settings,
)

Band = Annotated[Any, parsed(parse_band, "LO:HI", "Take only this band, in Hz.", "--band")]


def _settings(pairs: list[str] | None, **flags: Any) -> dict[str, Any]:
    from wavelock.golden.frequency.config import FrequencyConfig

    default = FrequencyConfig()
    settings = parse_settings(pairs, default.values())
    settings |= {name: value for name, value in flags.items() if value is not None}
    mode = settings.get("mode", default.mode)
    for name in ("mu", "maf") if mode == "precise" else ("memory",):
        if name in settings:
            warn(f"{name} has no effect in mode {mode}")
    return settings


def freq(
    file: InputFile,
    rate: Rate = None,
    format: Format = None,
    mode: Annotated[
        str | None, typer.Option(metavar="precise|fast|paper", help="The loop. Default: precise.")
    ] = None,
    memory: Annotated[
        int | None, parsed(parse_integer, "N", "precise: samples to average over, at most.")
    ] = None,
    order: Annotated[int | None, parsed(parse_integer, "K", "Strip BPSK (2) or QPSK (4).")] = None,
    band: Band = None,
    mu: Annotated[
        float | None, parsed(parse_number, "X", "fast, paper: loop gain. Default: 1/4.")
    ] = None,
    maf: Annotated[
        int | None,
        parsed(parse_integer, "N", "fast, paper: taps of the moving averages; 1 is off."),
    ] = None,
    settings: Settings = None,
    engine: EngineName = "bittrue",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="TRACE.csv", help="Write the trace; - is stdout."),
    ] = None,
    every: Annotated[
        int | None, parsed(parse_integer, "N", "Samples per row. Default: 1, up to a million rows.")
    ] = None,
    corrected: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write the signal with the offset removed.")
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Follow the frequency and power of a carrier in a recording."""
    from wavelock.host.frequency.api import Estimation
    from wavelock.host.frequency.run import run_job, summary

    if every is not None and every < 1:
        raise WavelockError(f"--every must be 1 or more, not {every}")
    chosen = _settings(settings, mode=mode, memory=memory, order=order, mu=mu, maf=maf)
    with Following(file, output, as_json) as job:
        report_file = job.outputs.optional(report)
        run = Estimation(job.open(rate, format), band, engine, chosen)
        result = run_job(run, job, every=every, corrected=corrected, report_file=report_file)
        if result["last_lock_s"] is None:
            warn(
                "there was no lock on a carrier"
                + (", so frequency_hz means nothing" if as_json else "")
                + "; `wavelock carrier` searches for weak and modulated ones"
            )
        job.conclude(result, summary(result), [corrected, report])


def register(app: typer.Typer) -> None:
    app.command()(freq)
