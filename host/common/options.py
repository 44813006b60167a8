"""Arguments and options that several commands share. Nothing heavy is imported here."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

import typer
from typer.models import OptionInfo

from wavelock.golden.errors import WavelockError
from wavelock.host.common.quantities import (
    parse_integer,
    parse_number,
    parse_positive,
    parse_settings,
)

if TYPE_CHECKING:
    from wavelock.sim.catalogue import Core


# The unit of an option's value, by the word that stands for the value in its help.
_UNITS = {"HZ": "Hz", "BAUD": "Bd", "S": "s", "M": "m", "NM": "NM", "M/S": "m/s", "KN": "kn"}
_UNITS |= {"M_S2": "m/s2", "DEG": "deg", "DB": "dB"}


def _parser(parse: Callable[..., Any], metavar: str | None) -> Callable[[Any], Any]:
    unit = [_UNITS[metavar]] if metavar in _UNITS else []

    def parser(text: Any) -> Any:
        try:
            return parse(text, *unit) if isinstance(text, str) else text
        except WavelockError as error:
            raise typer.BadParameter(str(error)) from None

    return parser


def parsed(parse: Callable[..., Any], metavar: str, help: str, *flags: str) -> Any:
    """An option that `parse` reads, so that its errors name the flag.

    If `metavar` is a unit, such as HZ, `parse` gets that unit after the text.
    """
    return typer.Option(*flags, parser=_parser(parse, metavar), metavar=metavar, help=help)


def _within(parse: Callable[..., float], option: OptionInfo, text: str, *unit: str) -> float:
    value = parse(text, *unit)
    if option.min is not None and value < option.min:
        raise WavelockError(f"{value} is not in the range: the least is {option.min}")
    if option.max is not None and value > option.max:
        raise WavelockError(f"{value} is not in the range: the most is {option.max}")
    return value


def use_number_parser(command: Callable[..., Any]) -> None:
    """Give the common parser to each of `command`'s numeric options that names no other."""
    parsers = {int: parse_integer, float: parse_number}
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        if get_origin(parameter.annotation) is not Annotated:
            continue
        kind, option = get_args(parameter.annotation)
        for number, parse in parsers.items():
            if kind in (number, number | None) and option.parser is None:
                option.parser = _parser(functools.partial(_within, parse, option), option.metavar)


CoreName = Annotated[
    str, typer.Argument(metavar="CORE", help="A name from `wavelock cores`, or a chain: A+B.")
]
InputFile = Annotated[
    str, typer.Argument(metavar="FILE", help="The recording, or - for standard input.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the core. Repeatable."),
]
EngineName = Annotated[
    str, typer.Option("--engine", metavar="float|bittrue|rtl|board", help="What runs the core.")
]
Port = Annotated[
    str | None,
    typer.Option("--port", metavar="PORT", help="Serial port for --engine board, or sim."),
]
Rate = Annotated[
    float | None, parsed(parse_positive, "HZ", "Sample rate, if the file has none.", "--rate")
]
Format = Annotated[
    str | None,
    typer.Option("--format", metavar="F", help="File format, if its name does not tell."),
]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="PAGE.html", help="Write a report page.")
]
OutputFolder = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="Folder to write to.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, help="Seed of all that is random.")
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Local processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
PlacementSeed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, max=2**31 - 1, help="Seed of the placer.")
]


def configured(name: str, settings: list[str] | None) -> tuple["Core[Any]", Any]:
    """The core that a command line names, and its config after each `--set`."""
    from wavelock.sim.catalogue import get_core

    core = get_core(name)
    return core, core.configure(**parse_settings(settings, core.config.values()))


def with_port(command: Callable[..., Any]) -> Callable[..., Any]:
    """If `command` has `--engine`, give it `--port`, which it sees as the engine `board:PORT`."""
    signature = inspect.signature(command, eval_str=True)
    parameters = list(signature.parameters.values())
    engine = next((p for p in parameters if p.annotation == EngineName), None)
    if engine is None:
        return command

    @functools.wraps(command)
    def wrapper(*, board_port: str | None, **arguments: Any) -> Any:
        if arguments[engine.name] == "board":
            if not board_port:
                raise WavelockError("--engine board needs --port, such as /dev/ttyUSB1 or sim")
            arguments[engine.name] = f"board:{board_port}"
        elif board_port is not None:
            raise WavelockError("--port goes with --engine board")
        return command(**arguments)

    port = inspect.Parameter("board_port", engine.kind, default=None, annotation=Port)
    parameters.insert(parameters.index(engine) + 1, port)
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
