"""`wavelock doa`"""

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
from wavelock.host.common.quantities import parse_band, parse_positive, parse_settings

_FLAGS = {"spacing_m": "--spacing", "speed_m_s": "--speed", "method": "--method"}
_FLAGS |= {"low_hz": "--band", "high_hz": "--band", "rate_hz": "--rate", "sensors": "--channels"}


def _typed(settings: list[str] | None) -> dict[str, Any]:
    from wavelock.golden.doa.config import DoaConfig

    free = {key: value for key, value in DoaConfig().values().items() if key not in _FLAGS}
    typed = parse_settings(settings, free)
    for key in typed:
        if key in _FLAGS:
            raise WavelockError(f"use {_FLAGS[key]} to set {key}")
        if key not in free:
            raise WavelockError(f"doa has no setting {key!r}; it has {', '.join(free)}")
    return typed


def _for_array(flag: str) -> Any:
    """A flag of `wavelock array`, which is answered before `--spacing` is missed."""

    def refuse(value: str | None) -> None:
        if value is not None:
            raise WavelockError(
                "doa follows one source on a uniform line of real sensors;"
                f" `wavelock array` takes {flag}"
            )

    return typer.Option(flag, hidden=True, is_eager=True, callback=refuse)


def doa(
    file: InputFile,
    spacing: Annotated[
        float, parsed(parse_positive, "M", "Metres between neighbouring sensors.", "--spacing")
    ],
    speed: Annotated[
        float, parsed(parse_positive, "M/S", "Speed of the wave; 1500 in water.", "--speed")
    ] = 343.0,
    band: Annotated[
        Any, parsed(parse_band, "LO:HI", "In Hz. Default: one that suits the array.", "--band")
    ] = None,
    channels: Annotated[
        str | None,
        typer.Option("--channels", metavar="0-3", help="In order along the array. Default: all."),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            "--method", metavar="NAME", help="beam, paper, conventional, mvdr or srp-phat."
        ),
    ] = "beam",
    engine: EngineName = "bittrue",
    static: Annotated[bool, typer.Option("--static", help="The source does not move.")] = False,
    debias: Annotated[bool, typer.Option("--debias", help="Correct the paper's method.")] = False,
    rate: Rate = None,
    format: Format = None,
    settings: Settings = None,
    trace: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="TRACE.csv", help="Write the track; - is stdout."),
    ] = None,
    every: Annotated[
        int, typer.Option("--every", metavar="N", min=1, help="Write only every Nth row.")
    ] = 1,
    report: Report = None,
    as_json: Json = False,
    geometry: Annotated[str | None, _for_array("--geometry")] = None,
    sources: Annotated[str | None, _for_array("--sources")] = None,
    carrier: Annotated[str | None, _for_array("--carrier")] = None,
) -> None:
    """Find and follow the direction of a source, from a line of sensors.

    For other shapes, two sources or I and Q, use `wavelock array`.
    """
    from wavelock.host.doa import DoaTracker, run
    from wavelock.host.doa.sensors import parse_channels

    options: dict[str, Any] = _typed(settings) | ({"debias": True} if debias else {})
    options |= {"channels": None if channels is None else parse_channels(channels)}
    options |= {"speed_m_s": speed, "band_hz": band, "method": method, "static": static}
    with Following(file, trace, as_json) as job:
        report_file = job.outputs.optional(report)
        tracker = DoaTracker(job.open(rate, format), spacing, engine=engine, **options)
        result = run.run(tracker, job, every, report_file)
        if as_json and not result["locked"]:
            warn(run.describe(result))
        job.conclude(result, run.facts(result), [report])


def register(app: typer.Typer) -> None:
    app.command()(doa)
