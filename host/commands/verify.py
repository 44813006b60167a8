"""`wavelock verify`"""

import dataclasses
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import Json, Seed, Settings, configured
from wavelock.host.common.outputs import Outputs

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


def _formal(waves: bool, as_json: bool) -> bool:
    from wavelock.sim.formal.proofs import PROOFS, prove

    records: list[dict[str, Any]] = []
    for proof in PROOFS:
        outcome = prove(proof)
        bound = proof.clocks if proof.bounded else None
        record = {"name": proof.name, "claim": proof.claim, "bounded": proof.bounded}
        records.append(record | {"bound_clocks": bound, "ok": outcome.ok})
        records[-1] |= {"fault": outcome.fault, "twins_failed": outcome.twins_failed}
        lines = [
            f"{'ok  ' if outcome.ok else 'FAIL'} {proof.name}"
            f" [{f'bounded: {bound} clocks' if bound else 'unbounded'}]: {proof.claim}",
            *([f"  not proved: {outcome.fault}"] if outcome.fault else []),
        ]
        for flaw, failed in outcome.twins_failed.items():
            lines.append(f"  broken twin ({flaw}): {'fails, as it must' if failed else 'PASSES'}")
        if waves and outcome.trace:
            with Outputs() as outputs:
                outputs.claim(Path(f"{proof.name}.vcd")).write_text(outcome.trace)
            lines.append(f"  waves: {proof.name}.vcd")
        if not as_json:
            print("\n".join(lines), flush=True)
    ok = all(record["ok"] for record in records)
    if as_json:
        print_json({"ok": ok, "proofs": records})
    return ok


def _mutate(core: "Core[Any]", config: Any, count: int, seed: int, as_json: bool) -> None:
    from wavelock.sim.verification.mutation import mutate

    result = mutate(core, config, count, seed)
    if as_json:
        print_json({"core": core.name, **dataclasses.asdict(result)})
        return
    share = result.killed / result.mutants
    print(f"{core.name}: the regression caught {result.killed} of {result.mutants} ({share:.1%})")
    if result.survivors:
        rows = [(m.number, m.mode, f"{m.port}[{m.bit}]", m.wire, m.cell) for m in result.survivors]
        print_table(["Survivor", "Fault", "Port", "Net", "Cell"], rows)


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
    quick: Annotated[
        bool, typer.Option("--quick", help="Leave out the stimuli of millions of clocks.")
    ] = False,
    formal: Annotated[
        bool, typer.Option("--formal", help="Run the proofs, and not the regression.")
    ] = False,
    mutants: Annotated[
        int | None,
        typer.Option("--mutate", metavar="N", help="Plant N faults, and count those it catches."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run the cocotb regression: the Verilog against the bit-true model."""
    if mutants is not None:
        if not name or formal or waves or quick:
            raise WavelockError(
                "--mutate needs the name of a core, and none of --formal, --waves and --quick"
            )
        core, _, config, _ = next(_runs(name, label, settings or []))
        return _mutate(core, config, mutants, seed, as_json)
    if formal:
        if label or settings:
            raise WavelockError("the proofs have fixed configs: leave out --config and --set")
        if name:
            configured(name, None)
            warn(f"--formal runs the same proofs, of the shared blocks, for {name} as for any core")
        raise typer.Exit(0 if _formal(waves, as_json) else 1)

    from wavelock.sim.verify import verify

    records = []
    for core, key, config, flags in _runs(name, label, settings or []):
        vcd = Path(f"{core.name}-{key}.vcd") if waves else None
        with Outputs() as outputs:
            verdict = verify(core, config, seed, outputs.optional(vcd), quick=quick)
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
