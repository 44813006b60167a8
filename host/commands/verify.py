"""`wavelock verify`"""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavelock.golden.errors import WavelockError
from wavelock.host.console import print_json
from wavelock.host.options import Json, Seed, Settings, configured
from wavelock.host.outputs import Outputs

if TYPE_CHECKING:
    from wavelock.sim.catalogue import Core


def _runs(
    name: str | None, label: str | None, settings: list[str]
) -> Iterator[tuple["Core[Any]", str, Any, list[str]]]:
    """Each core and config to run, with its label and the flags that select it alone."""
    from wavelock.sim.catalogue import core_names, get_core

    if (label or settings) and not name:
        raise WavelockError("--config and --set need the name of a core")
    if label and settings:
        raise WavelockError("give either --config or --set")
    if name and settings:
        core, config = configured(name, settings)
        yield core, "custom", config, [word for pair in settings for word in ("--set", pair)]
        return
    for core in map(get_core, [name] if name else core_names()):
        if label and label not in core.regression:
            known = ", ".join(core.regression)
            raise WavelockError(f"{core.name} has no config {label!r}; it has {known}")
        for key in [label] if label else core.regression:
            yield core, key, core.regression[key], ["--config", key]


def verify(
    name: Annotated[str | None, typer.Argument(metavar="[CORE]", help="Default: all.")] = None,
    seed: Seed = 1,
    waves: Annotated[
        bool, typer.Option("--waves", help="Write CORE-CONFIG.vcd in this folder.")
    ] = False,
    label: Annotated[
        str | None, typer.Option("--config", metavar="NAME", help="Only this regression config.")
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Run the cocotb regression: the Verilog against the bit-true model."""
    from wavelock.sim.verify import verify

    records = []
    for core, key, config, flags in _runs(name, label, settings or []):
        vcd = Path(f"{core.name}-{key}.vcd") if waves else None
        with Outputs() as outputs:
            verdict = verify(core, config, seed, outputs.optional(vcd))
        replay = shlex.join(["wavelock", "verify", core.name, *flags, "--seed", str(seed)])
        records.append({"core": core.name, "config": key, **vars(verdict), "replay": replay})
        if as_json:
            continue
        if verdict.fault:
            print(f"FAIL {core.name} [{key}]: {verdict.fault}\n  replay: {replay} --waves")
        else:
            print(f"ok   {core.name} [{key}]: {verdict.samples} samples equal", flush=True)
        if vcd:
            print(f"  waves: {vcd}")
    ok = not any(record["fault"] for record in records)
    if as_json:
        print_json({"ok": ok, "runs": records})
    if not ok:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(verify)
