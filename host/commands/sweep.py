"""`wavelock sweep`"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.golden.errors import WavelockError
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import (
    CoreName,
    Format,
    Jobs,
    Json,
    OutputFolder,
    Rate,
    Scheduler,
    Seed,
    Settings,
    parsed,
)
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_number, parse_settings
from wavelock.host.common.writing import write_csv


def _varied(pairs: list[str], defaults: Mapping[str, Any]) -> dict[str, list[Any]]:
    vary: dict[str, list[Any]] = {}
    for pair in pairs:
        key, equals, values = (part.strip() for part in pair.partition("="))
        if not equals or not values:
            raise WavelockError(f"--vary takes KEY=A,B,C, not {pair!r}")
        typed = (parse_settings([f"{key}={text}"], defaults)[key] for text in values.split(","))
        vary.setdefault(key, []).extend(typed)
    return vary


def sweep(
    name: CoreName,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=A,B,C", help="Values of a setting. Repeatable.")
    ],
    folder: OutputFolder,
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="Default: the core's scenario.")
    ] = None,
    family: Annotated[
        str | None, typer.Option(metavar="F", help="Also measure area and speed, as `synth` does.")
    ] = None,
    route: Annotated[bool, typer.Option(help="With --family: place and route, for speed.")] = True,
    max_error: Annotated[
        float | None, parsed(parse_number, "X", "Name the smallest config with at most this error.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--error", metavar="NAME", help="Which of compare's errors. Default: first."),
    ] = None,
    settings: Settings = None,
    rate: Rate = None,
    format: Format = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Find how few bits will do: error against size, over many configs."""
    from wavelock.host.reports.pictures import wide
    from wavelock.host.sweep import report, search
    from wavelock.sim.catalogue import get_core

    if max_error is not None and max_error < 0:
        raise WavelockError(f"--max-error must not be negative, as {max_error:g} is")
    defaults = get_core(name).config.values()
    with Outputs([file]) as outputs:
        outputs.folder(folder)
        table, plot = outputs.claim(folder / "sweep.csv"), outputs.claim(folder / "pareto.png")
        points = search.sweep(
            name,
            _varied(vary, defaults),
            folder,
            file=file,
            rate_hz=rate,
            format=format,
            settings=parse_settings(settings, defaults),
            output=output,
            family=family,
            route=route,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
        )
        best = None if max_error is None else search.smallest(points, max_error)
        rows = report.records(points)
        write_csv(table, list(rows[0]), (row.values() for row in rows))
        title = f"{name} on {Path(file).name if file else 'its scenario'}"
        size = f"LUT equivalents on {family}" if family else "Bits of registers and memory"
        plot.write_bytes(wide(report.pareto_plot(title, points, size, max_error, best)).data)

    command = best and report.verilog_command(name, best)
    if as_json:
        print_json(
            {"core": name, "configs": rows, "best": best and best.varied, "command": command}
        )
    else:
        print_table(list(rows[0]), ([*row.values()] for row in rows))
        print(f"\nWrote {folder / 'sweep.csv'} and {folder / 'pareto.png'}")
        if command:
            print(f"The smallest config with an error of at most {max_error:g}:\n{command}")
    if all(point.problem for point in points) and any("to compare" in p.problem for p in points):
        raise WavelockError("inconclusive: no sample counted, as when the core never locks")
    if max_error is not None and not best:
        errors = [point.error for point in points if not point.problem]
        least = f"; the least is {min(errors):.4g}" if errors else ""
        raise WavelockError(f"no config has an error of at most {max_error:g}{least}")


def register(app: typer.Typer) -> None:
    app.command()(sweep)
