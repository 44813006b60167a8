"""One run of `wavelock enhance`: the cleaned file, its figures and its report."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.speech.enhancers import METHODS
from wavelock.golden.speech.framing import RATE_HZ, in_step
from wavelock.golden.speech.quality import Meter, Quality
from wavelock.golden.speech.residuals import CHI_SQUARE_LIMIT, ResidualTests
from wavelock.host.common.console import progress
from wavelock.host.recordings import Recording
from wavelock.host.speech.api import Enhancer
from wavelock.host.speech.audio import BLOCK_S, sound_writer
from wavelock.host.speech.quality import check_reference

_QUALITY_NAMES = "SNR (dB)", "Segmental SNR (dB)", "STOI"
QUALITY_COLUMNS = "Against the reference", "Before", "After"
_MODES = {
    "framewise": "a Kalman filter whose models of the speech and the noise are renewed every 8 ms",
    "dual": "a Kalman filter with a neural network that learns the speech as it filters",
    "trained": "a Kalman filter with a neural network that was trained on clean speech",
    "mean": "the mean of a Kalman filter and a Wiener filter",
    "refined": "a Wiener filter, guided by a first pass of a Kalman and a Wiener filter",
    "wiener": "a Wiener filter, which turns down the frequencies where noise prevails",
    "log-mmse": "a standard estimator of the speech's log spectrum",
}


def _residuals(tests: ResidualTests, of: str) -> dict[str, Any]:
    return {
        "of": of,
        "autocorrelation": tests.statistic,
        "autocorrelation_limit": CHI_SQUARE_LIMIT,
        "autocorrelation_ok": tests.uncorrelated,
        "sign_changes": tests.sign_changes,
        "sign_changes_range": list(tests.sign_change_range),
        "sign_changes_ok": tests.signs_random,
    }


def _qualities(before: Quality, after: Quality) -> dict[str, Any]:
    figures = after._asdict() | {f"input_{key}": v for key, v in before._asdict().items()}
    for name, old, new in zip(("snr", "segmental_snr"), before, after, strict=False):
        figures[f"{name}_gain_db"] = None if old is None or new is None else new - old
    return figures


def facts(result: dict[str, Any]) -> dict[str, str]:
    channels = f", {result['channels']} channels" if result["channels"] > 1 else ""
    level_db, is_wide = result["level_change_db"], result["rate_hz"] > RATE_HZ
    return {
        "Input": f"{result['duration_s']:.2f} s at {result['rate_hz']:g} Hz{channels}",
        "Mode": f"{result['mode']}, on the {result['engine']} engine",
        "Band": "whole" + ("; the host filters above 4 kHz" if is_wide else ""),
        "Level": "silent" if level_db is None else f"{level_db:+.1f} dB against the input",
    }


def _opening(result: dict[str, Any]) -> str:
    sound, level_db = f"{result['duration_s']:.1f} s of sound", result["level_change_db"]
    if level_db is None:
        return f"The noise filter ran on {sound}, and its output is silent."
    change = f"{abs(level_db):.1f} dB {'louder' if level_db > 0 else 'quieter'}"
    found = f"The noise filter ran on {sound}, and left it {change}."
    if "snr_db" not in result:
        return f"{found} Without a clean copy (--reference), the improvement cannot be measured."
    if result["snr_gain_db"] is None:
        return f"{found} The clean copy gives no signal-to-noise ratio to compare."
    return (
        f"{found} Measured against the clean copy, the signal-to-noise ratio (SNR) went from"
        f" {result['input_snr_db']:.1f} dB to {result['snr_db']:.1f} dB."
    )


def quality_rows(result: dict[str, Any]) -> list[tuple[str, ...]]:
    def text(key: str) -> str:
        return "none" if result[key] is None else f"{result[key]:.{3 if 'stoi' in key else 2}f}"

    named = zip(_QUALITY_NAMES, Quality._fields, strict=True)
    return [(name, text(f"input_{key}"), text(key)) for name, key in named]


def run(
    enhancer: Enhancer, output: Path, reference: Recording | None, report: Path | None
) -> dict[str, Any]:
    """Write the files, and return what `--json` prints."""
    recording, size = enhancer.recording, round(BLOCK_S * enhancer.recording.rate_hz)
    sources = [recording.blocks(size)]
    if reference:
        check_reference(reference, recording)
        sources.append(reference.blocks(size))
    view = None
    if report:
        from wavelock.host.speech.report import Spectrograms

        view = Spectrograms(recording, 1 + len(sources))
    meters, removed = (Meter(recording.rate_hz), Meter(recording.rate_hz)), ResidualTests()
    energies = np.zeros(2)
    cleaned = progress(enhancer.blocks(), recording.name, recording.frames)
    with sound_writer(output, recording) as write:
        for after, before, *clean in in_step(cleaned, *sources):
            write(after)
            removed.add(before[:, 0] - after[:, 0])
            energies += np.sum(before**2), np.sum(after**2)
            if clean:
                meters[0].add(clean[0], before)
                meters[1].add(clean[0], after)
            if view:
                view.add(before, after, *clean)

    tests, of = (
        (enhancer.innovations, "innovations") if METHODS[enhancer.mode] else (removed, "removed")
    )
    result: dict[str, Any] = {
        "mode": enhancer.mode,
        "engine": enhancer.engine,
        "rate_hz": recording.rate_hz,
        "channels": recording.channels,
        "samples": recording.frames,
        "duration_s": recording.duration_s,
        "band_limited": enhancer.band_limited,
        "level_change_db": 10 * math.log10(energies[1] / energies[0]) if energies.all() else None,
        "residuals": _residuals(tests, of),
    }
    if reference:
        result |= _qualities(meters[0].result(), meters[1].result())
    if view and report:
        from wavelock.host.reports.page import Page
        from wavelock.host.speech.report import draw_residuals

        page = Page(f"Speech enhancement: {Path(recording.name).name}", _opening(result))
        page.facts(facts(result))
        page.paragraph(f"The mode “{enhancer.mode}” is {_MODES[enhancer.mode]}.")
        page.engine(enhancer.engine)
        if reference:
            page.table(QUALITY_COLUMNS, quality_rows(result))
            page.paragraph(
                "The segmental SNR is the mean over short frames. STOI predicts how intelligible"
                " the speech is, from 0 to 1. Higher is better for all three."
            )
        view.draw(page)
        draw_residuals(page, tests, of == "innovations")
        page.save(report)
    return result
