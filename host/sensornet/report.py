"""The page of `wavelock network run`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.sensornet import world
from wavelock.golden.sensornet.config import SensornetConfig
from wavelock.golden.sensornet.experiments import Outcome, frame_of
from wavelock.golden.sensornet.specification import Scenario
from wavelock.host.reports.page import Page, figure, plain
from wavelock.host.reports.phrases import as_typed, counted

MOST_DB = 60  # a kilometre
_MEANINGS = {
    "type": "central: one tracker has all readings; atc: each node tracks, and averages with its"
    " neighbours (adapt, then combine); ekf and gauss-newton: baselines in floating point",
    "reach_m": "atc: nodes within this many metres are neighbours",
    "combiner": "atc: how the neighbours' estimates are weighted",
    "share": "atc: a node also uses its neighbours' readings",
    "accel_m": "ekf: acceleration noise, in metres per step squared",
    "louder_db": "dB by which the source is louder than the tracker assumes",
    "level_noise_db": "standard deviation of a level reading, in dB",
    "time_noise_s": "standard deviation of a time of arrival, in seconds",
}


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
    axis.plot(*places.T, "ks", label="Nodes")
    axis.plot(*world.true_path(scenario).T, "k--", lw=1, label="True path", zorder=3)
    for found, width in _widths(outcomes):
        shown = np.where(frame.lost(found.track_m)[:, None] | found.diverged, np.nan, found.track_m)
        axis.plot(*shown.T, lw=width, label=_label(found))
    axis.set(xlabel="x (m)", ylabel="y (m)")
    axis.set_aspect("equal", "datalim")


def draw_errors(axis: Any, outcomes: Sequence[Outcome]) -> None:
    for found, width in _widths(outcomes):
        axis.plot(np.fmin(found.error_db, MOST_DB), lw=width, label=_label(found))
    axis.set(xlabel="Time step", ylabel="Mean squared error (dB re 1 m²)")


def _opening(scenario: Scenario, outcomes: Sequence[Outcome]) -> str:
    setting = (
        f"In this simulation, {counted(len(outcomes), 'tracker')} tried to follow a moving sound"
        f" source with {len(scenario.nodes)} sensor nodes."
    )
    scored = sorted((o.rms_error_m, o.name) for o in outcomes if not o.diverged)
    if not scored:
        return f"{setting} {'All' if outcomes[1:] else 'It'} lost the source (diverged)."
    (least_m, best), (most_m, worst) = scored[0], scored[-1]
    found = f"“{best}” {'came closest' if outcomes[1:] else 'followed it'}, with an RMS error of"
    found += f" {least_m:.3g} m"
    if len(scored) > 1:
        found += f"; the furthest off was “{worst}”, with {most_m:.3g} m"
    if lost := len(outcomes) - len(scored):
        found += f"; {counted(lost, 'tracker')} lost the source (diverged)"
    return f"{setting} {found}."


def _add_settings(page: Page, scenario: Scenario) -> None:
    meanings = {f.name: f.metadata["doc"] for f in SensornetConfig.settings()} | _MEANINGS
    rows = []
    for key in list(vars(scenario.trackers[0]))[1:]:
        values = {tracker.name: as_typed(getattr(tracker, key)) for tracker in scenario.trackers}
        each = "; ".join(f"{name}: {value}" for name, value in values.items())
        distinct = set(values.values())
        rows.append((key, distinct.pop() if len(distinct) == 1 else each, meanings[key]))
    page.heading("Settings of the trackers")
    page.table(("Setting", "Value", "Meaning"), rows)


def write_report(
    path: Path, name: str, facts: dict[str, str], scenario: Scenario, outcomes: Sequence[Outcome]
) -> None:
    page = Page(f"Sensor network: {name}", _opening(scenario, outcomes))
    page.facts(facts)
    page.engine(facts["Engine"])
    page.table(
        ("Tracker", "Type", "RMS error (m)", "Note"),
        [
            (
                found.name,
                tracker.type,
                "diverged" if found.diverged else found.rms_error_m,
                "some nodes are out of reach of the rest" if found.connected is False else "",
            )
            for tracker, found in zip(scenario.trackers, outcomes, strict=True)
        ],
    )
    canvas, axis = figure(height=6.5)
    draw_map(axis, scenario, outcomes)
    caption = "The map shows the source's true path, and each tracker's estimate in the first run."
    if any(tracker.type == "atc" for tracker in scenario.trackers):
        caption += " Grey lines join the nodes that exchange estimates in the first ATC tracker."
    page.plot(canvas, caption)
    canvas, axis = figure()
    draw_errors(axis, outcomes)
    page.plot(
        canvas,
        "The plot shows each tracker's squared error of position, averaged over the runs. An error"
        " of 1 m is 0 dB, and one of 10 m is 20 dB.",
    )
    _add_settings(page, scenario)
    page.save(path)
