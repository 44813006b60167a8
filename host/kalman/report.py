"""The page of `wavelock track`."""

from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from wavelock.host.kalman.api import Track
from wavelock.host.kalman.fixes import Fixes
from wavelock.host.kalman.run import facts, target_table
from wavelock.host.reports.page import Page, figure

MOST_MARKS = 20_000  # of one kind in a plot
MOST_NAMES = 30  # of targets on the map


def _some(chosen: np.ndarray) -> np.ndarray:
    indices = np.flatnonzero(chosen)
    return indices[:: 1 + len(indices) // MOST_MARKS]


def _lines(track: Track) -> dict[Hashable, np.ndarray]:
    """The rows that each target's line goes through."""
    every = 1 + len(track.t_s) // MOST_MARKS
    return {
        name: one.rows[~track.skipped[one.rows]][::every] for name, one in track.targets.items()
    }


def draw_map(axis: Any, fixes: Fixes, track: Track) -> None:
    """Skipped fixes do not widen the view."""
    used, flagged, skipped = _some(~track.skipped), _some(track.manoeuvre), _some(track.skipped)
    axis.plot(fixes.east_m[used], fixes.north_m[used], ".", ms=3, color="0.6", label="fixes")
    lines = _lines(track)
    for n, (name, rows) in enumerate(lines.items()):
        axis.plot(track.east_m[rows], track.north_m[rows], lw=1.2, label=None if n else "track")
        if name is not None and len(lines) <= MOST_NAMES:
            end = track.east_m[rows[-1]], track.north_m[rows[-1]]
            axis.annotate(f" {name!s:.20}", end, fontsize=8, parse_math=False)
    starts = [rows[0] for rows in lines.values()]
    axis.plot(track.east_m[starts], track.north_m[starts], "s", color="C2", label="start")
    axis.plot(
        track.east_m[flagged],
        track.north_m[flagged],
        "o",
        color="C3",
        mfc="none",
        label="manoeuvre",
    )
    marks = Line2D(
        fixes.east_m[skipped],
        fixes.north_m[skipped],
        ls="",
        marker="x",
        color="C1",
        label="skipped",
    )
    axis.add_artist(marks)
    axis.set(xlabel="east (m)", ylabel="north (m)")
    axis.set_aspect("equal", "datalim")


def write_report(
    path: Path, name: str, summary: Mapping[str, Any], fixes: Fixes, track: Track
) -> None:
    page = Page(f"Track: {name}")
    page.facts(facts(summary))
    canvas, axis = figure(height=7)
    draw_map(axis, fixes, track)
    canvas.legend(loc="outside upper center", ncols=5)
    page.plot(
        canvas, "The fixes, the filtered track, and the fixes at which a manoeuvre was flagged."
    )

    canvas, (upper, lower) = figure(2, sharex=True)
    t_s, speed = track.t_s - track.t_s.min(), np.hypot(track.east_m_s, track.north_m_s)
    distance = np.hypot(fixes.east_m - track.east_m, fixes.north_m - track.north_m)
    used, flagged = _some(~track.skipped), _some(track.manoeuvre)
    for rows in _lines(track).values():
        upper.plot(t_s[rows], speed[rows], lw=1)
    upper.plot(t_s[flagged], speed[flagged], "o", color="C3", mfc="none")
    upper.set(ylabel="speed (m/s)")
    lower.plot(t_s[used], distance[used], ".", ms=3, color="0.4")
    lower.set(xlabel="time since the first fix (s)", ylabel="fix to track (m)")
    page.plot(canvas, "Estimated speed, and how far each fix that was used lies from the track.")
    if "targets" in summary:
        page.table(*target_table(summary))
    page.save(path)
