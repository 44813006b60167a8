"""`wavelock doctor`"""

import typer

from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import Json


def doctor(as_json: Json = False) -> None:
    """Say which tools are there, and how to get the rest."""
    from dataclasses import asdict

    from wavelock.host.common.toolchain import survey

    tools = survey()
    if as_json:
        print_json({"tools": [asdict(tool) for tool in tools]})
        return
    rows = [("ok" if t.found else "MISSING", t.name, t.needed_for, t.found or "") for t in tools]
    print_table(("", "Tool", "For", "Found"), rows)
    if missing := [tool for tool in tools if not tool.found]:
        print("\nTo get the rest:")
        for tool in missing:
            print(f"  {tool.name}: {tool.remedy}")


def register(app: typer.Typer) -> None:
    app.command()(doctor)
