"""`wavelock synth`"""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wavelock.golden.errors import WavelockError
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import CoreName, Json, PlacementSeed, Settings, configured
from wavelock.host.common.outputs import Outputs

if TYPE_CHECKING:
    from wavelock.sim.synthesis import Synthesis


def _print(result: "Synthesis", with_path: bool) -> None:
    from wavelock.host.common.budgets import figures

    for key, value in figures(result).items():
        print(f"  {key:<18} {value}")
    if result.slices is not None:
        print(f"  {'slices':<18} {result.slices}")
    print(f"  {'cells':<18} {', '.join(f'{n} {cell}' for cell, n in result.cells.items())}")
    if result.does_not_fit:
        print(f"It does not fit: {result.does_not_fit}.")
    if with_path and result.critical_path:
        rows, total_ns = [], 0.0
        for hop in result.critical_path:
            total_ns += hop.logic_ns + hop.routing_ns
            rows.append(
                [*(f"{ns:.2f}" for ns in (hop.logic_ns, hop.routing_ns, total_ns)), hop.net]
            )
        print("\nCritical path, in ns (~ marks logic that is named after a neighbour):")
        print_table(["Logic", "Routing", "Total", "Net"], rows)


def synth(
    name: CoreName,
    family: Annotated[
        str, typer.Option("--family", metavar="F", help="xc3sda, xc7, ice40, ecp5 or ecp5-6.")
    ],
    settings: Settings = None,
    no_route: Annotated[
        bool, typer.Option("--no-route", help="Skip place and route: area only.")
    ] = False,
    no_pack: Annotated[
        bool, typer.Option("--no-pack", help="On ECP5, leave multipliers' registers outside them.")
    ] = False,
    with_path: Annotated[
        bool, typer.Option("--critical-path", help="Show the slowest path.")
    ] = False,
    seed: PlacementSeed = 1,
    budget: Annotated[
        Path | None,
        typer.Option("--budget", metavar="FILE", help="Fail if over 10% worse than this file."),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option("--save-budget", metavar="FILE", help="Put the figures into this file."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Measure a core's area and speed on an FPGA family."""
    from wavelock.boards.families import get_family
    from wavelock.host.common import budgets
    from wavelock.sim.synthesis import synthesize

    core, config = configured(name, settings)
    target = get_family(family)
    if with_path and (no_route or not target.nextpnr):
        raise WavelockError("--critical-path needs place and route, on ice40, ecp5 or ecp5-6")
    limits = budgets.read_budget(budget, name) if budget else {family: {}}
    if family not in limits:
        raise WavelockError(f"{budget} has no budget for {family}")
    saved = budgets.read_budget(save, name) if save and save.is_file() else {}
    with Outputs([budget]) as outputs:
        draft = outputs.optional(save)
        result = synthesize(core, config, family, not no_route, seed, not no_pack)
        if draft:
            draft.write_text(budgets.budget_text(name, saved | {family: budgets.figures(result)}))
    if as_json:
        record = {"core": name, "family": family, **dataclasses.asdict(result)}
        print_json({key: record[key] for key in record if with_path or key != "critical_path"})
    else:
        print(f"{name} on {target.device}")
        _print(result, with_path)
    if worse := budgets.regressions(limits[family], result):
        raise WavelockError(f"more than 10% worse than {budget}: {'; '.join(worse)}")


def register(app: typer.Typer) -> None:
    app.command()(synth)
