"""`wavelock monitor`"""

from pathlib import Path
from typing import Annotated

import typer

from wavelock.golden.errors import WavelockError
from wavelock.host.common.following import Following
from wavelock.host.common.options import Format, Json, Rate, parsed
from wavelock.host.common.quantities import parse_positive


def monitor(
    port: Annotated[
        str, typer.Option("--port", metavar="PORT", help="The board's serial port, or sim.")
    ],
    trace: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="TRACE.csv", help="Write the trace; - is stdout."),
    ] = None,
    duration: Annotated[
        float | None,
        parsed(
            parse_positive, "S", "Stop after this much input. Default: at Ctrl-C.", "--duration"
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting that is in registers."),
    ] = None,
    writes: Annotated[
        list[str] | None,
        typer.Option("--write", metavar="REGISTER=N", help="Write one, by its name or address."),
    ] = None,
    folder: Annotated[
        Path | None, typer.Option("--build", metavar="DIR", help="sim: the build to simulate.")
    ] = None,
    play: Annotated[
        str | None, typer.Option("--play", metavar="FILE", help="sim: what the input hears.")
    ] = None,
    rate: Rate = None,
    format: Format = None,
    faults: Annotated[
        list[str] | None,
        typer.Option("--fault", metavar="F", help="sim: stuck:N, unlock:S or adc-clock:HZ."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show the results of a board that was built with --input, as they come."""
    from wavelock.host.monitor import run
    from wavelock.host.monitor.playing import Playback
    from wavelock.host.recordings import open_recording

    if port == "sim" and not (folder and play):
        raise WavelockError("--port sim needs --build DIR and --play RECORDING")
    if port != "sim" and (folder or play or rate or format or faults):
        raise WavelockError("--build, --play, --rate, --format and --fault go with --port sim")
    with Following(play or port, trace, as_json) as job:
        playback = None
        if folder and play:
            playback = Playback(folder, open_recording(play, rate, format), faults or ())
        watch = run.Watch(
            port=port,
            playback=playback,
            duration_s=duration,
            settings=settings or (),
            writes=writes or (),
            shows=not as_json and str(trace) not in ("-", "/dev/stdout"),
        )
        result, failure = run.run(watch, job)
        job.conclude(result, run.facts(result), [])
        if failure:
            raise failure


def register(app: typer.Typer) -> None:
    app.command()(monitor)
