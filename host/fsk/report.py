"""The report of `wavelock fsk`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wavelock.golden.fsk.bursts import Burst, Reading
from wavelock.golden.fsk.config import FskConfig
from wavelock.host.reports.page import Page, figure

MOST_LISTED, MOST_POINTS = 200, 20_000
_MOST_BYTES = 512


def _plot(reading: Reading) -> Figure:
    burst, soft = reading.burst, reading.soft
    time_s = np.linspace(burst.start_s, burst.end_s, 2 * len(soft) + 1)[1::2]
    every = -(-len(soft) // MOST_POINTS)
    canvas, (values, counts) = figure(1, 2, height=2.6, sharey=True, width_ratios=[6, 1])
    values.plot(time_s[::every], soft[::every], ".", markersize=3)
    for packet in burst.packets[:MOST_LISTED]:
        values.axvline(burst.start_s + packet.bit / burst.baud, color="C1")
    values.set(xlabel="Time (s)", ylabel="Soft value", ylim=(-2.1, 2.1))
    counts.hist(soft, np.linspace(-2, 2, 33), orientation="horizontal")
    counts.set_xlabel("Bits")
    return canvas


def _row(burst: Burst) -> list[object]:
    hertz = ("-" if x is None else f"{x:.1f}" for x in (burst.low_hz, burst.high_hz, burst.baud))
    return [f"{burst.start_s:.6f}", *hertz, len(burst.bits)]


def page_of(
    name: str, config: FskConfig, bursts: Sequence[Burst], drawn: Sequence[Reading]
) -> Page:
    page = Page(f"FSK bursts in {Path(name).name}")
    columns = ["Start (s)", "Low tone (Hz)", "High tone (Hz)", "Baud", "Bits"]
    page.table(columns, map(_row, bursts[:MOST_LISTED]))
    if len(bursts) > len(drawn):
        listed = min(len(bursts), MOST_LISTED)
        page.paragraph(f"Of {len(bursts)} bursts, {listed} are listed and {len(drawn)} drawn.")
    elif not bursts:
        page.paragraph("None was found.")
    for reading in drawn:
        burst = reading.burst
        page.heading(f"At {burst.start_s:.6f} s")
        caption = "Each bit's soft value. Clean bits lie at 1 and -1."
        caption += " A line marks a sync word's end." * bool(burst.packets)
        page.plot(_plot(reading), caption)
        for packet in burst.packets[:MOST_LISTED]:
            octets = bytes.fromhex(packet.hex)
            shown = octets[:_MOST_BYTES].hex(" ") + " ..." * (len(octets) > _MOST_BYTES)
            page.paragraph(f"From bit {packet.bit}{', inverted' * packet.inverted}: {shown}")
    page.heading("Config")
    page.facts(config.values())
    return page
