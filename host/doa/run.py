"""One run of `wavelock doa`: the track, and the files that it goes into."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.host.common.console import known_digits
from wavelock.host.common.following import Following
from wavelock.host.doa.api import DoaTracker, Track
from wavelock.host.doa.sensors import BLOCK_FRAMES


def trace_formats(rate_hz: float) -> dict[str, str]:
    places = max(7, math.ceil(math.log10(rate_hz)) + 2)
    return {"time_s": f"%.{places}f", "angle_deg": "%.5f", "std_deg": "%.5f", "locked": "%d"}


def describe(result: dict[str, Any]) -> str:
    if result["last_lock_s"] is not None:
        std_deg = result["std_deg"]
        angle = known_digits(result["angle_deg"], max(std_deg, 0.01), "+")
        text = f"{angle} degrees, standard deviation {std_deg:.2g} degrees"
        if result["locked"]:
            return text
        return f"not locked after {result['last_lock_s']:.4g} s; the source was last at {text}"
    low_hz, high_hz = result["band_hz"]
    return f"not locked: no source was found from {low_hz:.0f} to {high_hz:.0f} Hz (see --band)"


def _opening(result: dict[str, Any]) -> str:
    convention = (
        "An angle of 0 is at right angles to the line of sensors, and a positive one is toward the"
        " first sensor's end."
    )
    if result["last_lock_s"] is None:
        return "No source was found between {:,.0f} and {:,.0f} Hz. ".format(*result["band_hz"]) + (
            "If there is one at other frequencies, --band makes the search look there."
        )
    angle = known_digits(result["angle_deg"], max(result["std_deg"], 0.01), "+")
    last = f"was at {angle} degrees at the end"
    if not result["locked"]:
        last = f"was at {angle} degrees when it was lost, after {result['last_lock_s']:.4g} s"
    share = f"{result['locked_share']:.0%} of the recording"
    return f"A source was followed for {share}, and {last}. {convention}"


def facts(result: dict[str, Any]) -> dict[str, object]:
    return {
        "Angle": describe(result),
        "Locked": f"{result['locked_share']:.0%} of {result['duration_s']:.4g} s",
        "Sensors": f"{result['channels']}, sampled at {result['rate_hz']:g} Hz",
        "Band": "{:.5g} to {:.5g} Hz".format(*result["band_hz"]),
        "Method": f"{result['method']}, on the {result['engine']} engine",
    }


def _row(track: Track, index: int) -> dict[str, Any]:
    return {key: values[index].item() for key, values in vars(track).items()}


def run(tracker: DoaTracker, job: Following, every: int, report: Path | None) -> dict[str, Any]:
    """Work through the recording, write the files that are named, and give the last lock."""
    line, config = tracker.line, tracker.config
    view = None
    if report:
        from wavelock.host.doa.report import BearingView

        view = BearingView(config)

    frames = rows = locked_rows = 0

    def watched(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        nonlocal frames
        for block in job.progress(blocks, line.name, line.total_frames):
            frames += len(block)
            if view:
                view.add_signal(block)
            yield block

    add_rows, last_lock = job.table(trace_formats(config.rate_hz), every), None
    for track in tracker.tracks(watched(line.follow(BLOCK_FRAMES))):
        rows, locked_rows = rows + len(track.locked), locked_rows + int(track.locked.sum())
        if track.locked.any():
            last_lock = _row(track, np.flatnonzero(track.locked)[-1])
        add_rows(vars(track))
        if view:
            view.add_track(track)

    final = _row(track, -1)
    result = {key: (last_lock or final)[key] for key in ("angle_deg", "std_deg")}
    result |= {"locked": final["locked"], "locked_share": locked_rows / rows}
    result |= {
        "last_lock_s": last_lock and last_lock["time_s"],
        "duration_s": frames / line.rate_hz,
    }
    result |= {"channels": config.sensors, "rate_hz": config.rate_hz, "band_hz": config.band_hz}
    result |= {"method": tracker.method, "engine": tracker.engine}
    if view and report:
        from wavelock.host.reports.page import Page

        page = Page(f"Direction of arrival: {Path(line.name).name}", _opening(result))
        page.facts(facts(result))
        page.engine(tracker.engine)
        view.draw(page)
        page.settings(config)
        page.save(report)
    return result
