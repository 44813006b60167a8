"""One run of `wavelock array`: the sources, and the files that they go into."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.array.config import BIN_HZ
from wavelock.host.array.api import ArrayTracker
from wavelock.host.array.channels import BLOCK_FRAMES
from wavelock.host.array.sources import azimuth_text
from wavelock.host.common.following import Following

TRACE_FORMATS = {"time_s": "%.7f", "source": "%d", "azimuth_deg": "%.5f", "rate_deg_s": "%.3f"}
TRACE_FORMATS |= {"std_deg": "%.5f", "confident": "%d"}


def facts(result: dict[str, Any]) -> dict[str, object]:
    lines: dict[str, object] = {}
    for n, source in enumerate(result["sources"], 1):
        lines[f"Source {n}"] = (
            f"{azimuth_text(source['azimuth_deg'], source['std_deg'])} degrees, standard deviation"
            f" {source['std_deg']:.2g} degrees, heard for {source['share']:.0%} of the time"
        )
    lines = lines or {"Source": "none was heard with confidence"}
    channels = ",".join(map(str, result["channels"]))
    lines["Input"] = (
        f"channels {channels}, {result['duration_s']:.4g} s at {result['rate_hz']:g} Hz"
    )
    if result["is_line"]:
        lines["Note"] = "a line cannot tell its sides apart; a source may be at the mirror image"
    if "band_hz" in result:
        lines["Band"] = "{:g} to {:g} Hz".format(*result["band_hz"])
    else:
        lines["Carrier"] = f"{result['carrier_hz']:.10g} Hz, in blocks of {result['block']} samples"
    return lines | {"Core": f"{result['core']}, on the {result['engine']} engine"}


def run(tracker: ArrayTracker, job: Following, report: Path | None) -> dict[str, Any]:
    recording, config, view, frames = tracker.recording, tracker.config, None, 0
    if report:
        from wavelock.host.array.report import ArrayView

        view = ArrayView(config, tracker.channels)

    def counted(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        nonlocal frames
        for block in job.progress(blocks, recording.name, recording.total_frames):
            frames += len(block)
            yield block

    add_rows = job.table(TRACE_FORMATS)
    for trace in tracker.traces(counted(recording.follow(BLOCK_FRAMES))):
        add_rows(vars(trace))
        if view:
            view.add(trace)

    sources = tracker.sources()
    result: dict[str, Any] = {"sources": [asdict(source) for source in sources], "fit": tracker.fit}
    result |= {"duration_s": frames / recording.rate_hz, "rate_hz": recording.rate_hz}
    result |= {"channels": tracker.channels, "is_line": config.shape.is_line}
    if recording.is_complex:
        result |= {"carrier_hz": config.carrier_hz, "block": config.block}
    else:
        result |= {"band_hz": [edge * BIN_HZ for edge in config.band]}
    result |= {"core": tracker.core.name, "engine": tracker.engine}
    if view and report:
        from wavelock.host.reports.page import Page

        page = Page(f"Bearings: {Path(recording.name).name}", view.opening(sources))
        page.facts(facts(result))
        page.engine(tracker.engine)
        view.draw(page, sources, float(recording.time_s(frames)))
        page.settings(config)
        page.save(report)
    return result
