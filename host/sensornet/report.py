"""The page of `wavelock network run`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.sensornet import world
from wavelock.golden.sensornet.experiments import Outcome, frame_of
from wavelock.golden.sensornet.specification import Scenario
from wavelock.host.reports.page import Page, figure, plain

MOST_DB = 60  # a kilometre


def _label(found: Outcome) -> str:
    # Matplotlib leaves a label out of the legend if it begins with an underscore.
    return f" {plain(found.name)}{' (diverged)' if found.diverged else ''}"


def _widths(outcomes: Sequence[Outcome]) -> Iterator[tuple[Outcome, float]]:
    """Each line is thinner than the one below it, which shows even where the two coincide."""
    return zip(outcomes, np.linspace(0.6, 2, len(outcomes))[::-1], strict=True)


def draw_map(axis: Any, scenario: Scenario, outcomes: Sequence[Outcome]) -> None:
    """The links are those of the first ATC tracker."""
    places, frame = np.array(scenario.nodes), frame_of(scenario)
    for tracker in [t for t in scenario.trackers if t.type == "atc"][:1]:
        for link in np.argwhere(np.triu(world.neighbours(places, tracker.reach_m), 1)):
            axis.plot(*places[link].T, color="0.8", lw=1)
    axis.plot(*places.T, "ks", label="nodes")
    axis.plot(*world.true_path(scenario).T, "k--", lw=1, label="source", zorder=3)
    for found, width in _widths(outcomes):
        shown = np.where(frame.lost(found.track_m)[:, None] | found.diverged, np.nan, found.track_m)
        axis.plot(*shown.T, lw=width, label=_label(found))
    axis.set(xlabel="x (m)", ylabel="y (m)")
    axis.set_aspect("equal", "datalim")
    axis.legend(loc="upper left", bbox_to_anchor=(1, 1))


def draw_errors(axis: Any, outcomes: Sequence[Outcome]) -> None:
    for found, width in _widths(outcomes):
        axis.plot(np.fmin(found.error_db, MOST_DB), lw=width, label=_label(found))
    axis.set(xlabel="step", ylabel="mean squared error (dB re 1 m²)")
    axis.legend(loc="upper left", bbox_to_anchor=(1, 1))


def write_report(
    path: Path, name: str, facts: dict[str, str], scenario: Scenario, outcomes: Sequence[Outcome]
) -> None:
    page = Page(f"Sensor network: {name}")
    page.facts(facts)
    page.table(
        ("Tracker", "Type", "RMS error (m)", "Note"),
        [
            (
                found.name,
                tracker.type,
                "diverged" if found.diverged else found.rms_error_m,
                "its graph is not connected" if found.connected is False else "",
            )
            for tracker, found in zip(scenario.trackers, outcomes, strict=True)
        ],
    )
    canvas, axis = figure(height=6.5)
    draw_map(axis, scenario, outcomes)
    page.plot(canvas, "The first run. Grey lines join the neighbours of the first ATC tracker.")
    canvas, axis = figure()
    draw_errors(axis, outcomes)
    page.plot(canvas, "The squared error of each tracker, averaged over the runs.")
    page.heading("Settings")
    rows = [vars(tracker) for tracker in scenario.trackers]
    page.table(
        list(rows[0])[:1] + [row["name"] for row in rows],
        [[key, *(row[key] for row in rows)] for key in list(rows[0])[1:]],
    )
    page.save(path)
