"""What commands print: results on stdout, progress on stderr."""

import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

command_flags: ContextVar[Callable[[], set[str]] | None] = ContextVar("flags", default=None)
"""Gives the flags of the command that is running."""


def remedy(advice: str, otherwise: str = "") -> str:
    """For code that several commands share: `advice`, if this one has the flags that it names."""
    flags = command_flags.get()
    return otherwise if flags and set(re.findall(r"--[a-z-]+", advice)) - flags() else advice


def known_digits(value: float, uncertainty: float, sign: str = "-") -> str:
    """`value`, down to the first digit that `uncertainty` puts in doubt."""
    places = -math.floor(math.log10(uncertainty))
    return f"{round(value, places) + 0.0:{sign}.{max(places, 0)}f}"


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False, default=lambda scalar: scalar.item()))


def cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(columns), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def progress(
    items: Iterable[T], label: str, total: int | None, size: Callable[[Any], int] = len
) -> Iterator[T]:
    """Pass `items` on, under a progress bar if stderr is a terminal. `total` sums their sizes."""
    if not sys.stderr.isatty():
        yield from items
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=total)
        for item in items:
            yield item
            bar.advance(task, size(item))
