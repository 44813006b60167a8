"""`wavelock tma`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.host.common.console import print_json
from wavelock.host.common.options import EngineName, Json, Report, parsed
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_number, parse_positive

File = Annotated[str, typer.Argument(metavar="FILE.csv", help="The log, or - for standard input.")]
Sigma = Annotated[
    float | None,
    parsed(
        parse_positive, "DEG", "Noise of a bearing. Default: the file's, or estimated.", "--sigma"
    ),
]
MaxRange = Annotated[float, parsed(parse_positive, "NM", "How far to search.", "--max-range")]
MaxSpeed = Annotated[
    float, parsed(parse_positive, "KN", "Fastest contact to search.", "--max-speed")
]
Depth = Annotated[
    float, parsed(parse_number, "NM", "From the line array to the contact.", "--depth")
]
Motion = Annotated[
    str | None,
    typer.Option("--motion", metavar="still|moving", help="Default: moving if the own ship turns."),
]
Method = Annotated[
    str, typer.Option("--method", metavar="polished|graded|boolean|mle", help="How to solve.")
]
Fusion = Annotated[
    str, typer.Option("--fusion", metavar="add|and|or", help="How the two arrays' votes join.")
]
MaskFile = Annotated[
    Path | None,
    typer.Option("--mask", metavar="ZONES.csv", help="Polygons where the contact cannot be."),
]


def tma(
    file: File,
    sigma_deg: Sigma = None,
    max_range_nm: MaxRange = 20.0,
    motion: Motion = None,
    method: Method = "polished",
    max_speed_kn: MaxSpeed = 20.0,
    fusion: Fusion = "add",
    mask: MaskFile = None,
    depth_nm: Depth = 0.0,
    engine: EngineName = "bittrue",
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Find a contact's range, course and speed from its bearings and the own ship's track."""
    from wavelock.host.nice import UnsolvableError, read_bearings, read_mask
    from wavelock.host.nice.api import Options, analyse
    from wavelock.host.nice.run import solution_facts

    with Outputs([file, mask]) as outputs:
        page, zones = outputs.optional(report), read_mask(mask) if mask else None
        options = Options(
            max_range_nm, motion, method, engine, max_speed_kn, fusion, zones, depth_nm
        )
        columns: dict[str, Any] = read_bearings(file)
        if sigma_deg:
            columns["sigma_deg"] = sigma_deg
        try:
            analysis = analyse(columns, options)
        except UnsolvableError as error:
            if as_json:
                unknown = dict.fromkeys(
                    ["range_nm", "bearing_deg", "course_deg", "speed_kn", "uncertainty"]
                )
                print_json({"solvable": False, "reason": str(error), **unknown})
            raise UnsolvableError(f"unsolvable: {error}") from None
        facts = solution_facts(analysis.solution) | {"Method": f"{method}, on the {engine} engine"}
        if page:
            from wavelock.host.nice.report import write_report

            write_report(page, Path(file).name, facts, analysis, options)
    if as_json:
        print_json(
            {"solvable": True, **asdict(analysis.solution), "method": method, "engine": engine}
        )
        return
    for name, value in facts.items():
        print(f"{name + ':':14}{value}")
    if report:
        print(f"Wrote {report}")


def register(app: typer.Typer) -> None:
    app.command()(tma)
