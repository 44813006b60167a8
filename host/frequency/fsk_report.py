"""The report of `wavelock fsk`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wavelock.golden.frequency.fsk import MOST_STRETCHES, Burst, Decoding, Stretch
from wavelock.host.recordings import Recording
from wavelock.host.reports.page import Page, figure

_CLOSE_SYMBOLS = 80


def _plot(stretch: Stretch, rate_hz: float) -> Figure:
    symbols = stretch.symbols
    centres_s, values_hz = (stretch.first + symbols.centres) / rate_hz, symbols.values * rate_hz
    early = np.arange(int(symbols.centres[:_CLOSE_SYMBOLS][-1]))
    canvas, (whole, close) = figure(2, sharey=True)
    whole.plot(centres_s, values_hz, ".", color="C1", markersize=3)
    close.plot((stretch.first + early) / rate_hz, stretch.frequency[early] * rate_hz, label="core")
    close.plot(centres_s[:_CLOSE_SYMBOLS], values_hz[:_CLOSE_SYMBOLS], ".", label="symbols")
    spacing = symbols.high - symbols.low
    limits = (symbols.low - 0.6 * spacing) * rate_hz, (symbols.high + 0.6 * spacing) * rate_hz
    close.set(xlabel="Time (s)", ylim=limits)
    close.legend(loc="upper right", ncols=2)
    canvas.supylabel("Frequency (Hz)", size="medium")
    return canvas


def _row(burst: Burst) -> list[object]:
    hertz = (f"{value:.1f}" for value in (burst.low_hz, burst.high_hz, burst.baud))
    return [f"{burst.start_s:.6f}", *hertz, len(burst.bits)]


def fsk_page(recording: Recording, decoding: Decoding) -> Page:
    page = Page(f"FSK bursts in {Path(recording.name).name}")
    columns = ["Start (s)", "Low tone (Hz)", "High tone (Hz)", "Baud", "Bits"]
    page.table(columns, map(_row, decoding.bursts))
    page.paragraph(f"Up to {MOST_STRETCHES} are drawn." if decoding.bursts else "None was found.")
    for stretch in decoding.stretches:
        caption = "Every symbol of a burst, and the core's output over the first ones."
        page.plot(_plot(stretch, recording.rate_hz), caption)
    return page
