"""The page of `wavelock tma`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from wavelock.golden.nice.candidates import Candidates
from wavelock.golden.nice.geometry import GATE, direction
from wavelock.golden.nice.retina import FAN_BEARINGS
from wavelock.host.nice.api import Analysis
from wavelock.host.reports.page import Page, figure

ELLIPSE_95 = 2.448  # deviations that hold 95% of a Gaussian in the plane
MOST_LINES = 64


def _heat(analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    """The retina's cells and the core's cost for each. For a fan: its end points, at their best."""
    search, log = analysis.search, analysis.log
    search_pass = analysis.search_pass or search.best_pass(log)
    rows = search_pass.rows
    candidates = Candidates(
        log, rows, search_pass.rules, search.config.records, singly=rows.ends is None
    )
    scores = search.model.process(candidates.block)["score"] / candidates.frames
    if rows.ends is None:
        cells = rows.starts[:, None] + rows.steps[:, None] * np.arange(rows.count)
        costs = np.full(cells.shape, np.nan)
        costs[candidates.row, candidates.column] = scores
        return cells, costs
    ranges = round((len(rows.ends) / FAN_BEARINGS) ** 0.5)
    costs = np.full(len(rows.ends) // ranges, np.nan)
    np.fmin.at(costs, candidates.row // ranges, scores)
    return rows.ends[::ranges].reshape(ranges, -1), costs.reshape(ranges, -1)


def _corners(centres: np.ndarray) -> np.ndarray:
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4


def _overlay(axis: Any, analysis: Analysis) -> None:
    log, path, spread = analysis.log, analysis.path, analysis.solution.uncertainty
    some = log.pick(np.unique(np.linspace(0, len(log.t_s) - 1, MOST_LINES).astype(int)))
    angles = np.stack([some.bearing, some.heading + some.cone, some.heading - some.cone])
    tips = some.own + direction(angles) * analysis.search.range_nm
    lines = np.stack(np.broadcast_arrays(some.own, tips), axis=-1)[~np.isnan(angles)]
    segments = list(np.stack([lines.real, lines.imag], axis=-1))
    axis.add_collection(
        LineCollection(segments, colors="0.2", lw=0.3, alpha=0.5, label="bearings"), autolim=False
    )
    axis.plot(log.own.real, log.own.imag, color="C0", lw=2, label="own ship")
    axis.plot(path.real, path.imag, "o-", color="k", ms=5, markevery=[-1], label="contact")
    size = 2 * ELLIPSE_95 * spread.major_nm, 2 * ELLIPSE_95 * spread.minor_nm
    centre, angle = (path[-1].real, path[-1].imag), 90 - spread.major_axis_deg
    axis.add_artist(
        Ellipse(
            centre,
            *size,
            angle=angle,
            fill=False,
            color="deepskyblue",
            ls="--",
            lw=1.5,
            label="95% ellipse",
        )
    )
    axis.set(xlabel="east (NM)", ylabel="north (NM)", aspect="equal")


def draw_retina(analysis: Analysis) -> Figure:
    cells, costs = _heat(analysis)
    corners, contact = _corners(cells), analysis.path[-1]
    canvas, axes = figure(1, 2, height=5.6)
    whole = np.concatenate([corners.ravel(), analysis.log.own, analysis.path])
    low, high = (
        complex(whole.real.min(), whole.imag.min()),
        complex(whole.real.max(), whole.imag.max()),
    )
    reach = 0.53 * max((high - low).real, (high - low).imag)
    close = np.clip(
        3 * analysis.solution.uncertainty.major_nm, analysis.solution.range_nm / 20, reach
    )
    for axis, middle, half in zip(axes, ((low + high) / 2, contact), (reach, close), strict=True):
        mesh = axis.pcolormesh(corners.real, corners.imag, costs, cmap="YlOrRd_r")
        _overlay(axis, analysis)
        axis.set(
            xlim=(middle.real - half, middle.real + half),
            ylim=(middle.imag - half, middle.imag + half),
        )
    label = "cost per frame" if analysis.search.config.graded else "share of frames missed"
    canvas.colorbar(mesh, ax=axes, label=label, location="bottom", shrink=0.5, aspect=40)
    canvas.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return canvas


def write_report(path: Path, name: str, facts: Mapping[str, object], analysis: Analysis) -> None:
    page, log = Page(f"Contact: {name}"), analysis.log
    page.facts(facts)
    cells = (
        "each end point has the cost of its best path"
        if analysis.search.moving
        else "each cell has its cost"
    )
    page.plot(draw_retina(analysis), f"The retina, whole and around the contact: {cells}.")
    canvas, axis = figure()
    errors_deg = np.degrees(log.path_misses(analysis.path) * log.sigma)
    gate_deg, minutes = GATE * np.degrees(log.sigma), (log.t_s - log.t_s[0]) / 60
    axis.fill_between(minutes, -gate_deg, gate_deg, color="0.9", label=f"{GATE} sigma")
    for errors, measured, label in zip(errors_deg, log.measured, ("bearing", "cone"), strict=True):
        if measured.any():
            axis.plot(minutes, errors, ".", label=label)
    axis.set(xlabel="time since the first bearing (min)", ylabel="measured - solution (deg)")
    axis.legend()
    page.plot(
        canvas, "What the solution leaves unexplained. A trend means that the motion is wrong."
    )
    page.save(path)
