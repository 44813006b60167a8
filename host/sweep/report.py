"""A sweep as a table, a plot, and the command that exports a config."""

import shlex
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from wavelock.host.reports.page import figure, plain
from wavelock.host.reports.pictures import SMALL_PT
from wavelock.host.sweep.search import Point

_MOST_LABELS = 12


def records(points: Sequence[Point]) -> list[dict[str, Any]]:
    """A row for each config, all with the same keys. None marks what was not measured."""
    keys = list(dict.fromkeys(key for point in points for key in point.figures))
    return [
        point.varied
        | {"error": point.error if point.unit else None, "unit": point.unit}
        | {"size": point.size if point.figures else None}
        | {key: point.figures.get(key) for key in keys}
        | {"pareto": point.pareto, "problem": point.problem}
        for point in points
    ]


def _pairs(settings: dict[str, Any]) -> list[str]:
    return [f"{k}={str(v).lower() if isinstance(v, bool) else v}" for k, v in settings.items()]


def verilog_command(core: str, point: Point) -> str:
    flags = [word for pair in _pairs(point.settings) for word in ("--set", pair)]
    return shlex.join(["wavelock", "verilog", core, "-o", "rtl", *flags])


def pareto_plot(
    title: str, points: Sequence[Point], size: str, max_error: float | None, best: Point | None
) -> Figure:
    ranked = [point for point in points if not point.problem]
    front = sorted({(p.size, p.error): p for p in ranked if p.pareto}.items())
    canvas, axis = figure(height=6)
    axis.plot([p.size for p in ranked], [p.error for p in ranked], "o", c="0.7", label="Configs")
    sizes, errors = [p.size for _, p in front], [p.error for _, p in front]
    axis.step(sizes, errors, "o-", where="post", label="Pareto front")
    for place, point in front[:: 1 + len(front) // (_MOST_LABELS + 1)]:
        label = plain("\n".join(_pairs(point.varied)))
        axis.annotate(label, place, (7, 5), textcoords="offset points", size=SMALL_PT)
    if max_error is not None:
        axis.axhline(max_error, c="k", ls="--", lw=0.8, label="Largest error allowed")
    if best:
        axis.plot(
            best.size, best.error, "*", c="C3", ms=16, label="Smallest config within that error"
        )
    if ranked and min(errors) > 0 and max_error != 0:
        axis.set_yscale("log")
    if ranked and max(p.size for p in ranked) > 10 * min(sizes):
        axis.set_xscale("log")
    axis.margins(0.15)
    unit = f" ({ranked[0].unit})" if ranked else ""
    axis.set(title=plain(title), xlabel=size, ylabel=f"Error against float{unit}")
    return canvas
