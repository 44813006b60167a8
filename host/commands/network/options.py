"""What the network's commands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.golden.errors import WavelockError
from wavelock.host.common.options import parsed
from wavelock.host.common.quantities import parse_number, parse_positive


def _parse_point(text: str) -> tuple[float, ...]:
    if text.count(",") != 1:
        raise WavelockError(f"a place is X,Y in metres, such as 20,35, not {text!r}")
    return tuple(parse_number(part, "m") for part in text.split(","))


NodesFile = Annotated[
    str, typer.Option("--nodes", metavar="NODES.csv", help="node,x_m,y_m and maybe gain_db.")
]
TrackFile = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="TRACK.csv", help="Write step,x_m,y_m.")
]
Level = Annotated[float, parsed(parse_number, "DB", "The source's level at 1 m.", "--level")]
LearnLevel = Annotated[bool, typer.Option("--learn-level", help="Learn the source's level.")]
Alpha = Annotated[float, parsed(parse_positive, "X", "Path-loss exponent.", "--alpha")]
Mu = Annotated[
    float | None, parsed(parse_positive, "X", "The step. Default: to suit the nodes.", "--mu")
]
Beta = Annotated[
    float | None,
    parsed(parse_number, "X", "Gain of the velocity; 0 is the thesis's LMS.", "--beta"),
]
Start = Annotated[
    Any, parsed(_parse_point, "X,Y", "First estimate. Default: the nodes' centre.", "--start")
]


def print_facts(facts: Mapping[str, str]) -> None:
    for name, value in facts.items():
        print(f"{name + ':':10}{value}")
