"""`wavelock tdoa`"""

import dataclasses
from typing import Annotated

import typer

from wavelock.host.common.console import print_json
from wavelock.host.common.options import EngineName, Format, InputFile, Json, Rate, parsed
from wavelock.host.common.quantities import parse_positive


def tdoa(
    file: InputFile,
    spacing: Annotated[
        float, parsed(parse_positive, "M", "Metres between the two microphones.", "--spacing")
    ],
    channels: Annotated[
        str, typer.Option("--channels", metavar="A,B", help="Angles are positive towards A.")
    ] = "0,1",
    speed: Annotated[float, parsed(parse_positive, "M/S", "Speed of sound.", "--speed")] = 340.0,
    method: Annotated[
        str, typer.Option("--method", metavar="correlation|lms", help="What the core computes.")
    ] = "correlation",
    weighting: Annotated[
        str, typer.Option("--weighting", metavar="coherence|none", help="Filter before the core.")
    ] = "coherence",
    refine: Annotated[
        str,
        typer.Option("--refine", metavar="polynomial|parabola|none", help="Fit between the lags."),
    ] = "polynomial",
    engine: EngineName = "bittrue",
    rate: Rate = None,
    format: Format = None,
    as_json: Json = False,
) -> None:
    """Find the delay between two microphones, and from it the direction of the source."""
    from wavelock.host.doa.sensors import parse_channels
    from wavelock.host.recordings import open_recording
    from wavelock.host.tdoa import estimate_delay

    chosen, choices = parse_channels(channels), {"weighting": weighting, "refine": refine}
    found = estimate_delay(
        open_recording(file, rate, format),
        None,
        spacing,
        channels=chosen,
        speed_m_s=speed,
        method=method,
        engine=engine,
        **choices,
    )
    if as_json:
        print_json(dataclasses.asdict(found) | {"method": method, "engine": engine})
        return
    if not found.reliable:
        print("Delay: unknown, for the reason in the warning. --json gives the best fit")
        return
    first, second = chosen
    print(
        f"Delay: {found.delay_s * 1e6:+.2f} us ({found.delay_samples:+.3f} samples),"
        f" of channel {second} behind channel {first}"
    )
    print(f"Angle: {found.angle_deg:+.2f} deg from broadside, positive towards channel {first}")


def register(app: typer.Typer) -> None:
    app.command()(tdoa)
