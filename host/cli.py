"""The `wavelock` command: gathers the subcommands, and turns errors into messages."""

import importlib
import logging
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from wavelock import __version__
from wavelock._cache_folders import place_matplotlib_cache
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.host import commands
from wavelock.host.common.console import command_flags
from wavelock.host.common.inputs import protecting_inputs
from wavelock.host.common.options import use_number_parser, with_port
from wavelock.host.common.stopping import on_stop, unwind
from wavelock.host.common.streams import guard_streams


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wavelock {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Estimator cores for FPGAs: a float model, a bit-true model and gateware that agree."""


def _complete_options(app: typer.Typer) -> None:
    for command in app.registered_commands:
        if command.callback:
            use_number_parser(command.callback)
            command.callback = with_port(command.callback)
    for group in app.registered_groups:
        if group.typer_instance:
            _complete_options(group.typer_instance)


def application() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    _complete_options(app)
    return app


def _flags(app: typer.Typer, arguments: Sequence[str]) -> set[str]:
    command: Any = typer.main.get_command(app)
    for word in arguments:
        command = getattr(command, "commands", {}).get(word, command)
    return {flag for parameter in command.params for flag in parameter.opts}


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    log, notes = logging.getLogger("wavelock"), logging.StreamHandler(sys.stderr)
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    app = application()
    flags = command_flags.set(lambda: _flags(app, arguments))
    try:
        with warnings.catch_warnings(), protecting_inputs():
            warnings.simplefilter("default", WavelockWarning)
            warnings.showwarning = _show_warning
            try:
                app(arguments, prog_name="wavelock")
            finally:
                if sys.stdout:
                    sys.stdout.flush()  # here, where a full disk can still be reported
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:  # the reader has had enough, as `head` has
        pass
    except WavelockError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
    finally:
        log.removeHandler(notes)
        command_flags.reset(flags)
    return 1


def main() -> None:
    guard_streams()
    place_matplotlib_cache()
    with on_stop(unwind, is_live=False):
        sys.exit(run(sys.argv[1:]))
