"""How the engines agree, as JSON, as a table and as part of a report."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.host.reports.phrases import counted, in_series
from wavelock.host.reports.thinning import Envelope
from wavelock.sim.compare import Comparison, Tally

if TYPE_CHECKING:
    from wavelock.host.reports.page import Page

COLUMNS = ("Output", "Statistic", "Error against float", "Budget", "Unit", "Verdict")
FORMS = (
    "The float model is the algorithm without rounding. The bit-true model is the same algorithm in"
    " the hardware's integer arithmetic. The RTL is the Verilog that goes into the FPGA, here run"
    " in a simulator. The RTL must equal the bit-true model in every bit, and that must stay"
    " within an error budget of the float model."
)
_STATISTICS = {"rms": "RMS", "max": "largest", "mean": "mean"}


def opening(core: str, result: Comparison) -> str:
    """The verdict of `compare`, with its reasons."""
    samples = counted(result.samples, "input sample")
    over = [tally.budget.name for tally in result.tallies if not tally.ok]
    empty = [tally.budget.name for tally in result.tallies if not tally.count]
    verdict = {
        "ok": f"The three forms of the core “{core}” agree on {samples}.",
        "failed": f"The three forms of the core “{core}” do not agree on {samples}.",
        "inconclusive": f"The comparison of the core “{core}” on {samples} is inconclusive.",
    }[result.verdict]
    rtl = "equals the integer model (bit-true) in every bit"
    if result.rtl_mismatches:
        rtl = "differs from the integer model (bit-true) in "
        rtl += counted(result.rtl_mismatches, "output")
    ideal = "the algorithm without rounding (float)"
    if over:
        model = f"that model is further from {ideal} than its budget allows for {in_series(over)}"
    elif empty:
        model = (
            f"that model could not be held against {ideal} for {in_series(empty)}: no output"
            " counted, as when the core never locks"
        )
    else:
        model = f"that model stays within its error budget of {ideal}"
    return f"{verdict} The Verilog (RTL) {rtl}, and {model}."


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

        page.heading("Rounding error: bit-true against float")
        page.paragraph(
            "Each output of the integer (bit-true) model is compared with that of the model without"
            " rounding (float). The budget is the most that the statistic of their difference may"
            " be. An LSB is the output's least significant bit, and a share of 1 is the whole."
        )
        page.table(COLUMNS, error_rows(self._tallies))
        rows = len(self._tallies)
        canvas, axes = figure(rows, height=0.6 + 1.8 * rows, squeeze=False)
        for axis, tally, envelope in zip(axes[:, 0], self._tallies, self._envelopes, strict=True):
            budget = tally.budget
            index, _, mean, high = envelope.series()
            axis.fill_between(index, 0, high, alpha=0.25, linewidth=0, label="Largest")
            axis.plot(index, mean, label="Mean", marker="." if len(index) < 50 else "")
            axis.axhline(budget.limit, color="C3", linestyle="--", label="Budget")
            axis.set_title(
                f"{budget.name}: budget on the {_STATISTICS[budget.statistic]} error", size=10
            )
            axis.set_ylabel(textwrap.fill(budget.unit, 16))
            axis.set_ylim(bottom=0)
        axes[-1, 0].set_xlabel("Number of the output value")
        page.plot(
            canvas,
            "Each plot shows how far one output lies from the float model's, over the values that"
            " count toward its budget. Single values may exceed a budget on the mean or the RMS.",
        )
