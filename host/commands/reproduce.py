"""`wavelock reproduce`"""

from typing import Annotated

import typer

from wavelock.golden.errors import WavelockError
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import Jobs, Json, OutputFolder, Scheduler
from wavelock.host.common.outputs import Outputs


def reproduce(
    stem: Annotated[str, typer.Argument(metavar="STEM", help="An algorithm, such as frequency.")],
    folder: OutputFolder,
    quick: Annotated[bool, typer.Option("--quick", help="Fewer and shorter runs.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Run a paper's experiments: published figures beside ours and the bound."""
    from wavelock.host.common.executor import Executor
    from wavelock.host.common.stems import stem_function, stems_with
    from wavelock.host.reports.results import COLUMNS, Results

    known = stems_with("reproduce")
    if stem not in known:
        raise WavelockError(f"there is no paper {stem!r}; the stems are {', '.join(known)}")
    with Outputs() as outputs, Executor(jobs, scheduler) as executor:
        results = Results(quick, executor)
        outputs.folder(folder)
        stem_function(stem, "reproduce")(results)
        results.save(f"Experiments with {stem}", folder, outputs)
    if as_json:
        keys = [column.lower() for column in COLUMNS]
        print_json({"rows": [dict(zip(keys, row, strict=True)) for row in results.rows]})
    else:
        print_table(COLUMNS, results.rows)
        print(f"\nWrote {folder / 'index.html'}")


def register(app: typer.Typer) -> None:
    app.command()(reproduce)
