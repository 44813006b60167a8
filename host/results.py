"""What `wavelock reproduce` gathers: a table of figures, and plots."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from matplotlib.figure import Figure

from wavelock.host.console import cell, progress
from wavelock.host.outputs import Outputs
from wavelock.host.page import Page, png

T = TypeVar("T")
R = TypeVar("R")

COLUMNS = ("Experiment", "Quantity", "Published", "Ours", "Bound")


class Results:
    """The outcome of a paper's experiments. `quick` asks for fewer and shorter runs."""

    def __init__(self, quick: bool = False) -> None:
        self.quick = quick
        self.rows: list[tuple[object, ...]] = []
        self._notes: list[str] = []
        self._plots: dict[str, tuple[bytes, str]] = {}

    def map(self, trial: Callable[[T], R], cases: Sequence[T], label: str) -> list[R]:
        """Run independent trials. Each is a module-level function of its case, seed included."""
        return list(progress(map(trial, cases), label, len(cases), lambda _: 1))

    def row(
        self,
        experiment: str,
        quantity: str,
        ours: object,
        published: object = "",
        bound: object = "",
    ) -> None:
        self.rows.append((experiment, quantity, published, ours, bound))

    def note(self, text: str) -> None:
        self._notes.append(text)

    def plot(self, name: str, canvas: Figure, caption: str) -> None:
        self._plots[name] = png(canvas), caption

    def save(self, title: str, folder: Path, outputs: Outputs) -> None:
        """Write `table.csv`, a PNG for each plot, and `index.html`, which holds them all."""
        page = Page(title)
        if self.quick:
            page.paragraph("A quick run: fewer and shorter trials, so the figures are rough.")
        for note in self._notes:
            page.paragraph(note)
        page.table(COLUMNS, self.rows)
        for name, (picture, caption) in self._plots.items():
            outputs.claim(folder / f"{name}.png").write_bytes(picture)
            page.plot(picture, caption)
        page.save(outputs.claim(folder / "index.html"))
        with outputs.claim(folder / "table.csv").open("w", newline="", encoding="utf-8") as file:
            table = csv.writer(file)
            table.writerow(column.lower() for column in COLUMNS)
            table.writerows(map(cell, row) for row in self.rows)
