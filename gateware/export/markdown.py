"""Tables and paragraphs of a datasheet."""

import re
import textwrap
from collections.abc import Iterable, Sequence

_COLUMNS = 100


def _cell(content: object) -> str:
    """Markup in it stays text. Inside a code span, only the table's own bar needs escaping."""
    pieces = re.split(r"(`[^`]*`)", " ".join(str(content).split()))
    return "".join(
        re.sub(r"(\|)" if n % 2 else r"([|<\[\\])", r"\\\1", piece)
        for n, piece in enumerate(pieces)
    )


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, cells))} |" for cells in lines)


def paragraph(text: str) -> str:
    return textwrap.fill(text, _COLUMNS, break_on_hyphens=False)


def bullets(items: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(f"- {item}", _COLUMNS, subsequent_indent="  ", break_on_hyphens=False)
        for item in items
    )
