"""`wavelock network`"""

import typer

from wavelock.host.commands.network import live, offline


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in offline.run, offline.track, offline.serve, live.gateway, live.node:
        group.command()(command)
    app.add_typer(group, name="network", help="Track a sound source with a network of microphones.")
