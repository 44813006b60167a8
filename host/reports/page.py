"""Reports: one HTML page that needs no other file, with its plots inside."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from wavelock.host.common.console import cell


def figure(
    rows: int = 1, columns: int = 1, height: float = 0, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as a page, and its axes. `options` go to `Figure.subplots`."""
    canvas = Figure(figsize=(10, height or 1.2 + 2.2 * rows), layout="constrained")
    axes = canvas.subplots(rows, columns, **options)
    for axis in canvas.axes:
        axis.grid(alpha=0.25)
    return canvas, axes


def plain(text: str) -> str:
    """A user's text as a plot label. Matplotlib would read dollar signs as mathematics."""
    return text.replace("$", r"\$")


def png(canvas: Figure) -> bytes:
    buffer = io.BytesIO()
    canvas.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return buffer.getvalue()


def _text(value: object) -> str:
    return escape(cell(value))


class Page:
    """All text given to a page is escaped."""

    def __init__(self, title: str) -> None:
        self._title = _text(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{_text(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{_text(text)}</p>")

    def facts(self, facts: Mapping[str, object]) -> None:
        rows = (f"<tr><th>{_text(k)}</th><td>{_text(v)}</td></tr>" for k, v in facts.items())
        self._parts.append(f"<table>{''.join(rows)}</table>")

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = ["".join(f"<th>{_text(column)}</th>" for column in columns)]
        lines += ["".join(f"<td>{_text(value)}</td>" for value in row) for row in rows]
        self._parts.append(f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>")

    def plot(self, picture: Figure | bytes, caption: str) -> None:
        data = base64.b64encode(picture if isinstance(picture, bytes) else png(picture)).decode()
        self._parts.append(
            f'<figure><img alt="{_text(caption)}" src="data:image/png;base64,{data}">'
            f"<figcaption>{_text(caption)}</figcaption></figure>"
        )

    def save(self, path: Path) -> None:
        style = Path(__file__).with_name("page.css").read_text()
        head = (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{style}</style></head><body>"
        )
        body = "\n".join([head, *self._parts, "</body></html>\n"])
        path.write_text(body, encoding="utf-8", errors="replace")
