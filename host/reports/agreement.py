"""How the engines agree, as JSON, as a table and as part of a report."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.host.reports.thinning import Envelope
from wavelock.sim.compare import Tally

if TYPE_CHECKING:
    from wavelock.host.reports.page import Page

COLUMNS = ("Output", "Statistic", "Error against float", "Budget", "Unit", "Verdict")


def error_records(tallies: Sequence[Tally]) -> dict[str, dict[str, Any]]:
    return {
        tally.budget.name: {
            "error": tally.error,
            "budget": tally.budget.limit,
            "unit": tally.budget.unit,
            "statistic": tally.budget.statistic,
            "samples": tally.count,
            "ok": tally.ok and tally.count > 0,
        }
        for tally in tallies
    }


def error_rows(tallies: Sequence[Tally]) -> list[tuple[object, ...]]:
    def error(tally: Tally) -> object:
        return tally.error if tally.count else "no sample counts"

    def verdict(tally: Tally) -> str:
        return "OVER BUDGET" if not tally.ok else "ok" if tally.count else "inconclusive"

    return [
        (t.budget.name, t.budget.statistic, error(t), t.budget.limit, t.budget.unit, verdict(t))
        for t in tallies
    ]


class ErrorView:
    """Each output's error against the float model, beside its budget."""

    def __init__(self, budgets: Sequence[Budget]) -> None:
        self._tallies = [Tally(budget) for budget in budgets]
        self._envelopes = [Envelope() for _ in budgets]

    def observe(self, block: Block, reference: Block, ours: Block) -> None:
        for tally, envelope in zip(self._tallies, self._envelopes, strict=True):
            tally.add(ours, reference)
            envelope.add(np.abs(tally.budget.error(ours, reference)).ravel())

    def draw(self, page: "Page") -> None:
        from wavelock.host.reports.page import figure

        page.heading("Fixed point against float")
        page.table(COLUMNS, error_rows(self._tallies))
        rows = len(self._tallies)
        canvas, axes = figure(rows, height=0.6 + 1.6 * rows, squeeze=False)
        for axis, tally, envelope in zip(axes[:, 0], self._tallies, self._envelopes, strict=True):
            budget = tally.budget
            index, _, mean, high = envelope.series()
            axis.fill_between(index, 0, high, alpha=0.25, linewidth=0, label="largest")
            axis.plot(index, mean, label="mean", marker="." if len(index) < 50 else "")
            axis.axhline(budget.limit, color="C3", linestyle="--", label="budget")
            axis.set_title(f"{budget.name} ({budget.statistic} is budgeted)", loc="left", size=10)
            axis.set_ylabel(budget.unit)
            axis.set_ylim(bottom=0)
        axes[0, 0].legend(loc="upper right", ncols=3)
        axes[-1, 0].set_xlabel("Outputs that count toward the budget")
        page.plot(canvas, "The size of the difference from the float model.")
