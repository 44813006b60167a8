"""One run of `wavelock doa`: the track, and the files that it goes into."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.host.common.console import progress
from wavelock.host.common.writing import ColumnWriter
from wavelock.host.doa.api import DoaTracker
from wavelock.host.doa.sensors import BLOCK_FRAMES


def _trace_formats(rate_hz: float) -> dict[str, str]:
    places = max(7, math.ceil(math.log10(rate_hz)) + 2)
    return {"time_s": f"%.{places}f", "angle_deg": "%.5f", "std_deg": "%.5f", "locked": "%d"}


def describe(result: dict[str, Any]) -> str:
    if result["locked"]:
        return f"{result['angle_deg']:+.2f} degrees, standard deviation {result['std_deg']:.2g}"
    if result["locked_share"]:
        return f"not locked at the end; the source was last at {result['angle_deg']:+.2f} degrees"
    low_hz, high_hz = result["band_hz"]
    return (
        f"not locked: no source was found from {low_hz:.0f} to {high_hz:.0f} Hz (see --band),"
        f" so {result['angle_deg']:+.2f} degrees means nothing"
    )


def facts(result: dict[str, Any]) -> dict[str, object]:
    return {
        "Angle": describe(result),
        "Locked": f"{result['locked_share']:.0%} of {result['duration_s']:.4g} s",
        "Sensors": f"{result['channels']} at {result['rate_hz']:g} Hz",
        "Band": "{:.5g} to {:.5g} Hz".format(*result["band_hz"]),
        "Method": f"{result['method']}, on the {result['engine']} engine",
    }


def run(tracker: DoaTracker, trace: Path | None, every: int, report: Path | None) -> dict[str, Any]:
    """Work through the recording, write the files that are named, and give the final result."""
    line, config = tracker.line, tracker.config
    view = None
    if report:
        from wavelock.host.doa.report import BearingView

        view = BearingView(config)

    def watched(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        for block in progress(blocks, line.name, line.frames):
            if view:
                view.add_signal(block)
            yield block

    rows = locked_rows = 0
    with ExitStack() as stack:
        file = trace and stack.enter_context(trace.open("w", encoding="ascii", newline=""))
        writer = file and ColumnWriter(file, _trace_formats(config.rate_hz), every)
        for track in tracker.tracks(watched(line.blocks(BLOCK_FRAMES))):
            rows, locked_rows = rows + len(track.locked), locked_rows + int(track.locked.sum())
            if writer:
                writer.add(vars(track))
            if view:
                view.add_track(track)

    result = {key: getattr(track, key)[-1].item() for key in ("angle_deg", "std_deg", "locked")}
    result |= {"locked_share": locked_rows / rows, "duration_s": line.duration_s}
    result |= {"channels": config.sensors, "rate_hz": config.rate_hz, "band_hz": config.band_hz}
    result |= {"method": tracker.method, "engine": tracker.engine}
    if view and report:
        from wavelock.host.reports.page import Page

        page = Page(f"Direction of arrival: {Path(line.name).name}")
        page.facts(facts(result))
        view.draw(page)
        page.heading("Config")
        page.facts(config.values())
        page.save(report)
    return result
