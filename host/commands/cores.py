"""`wavelock cores`"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import Json

if TYPE_CHECKING:
    from wavelock.sim.catalogue import Core


def _settings(core: "Core[Any]") -> dict[str, dict[str, Any]]:
    described = {}
    for field in core.config.settings():
        limits = field.metadata
        entry = {"default": core.config.values()[field.name], "doc": limits["doc"]}
        if limits["choices"]:
            entry["choices"] = limits["choices"]
        entry |= {end: limits[end] for end in ("low", "high") if abs(limits[end]) != float("inf")}
        described[field.name] = entry | {"runtime": limits["runtime"]}
    return described


def _range(entry: dict[str, Any]) -> str:
    if "choices" in entry:
        return "|".join(map(str, entry["choices"]))
    return "..".join(f"{entry[end]:.10g}" for end in ("low", "high") if end in entry)


def cores(
    name: Annotated[str | None, typer.Argument(metavar="[CORE]", help="Only this one.")] = None,
    as_json: Json = False,
) -> None:
    """List the cores and their settings."""
    from wavelock.sim.catalogue import core_names, get_core

    chosen = [get_core(name) for name in ([name] if name else core_names())]
    if as_json:
        entries = [{"name": c.name, "summary": c.summary, "settings": _settings(c)} for c in chosen]
        print_json({"cores": entries})
        return
    for core in chosen:
        print(f"{core.name}: {core.summary}")
        rows = [(f"  {k}", v["default"], _range(v), v["doc"]) for k, v in _settings(core).items()]
        print_table(["  Setting", "Default", "Range", "Meaning"], rows)
        print()


def register(app: typer.Typer) -> None:
    app.command()(cores)
