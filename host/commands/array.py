"""`wavelock array` and `wavelock array-calibrate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavelock.golden.array.boards import BOARDS
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.following import Following
from wavelock.host.common.options import EngineName, Format, Json, Rate, Report, parsed
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_number, parse_positive

if TYPE_CHECKING:
    from wavelock.host.recordings import Recording

Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...", help="The recording, one for each sensor, or - for standard input."
    ),
]
Geometry = Annotated[
    str,
    typer.Option(
        "--geometry",
        metavar="SHAPE",
        help="circle:N:RADIUS_M, line:N:SPACING_M, a CSV file with x_m,y_m, or a board: "
        + ", ".join(BOARDS),
    ),
]
Channels = Annotated[
    str | None,
    typer.Option("--channels", metavar="1,2,3,4", help="Each sensor's channel, counted from 0."),
]
Speed = Annotated[
    float | None,
    parsed(
        parse_positive, "M/S", "Of the wave. Default: 343, or light's with a carrier.", "--speed"
    ),
]
Interleaved = Annotated[
    int | None,
    typer.Option("--interleaved", metavar="N", min=3, max=64, help="A raw file has N channels."),
]
_CARRIER = parsed(parse_positive, "HZ", "Radio frequency of I/Q channels.", "--carrier")


def _opened(
    files: list[str], first: "Recording", rate: float | None, format: str | None, count: int | None
) -> "Recording":
    from wavelock.host.array.channels import interleaved, side_by_side
    from wavelock.host.recordings import open_recording

    if files[1:]:
        if first.rest or "-" in files:
            raise WavelockError("a pipe must be the only input, and bring all the channels")
        first = side_by_side([first, *(open_recording(file, rate, format) for file in files[1:])])
    return interleaved(first, count) if count else first


def _channels(text: str | None) -> list[int] | None:
    from wavelock.host.doa.sensors import parse_channels

    return None if text is None else parse_channels(text)


def array(
    files: Files,
    geometry: Geometry,
    channels: Channels = None,
    speed: Speed = None,
    carrier: Annotated[float | None, _CARRIER] = None,
    sources: Annotated[
        int | None,
        typer.Option("--sources", metavar="1|2", min=1, max=2, help="Default: 2, or 1 for radio."),
    ] = None,
    calibration: Annotated[
        Path | None,
        typer.Option("--calibration", metavar="GAINS.json", help="From array-calibrate."),
    ] = None,
    static: Annotated[bool, typer.Option("--static", help="The sources do not move.")] = False,
    block: Annotated[
        int | None,
        typer.Option(
            "--block", metavar="N", help="Radio snapshots for each result. Default: 2 ms."
        ),
    ] = None,
    rate: Rate = None,
    format: Format = None,
    interleaved: Interleaved = None,
    engine: EngineName = "bittrue",
    trace: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="TRACE.csv", help="Write the tracks; - is stdout."),
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Find and follow up to two sources, from a microphone board or a radio array."""
    from wavelock.host.array import ArrayTracker, run

    options: dict[str, Any] = {"channels": _channels(channels), "speed_m_s": speed}
    options |= {"carrier_hz": carrier, "sources": sources, "calibration": calibration}
    options |= {"static": static, "block": block, "engine": engine}
    with Following(files[0], trace, as_json, [*files[1:], geometry, calibration]) as job:
        report_file = job.outputs.optional(report)
        recording = _opened(files, job.open(rate, format), rate, format, interleaved)
        result = run.run(ArrayTracker(recording, geometry, **options), job, report_file)
        if as_json and not result["sources"]:
            warn("no source was heard with confidence")
        job.conclude(result, run.facts(result), [report])


def array_calibrate(
    files: Files,
    geometry: Geometry,
    carrier: Annotated[float, _CARRIER],
    azimuth: Annotated[
        float, parsed(parse_number, "DEG", "Where the one transmitter is.", "--azimuth")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="GAINS.json", help="The file to write.")
    ],
    channels: Channels = None,
    speed: Speed = None,
    rate: Rate = None,
    format: Format = None,
    interleaved: Interleaved = None,
    as_json: Json = False,
) -> None:
    """Measure a radio array's channel gains, from a transmitter at a known azimuth."""
    from wavelock.host.array import calibrate
    from wavelock.host.recordings import open_recording

    with Outputs([*files, geometry]) as outputs:
        draft = outputs.claim(output)
        recording = _opened(
            files, open_recording(files[0], rate, format), rate, format, interleaved
        )
        options: dict[str, Any] = {"channels": _channels(channels), "speed_m_s": speed}
        gains = calibrate(recording, geometry, carrier, azimuth, **options)
        draft.write_text(gains.text(), encoding="utf-8")
    if as_json:
        print_json(gains.content())
        return
    rows = ((n, *gain.values()) for n, gain in enumerate(gains.content()["gains"]))
    print_table(("Sensor", "Amplitude", "Phase (degrees)"), rows)
    print(f"SNR {gains.snr_db:.1f} dB\nWrote {output}")


def register(app: typer.Typer) -> None:
    app.command()(array)
    app.command("array-calibrate")(array_calibrate)
