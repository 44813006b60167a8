"""`wavelock track`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import EngineName, Json, Report, parsed
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_number, parse_positive

File = Annotated[
    str, typer.Argument(metavar="FILE", help="GPX, NMEA or CSV, or - for standard input.")
]
Mode = Annotated[
    str, typer.Option("--mode", metavar="soft|restart|plain|still|imm", help="The filter.")
]
Sigma = Annotated[
    float | None,
    parsed(parse_positive, "M", "Noise of a fix, per axis. Default: estimated.", "--sigma"),
]
Accel = Annotated[
    float | None,
    parsed(
        parse_number,
        "M_S2",
        "Random acceleration between manoeuvres. Default: estimated.",
        "--accel",
    ),
]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="OUT.csv|OUT.gpx|OUT.geojson", help="Write the track."),
]
Id = Annotated[
    str | None,
    typer.Option(
        "--id",
        metavar="COLUMN|none",
        help="What names each row's target. Default: MMSI, icao24, id or callsign.",
    ),
]


def track(
    file: File,
    mode: Mode = "soft",
    sigma_m: Sigma = None,
    accel_m_s2: Accel = None,
    id_column: Id = None,
    engine: EngineName = "bittrue",
    output: Output = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Smooth position fixes, and find each target's velocity and manoeuvres."""
    from wavelock.host import kalman
    from wavelock.host.kalman.run import facts, summarise, target_table
    from wavelock.host.kalman.writers import columns, writer

    with Outputs([file]) as outputs:
        draft, page = outputs.optional(output), outputs.optional(report)
        fixes = kalman.read_fixes(file, id_column)
        write = writer(output, fixes) if output else None
        given: dict[str, Any] = {"sigma_m": sigma_m, "accel_m_s2": accel_m_s2}
        result = kalman.track(
            fixes.t_s, fixes.east_m, fixes.north_m, mode=mode, engine=engine, ids=fixes.ids, **given
        )
        table = columns(fixes, result)
        summary = summarise(result, table, mode, engine, given)
        if write and draft:
            write(draft, fixes, table)
        if page:
            from wavelock.host.kalman.report import write_report

            write_report(page, Path(file).name, summary, fixes, result)
    if as_json:
        print_json(summary)
        return
    for name, value in facts(summary).items():
        print(f"{name + ':':20}{value}")
    if "targets" in summary:
        print()
        print_table(*target_table(summary))
    for path in filter(None, (output, report)):
        print(f"Wrote {path}")


def register(app: typer.Typer) -> None:
    app.command()(track)
