"""`wavelock compare`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wavelock.golden.errors import WavelockError
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import CoreName, Format, Json, Rate, Report, Seed, Settings
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_settings

if TYPE_CHECKING:
    from wavelock.host.common.stems import FeedRequest
    from wavelock.sim.compare import Comparison


def _compare(request: "FeedRequest", report: Path | None) -> "Comparison":
    from wavelock.golden.core import Block
    from wavelock.host.common.stems import open_feed
    from wavelock.host.reports.agreement import FORMS, ErrorView, opening
    from wavelock.sim.compare import compare

    core, feed = request.core, open_feed(request)
    if not report:
        return compare(core, feed.config, feed.blocks)

    from wavelock.host.reports.page import Page

    views = [*([feed.view] if feed.view else []), ErrorView(core.budgets(feed.config))]

    def observe(block: Block, reference: Block, ours: Block) -> None:
        for view in views:
            view.observe(block, reference, ours)

    result = compare(core, feed.config, feed.blocks, observe)
    page = Page(f"{core.name}: float, bit-true and RTL", opening(core.name, result))
    page.paragraph(FORMS)
    page.facts(
        {
            "Core": core.summary,
            "Input": Path(request.file).name
            if request.file
            else "the core's generated test signal",
            "Samples": result.samples,
            "Outputs where RTL and bit-true differ": result.rtl_mismatches,
        }
    )
    for view in views:
        view.draw(page)
    page.settings(feed.config)
    page.save(report)
    return result


def compare(
    name: CoreName,
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="Default: the core's scenario.")
    ] = None,
    rate: Rate = None,
    format: Format = None,
    settings: Settings = None,
    seed: Seed = 1,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Run float, bit-true and RTL on one input, and check that they agree."""
    from wavelock.host.common.stems import FeedRequest
    from wavelock.host.reports.agreement import COLUMNS, error_records, error_rows
    from wavelock.sim.catalogue import get_core

    core = get_core(name)
    typed = parse_settings(settings, core.config.values())
    with Outputs([file]) as outputs:
        request = FeedRequest(core, typed, file, rate, format, seed)
        result = _compare(request, outputs.optional(report))
    if as_json:
        counts = {"samples": result.samples, "rtl_mismatches": result.rtl_mismatches}
        errors = error_records(result.tallies)
        verdict = {"ok": result.ok, "verdict": result.verdict}
        print_json({"core": name, **counts, "errors": errors, **verdict})
    else:
        print(f"{name}: {result.samples} samples")
        print(f"RTL against bit-true: {result.rtl_mismatches} outputs differ\n")
        print_table(COLUMNS, error_rows(result.tallies))
        if report:
            print(f"\nWrote {report}")
    if result.rtl_mismatches:
        raise WavelockError("the RTL differs from the bit-true model")
    if result.verdict == "inconclusive":
        empty = ", ".join(tally.budget.name for tally in result.tallies if not tally.count)
        raise WavelockError(
            f"inconclusive: no sample counted toward the budget of {empty or 'any output'}, as when"
            f" the core never locks. The manual's page for {core.stem} says which samples count"
        )
    if not result.ok:
        over = ", ".join(tally.budget.name for tally in result.tallies if not tally.ok)
        raise WavelockError(
            f"the error against float is over budget for {over}. --report shows where, and the"
            f" manual's page for {core.stem} says what input the budget is for"
        )


def register(app: typer.Typer) -> None:
    app.command()(compare)
