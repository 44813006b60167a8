"""Reports: one HTML page that needs no other file, and can be read on a desktop or a phone."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field
from html import escape
from pathlib import Path
from typing import Any

from wavelock.golden.core import Config
from wavelock.host.common.console import cell
from wavelock.host.reports.phrases import as_typed
from wavelock.host.reports.pictures import WIDE_IN, Canvas, Picture, Pictures, pictures

# The same width as in page.css. Below it, a wide picture's text is too small to read.
_NARROW_SCREEN = "(max-width: 800px)"
_PHONE_LETTERS = 38  # that fit across a table on a screen of 390 px
_LONG_WORD = 16  # letters; a longer word, such as a file's name, may break anywhere
_ENGINES = {
    "float": "the algorithm without rounding",
    "bittrue": "a software model of the hardware's integer arithmetic",
    "rtl": "the core's Verilog, run in a simulator",
    "board": "the core itself, on an FPGA board",
}


def figure(
    rows: int = 1, columns: int = 1, height: float = 0, *, narrow_columns: int = 1, **options: Any
) -> tuple[Canvas, Any]:
    """A figure as wide as a page, and its axes. `options` go to `Figure.subplots`.

    What is drawn with a `label` gets into the legend. On a phone, only `narrow_columns` panels
    stand side by side, so a caption should not speak of left and right.
    """
    canvas = Canvas(figsize=(WIDE_IN, height or 1.2 + 2.2 * rows), layout="constrained")
    canvas.narrow_columns = narrow_columns
    axes = canvas.subplots(rows, columns, **options)
    for axis in canvas.axes:
        axis.grid(alpha=0.25)
    return canvas, axes


def plain(text: str) -> str:
    """A user's text as a plot label. Matplotlib would read dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _text(value: object) -> str:
    return escape(cell(value))


def _longest_word(value: object) -> int:
    return max(map(len, cell(value).split()), default=0)


def _cell(tag: str, value: object, label: str = "") -> str:
    attributes = ' class="long"' * (_longest_word(value) > _LONG_WORD)
    attributes += f' data-label="{_text(label)}"' * bool(label)
    return f"<{tag}{attributes}>{_text(value)}</{tag}>"


def _meaning(setting: Field[Any]) -> str:
    """A boolean's doc says what `true` does, unless it names its cases, each before a colon."""
    doc: str = setting.metadata["doc"]
    return f"if true, {doc}" if isinstance(setting.default, bool) and ":" not in doc else doc


def _address(picture: Picture) -> str:
    return f"data:image/{picture.format};base64,{base64.b64encode(picture.data).decode()}"


class Page:
    """`opening` says what was found, in a sentence or two that a newcomer understands.

    All text given to a page is escaped.
    """

    def __init__(self, title: str, opening: str) -> None:
        if not opening.strip():
            raise ValueError("a report must open with what was found")
        self._title = _text(title)
        self._parts = [f"<h1>{self._title}</h1>", f'<p class="opening">{_text(opening)}</p>']

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{_text(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{_text(text)}</p>")

    def code(self, text: str) -> None:
        """Bits or bytes, in letters of equal width."""
        self._parts.append(f"<p><code>{_text(text)}</code></p>")

    def facts(self, facts: Mapping[str, object]) -> None:
        rows = (f"<tr>{_cell('th', k)}{_cell('td', v)}</tr>" for k, v in facts.items())
        self._parts.append(f'<table class="facts">{"".join(rows)}</table>')

    def engine(self, name: str) -> None:
        self.paragraph(f"The engine “{name}” is {_ENGINES[name]}.")

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """If the columns do not fit a phone, it shows each row as a list of labelled values."""
        rows = list(rows)
        letters = sum(max(map(_longest_word, own)) + 2 for own in zip(columns, *rows, strict=True))
        is_wide = letters > _PHONE_LETTERS
        labels = columns if is_wide else [""] * len(columns)
        head = "".join(_cell("th", column) for column in columns)
        cells = ((_cell("td", *pair) for pair in zip(row, labels, strict=True)) for row in rows)
        body = "".join(f"<tr>{''.join(row)}</tr>" for row in cells)
        self._parts.append(
            f'<div class="{"table wide" if is_wide else "table"}"><table>'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        )

    def settings(self, config: Config, shown: Mapping[str, str] | None = None) -> None:
        """Each setting with its meaning. `shown` has values in a notation of their own."""
        values = {name: as_typed(value) for name, value in config.values().items()}
        values |= shown or {}
        if values:
            self.heading("Settings of the core")
            rows = [(f.name, values[f.name], _meaning(f)) for f in config.settings()]
            self.table(("Setting", "Value", "Meaning"), rows)

    def plot(self, picture: Canvas | Pictures, caption: str) -> None:
        wide, narrow = picture if isinstance(picture, Pictures) else pictures(picture)
        self._parts.append(
            f'<figure><picture><source media="{_NARROW_SCREEN}" srcset="{_address(narrow)}">'
            f'<img alt="{_text(caption)}" src="{_address(wide)}"></picture>'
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
