"""The page of `wavelock track`."""

from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from wavelock.host.kalman.api import Track
from wavelock.host.kalman.fixes import Fixes
from wavelock.host.kalman.run import facts, last_speed, target_table
from wavelock.host.reports.page import Page, figure
from wavelock.host.reports.phrases import counted
from wavelock.host.reports.pictures import SMALL_PT

MOST_MARKS = 20_000  # of one kind in a plot
MOST_NAMES = 30  # of targets on the map
_MODES = {
    "soft": "expects a constant velocity, adapts at a manoeuvre, and skips a lone outlier",
    "restart": "starts again from the last two fixes at a manoeuvre",
    "plain": "expects a constant velocity, and looks for no manoeuvres",
    "still": "takes the target to be still",
    "imm": "mixes a model of steady motion with one of manoeuvres",
}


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
    axis.plot(fixes.east_m[used], fixes.north_m[used], ".", ms=3, color="0.6", label="Fixes")
    lines = _lines(track)
    for n, (name, rows) in enumerate(lines.items()):
        axis.plot(track.east_m[rows], track.north_m[rows], lw=1.2, label=None if n else "Track")
        if name is not None and len(lines) <= MOST_NAMES:
            end = track.east_m[rows[-1]], track.north_m[rows[-1]]
            axis.annotate(
                f"{name!s:.20}",
                end,
                (3, 3),
                textcoords="offset points",
                fontsize=SMALL_PT,
                parse_math=False,
            )
    starts = [rows[0] for rows in lines.values()]
    axis.plot(track.east_m[starts], track.north_m[starts], "s", color="C2", label="Start")
    axis.plot(
        track.east_m[flagged],
        track.north_m[flagged],
        "o",
        color="C3",
        mfc="none",
        label="Manoeuvre",
    )
    marks = Line2D(
        fixes.east_m[skipped],
        fixes.north_m[skipped],
        ls="",
        marker="x",
        color="C1",
        label="Skipped",
    )
    axis.add_artist(marks)
    axis.set(xlabel="East (m)", ylabel="North (m)")
    axis.set_aspect("equal", "datalim")


def _opening(summary: Mapping[str, Any]) -> str:
    targets = len(summary.get("targets", ())) or 1
    fixes, skipped = (counted(summary[key], "fix", "fixes") for key in ("fixes", "skipped"))
    flagged = counted(summary["manoeuvres"], "manoeuvre")
    speed = f", and its last speed was {last_speed(summary)}" * (targets == 1)
    return (
        f"The filter followed {counted(targets, 'target')} through {fixes} (measured positions) in"
        f" {summary['duration_s']:,.6g} s{speed}. It flagged {flagged}, and skipped {skipped}."
    )


def write_report(
    path: Path, name: str, summary: Mapping[str, Any], fixes: Fixes, track: Track
) -> None:
    page = Page(f"Track: {name}", _opening(summary))
    page.facts(facts(summary))
    page.paragraph(f"The filter “{summary['mode']}” {_MODES[summary['mode']]}.")
    page.engine(summary["engine"])
    canvas, axis = figure(height=7)
    draw_map(axis, fixes, track)
    page.plot(
        canvas,
        "The map shows the fixes and the filtered track. A manoeuvre is flagged where the fixes"
        " leave the predicted path, as in a turn. A skipped fix was not used for the track.",
    )

    canvas, (upper, lower) = figure(2, sharex=True)
    t_s, speed = track.t_s - track.t_s.min(), np.hypot(track.east_m_s, track.north_m_s)
    distance = np.hypot(fixes.east_m - track.east_m, fixes.north_m - track.north_m)
    used, flagged = _some(~track.skipped), _some(track.manoeuvre)
    for rows in _lines(track).values():
        upper.plot(t_s[rows], speed[rows], lw=1)
    upper.plot(t_s[flagged], speed[flagged], "o", color="C3", mfc="none")
    upper.set(ylabel="Speed (m/s)")
    lower.plot(t_s[used], distance[used], ".", ms=3, color="0.4")
    lower.set(xlabel="Time since the first fix (s)", ylabel="Fix to track (m)")
    page.plot(
        canvas,
        "The upper plot shows the estimated speed, with a ring at each manoeuvre. The lower plot"
        " shows how far each fix that was used lies from the track.",
    )
    if "targets" in summary:
        page.table(*target_table(summary))
    page.save(path)
