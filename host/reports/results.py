"""What `wavelock reproduce` gathers: a table of figures, and plots."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from wavelock.host.common.console import cell, progress
from wavelock.host.common.executor import Executor
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.writing import write_csv
from wavelock.host.reports.page import Page
from wavelock.host.reports.pictures import Canvas, Pictures, pictures

T = TypeVar("T")
R = TypeVar("R")

COLUMNS = ("Experiment", "Quantity", "Published", "Ours", "Bound")


class Results:
    """The outcome of a paper's experiments. `quick` asks for fewer and shorter runs."""

    def __init__(self, quick: bool = False, executor: Executor | None = None) -> None:
        self.quick, self._executor = quick, executor or Executor()
        self.rows: list[tuple[object, ...]] = []
        self._findings: list[str] = []
        self._notes: list[str] = []
        self._plots: dict[str, tuple[Pictures, str]] = {}

    def map(self, trial: Callable[[T], R], cases: Sequence[T], label: str) -> list[R]:
        """Run independent trials. Each is a module-level function of its case, seed included."""
        done = dict(
            progress(self._executor.completed(trial, cases), label, len(cases), lambda _: 1)
        )
        return [done[n] for n in range(len(cases))]

    def row(
        self,
        experiment: str,
        quantity: str,
        ours: object,
        published: object = "",
        bound: object = "",
    ) -> None:
        self.rows.append((experiment, quantity, published, ours, bound))

    def finding(self, text: str) -> None:
        """A sentence of the page's opening, made from this run's figures. It needs at least one."""
        self._findings.append(text)

    def note(self, text: str) -> None:
        self._notes.append(text)

    def plot(self, name: str, canvas: Canvas, caption: str) -> None:
        self._plots[name] = pictures(canvas), caption

    def save(self, title: str, folder: Path, outputs: Outputs) -> None:
        """Write `table.csv`, a PNG for each plot, and `index.html`, which holds them all."""
        page = Page(title, " ".join(self._findings))
        if self.quick:
            page.paragraph(
                "This was a quick run of fewer and shorter trials, so its figures are rough."
            )
        for note in self._notes:
            page.paragraph(note)
        for name, (picture, caption) in self._plots.items():
            outputs.claim(folder / f"{name}.png").write_bytes(picture.wide.data)
            page.plot(picture, caption)
        page.heading("All figures")
        page.paragraph(
            "Published is what the paper states, and Ours is what this run measured. Bound is the"
            " limit that theory or an error budget sets. The bit-true model computes in the"
            " hardware's integers, and the float model without rounding."
        )
        page.table(COLUMNS, self.rows)
        page.save(outputs.claim(folder / "index.html"))
        rows = (map(cell, row) for row in self.rows)
        write_csv(outputs.claim(folder / "table.csv"), map(str.lower, COLUMNS), rows)
