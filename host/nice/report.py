"""The page of `wavelock tma`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Ellipse

from wavelock.golden.nice.candidates import Candidates
from wavelock.golden.nice.geometry import GATE, direction
from wavelock.golden.nice.retina import FAN_BEARINGS
from wavelock.golden.nice.solution import Solution
from wavelock.host.nice.api import Analysis, Options
from wavelock.host.reports.page import Page, figure
from wavelock.host.reports.pictures import Canvas

ELLIPSE_95 = 2.448  # deviations that hold 95% of a Gaussian in the plane
MOST_LINES = 64
_METHODS = {
    "boolean": "counts the bearings that each candidate path misses",
    "graded": "scores each candidate path by how far it misses the bearings",
    "polished": "scores candidate paths, and refines the best by least squares",
    "mle": "fits all the bearings by least squares",
}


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
        LineCollection(segments, colors="0.2", lw=0.3, alpha=0.5, label="Bearings"), autolim=False
    )
    axis.plot(log.own.real, log.own.imag, color="C0", lw=2, label="Own ship")
    axis.plot(path.real, path.imag, "o-", color="k", ms=5, markevery=[-1], label="Contact")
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
    axis.set(xlabel="East (NM)", ylabel="North (NM)", aspect="equal")


def draw_retina(analysis: Analysis) -> Canvas:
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
    axes[0].set_title("The whole search")
    axes[1].set_title("Around the contact")
    label = (
        "Mismatch per bearing (lower is better)"
        if analysis.search.config.graded
        else "Share of the bearings missed"
    )
    canvas.colorbar(mesh, ax=axes, label=label, location="bottom", shrink=0.5, aspect=40)
    return canvas


def retina_caption(analysis: Analysis) -> str:
    place = "the best path that ends there" if analysis.search.moving else "a contact at that place"
    return (
        f"The colour shows how well {place} fits the bearings, and darker is better. The dashed"
        " ellipse holds the contact with a probability of 95%. NM is nautical miles."
    )


def _opening(found: Solution) -> str:
    if not found.fits:
        motion = "on a straight path" if found.motion == "moving" else "that lies still"
        return (
            f"No contact (target) {motion} fits these bearings. The figures below are those of the"
            " best attempt, and cannot be relied on."
        )
    motion = "It was taken to be still."
    if found.course_deg is not None:
        motion = f"Its speed was {found.speed_kn:.1f} knots, and its course"
        motion += f" {found.course_deg:.0f} degrees."
    return (
        f"At the last bearing, the contact (the target) was {found.range_nm:.3g} nautical miles"
        f" (give or take {found.uncertainty.range_nm:.2g}) from the own ship, at"
        f" {found.bearing_deg:.1f} degrees clockwise from north. {motion}"
    )


def write_report(
    path: Path, name: str, facts: Mapping[str, object], analysis: Analysis, options: Options
) -> None:
    page, log = Page(f"Contact: {name}", _opening(analysis.solution)), analysis.log
    page.facts(facts)
    page.paragraph(
        "A figure after +- is one standard deviation. Sigma is the noise of one bearing, and a wild"
        " measurement is one that the solution does not explain."
        f" The method “{options.method}” {_METHODS[options.method]}."
    )
    page.engine(options.engine)
    page.plot(draw_retina(analysis), retina_caption(analysis))
    canvas, axis = figure()
    errors_deg = np.degrees(log.path_misses(analysis.path) * log.sigma)
    gate_deg, minutes = GATE * np.degrees(log.sigma), (log.t_s - log.t_s[0]) / 60
    axis.fill_between(minutes, -gate_deg, gate_deg, color="0.9", label=f"Within {GATE} sigma")
    for errors, measured, label in zip(
        errors_deg, log.measured, ("Bearing", "Cone angle"), strict=True
    ):
        if measured.any():
            axis.plot(minutes, errors, ".", label=label)
    axis.set(xlabel="Time since the first bearing (min)", ylabel="Residual (degrees)")
    page.plot(
        canvas,
        "Each dot is a measured angle minus the one that the solution predicts. Noise scatters them"
        " around 0, and a trend means that the assumed motion is wrong.",
    )
    page.save(path)
