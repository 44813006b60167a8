"""`wavelock track`"""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.host.common.console import print_json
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


def _facts(summary: dict[str, Any]) -> dict[str, object]:
    last = summary["last"]
    origin = {
        key: "estimated" if key in summary["estimated"] else "given"
        for key in ("sigma_m", "accel_m_s2")
    }
    return {
        "Fixes": f"{summary['fixes']} in {summary['duration_s']:.6g} s",
        "Filter": f"{summary['mode']}, on the {summary['engine']} engine",
        "Noise of a fix": f"{summary['sigma_m']:.3g} m ({origin['sigma_m']})",
        "Acceleration": f"{summary['accel_m_s2']:.3g} m/s^2 ({origin['accel_m_s2']})",
        "Manoeuvres flagged": summary["manoeuvres"],
        "Fixes skipped": summary["skipped"],
        "Last position": f"{last['east_m']:.1f} m east, {last['north_m']:.1f} m north"
        + (f" ({last['lat_deg']:.6f}, {last['lon_deg']:.6f})" if "lat_deg" in last else ""),
        "Last speed": f"{math.hypot(last['east_m_s'], last['north_m_s']):.2f} m/s",
    }


def track(
    file: File,
    mode: Mode = "soft",
    sigma_m: Sigma = None,
    accel_m_s2: Accel = None,
    engine: EngineName = "bittrue",
    output: Output = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Smooth a track of position fixes, estimate its velocity and flag its manoeuvres."""
    from wavelock.host import kalman
    from wavelock.host.kalman.writers import columns, writer

    with Outputs([file]) as outputs:
        draft, page = outputs.optional(output), outputs.optional(report)
        fixes = kalman.read_fixes(file)
        write = writer(output, fixes) if output else None
        given: dict[str, Any] = {"sigma_m": sigma_m, "accel_m_s2": accel_m_s2}
        result = kalman.track(
            fixes.t_s, fixes.east_m, fixes.north_m, mode=mode, engine=engine, **given
        )
        table = columns(fixes, result)
        summary = {
            "fixes": len(fixes.t_s),
            "duration_s": round(fixes.t_s[-1] - fixes.t_s[0], 6),
            "mode": mode,
            "engine": "float" if mode == "imm" else engine,
            "sigma_m": result.sigma_m,
            "accel_m_s2": result.accel_m_s2,
            "estimated": [key for key, value in given.items() if value is None],
            "manoeuvres": result.manoeuvre.sum(),
            "skipped": result.skipped.sum(),
            "last": {key: values[-1] for key, values in table.items()},
        }
        if write and draft:
            write(draft, fixes, table)
        if page:
            from wavelock.host.kalman.report import write_report

            write_report(page, Path(file).name, _facts(summary), fixes, result)
    if as_json:
        print_json(summary)
        return
    for name, value in _facts(summary).items():
        print(f"{name + ':':20}{value}")
    for path in filter(None, (output, report)):
        print(f"Wrote {path}")


def register(app: typer.Typer) -> None:
    app.command()(track)
