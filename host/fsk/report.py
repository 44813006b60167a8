"""The report of `wavelock fsk`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wavelock.golden.fsk.bursts import Burst, Reading
from wavelock.golden.fsk.config import FskConfig
from wavelock.host.fsk.run import sync_hex
from wavelock.host.reports.page import Page, figure
from wavelock.host.reports.phrases import counted
from wavelock.host.reports.pictures import Canvas

MOST_LISTED, MOST_POINTS = 200, 20_000
_MOST_BYTES, _MOST_BITS = 512, 4096  # shown of a packet, and of a burst


def _plot(reading: Reading) -> Canvas:
    burst, soft = reading.burst, reading.soft
    time_s = np.linspace(burst.start_s, burst.end_s, 2 * len(soft) + 1)[1::2]
    every = -(-len(soft) // MOST_POINTS)
    canvas, (values, counts) = figure(1, 2, 2.6, narrow_columns=2, sharey=True, width_ratios=[5, 1])
    values.plot(time_s[::every], soft[::every], ".", markersize=3)
    for packet in burst.packets[:MOST_LISTED]:
        values.axvline(
            burst.start_s + packet.bit / burst.baud, color="C1", label="End of the sync word"
        )
    values.set(xlabel="Time (s)", ylabel="Soft value of the bit", ylim=(-2.1, 2.1))
    counts.hist(soft, np.linspace(-2, 2, 33), orientation="horizontal")
    counts.set_xlabel("Bits")
    return canvas


def _row(burst: Burst) -> list[object]:
    hertz = ("-" if x is None else f"{x:.1f}" for x in (burst.low_hz, burst.high_hz, burst.baud))
    return [f"{burst.start_s:.6f}", *hertz, len(burst.bits)]


def _opening(config: FskConfig, bursts: Sequence[Burst]) -> str:
    if not bursts:
        return (
            "No burst of FSK (data sent by switching between two tones) was found. Check that"
            " the baud and the sample rate are right."
        )
    bits, baud = sum(len(burst.bits) for burst in bursts), np.median([b.baud for b in bursts])
    found = (
        f"The receiver found {counted(len(bursts), 'burst')} of FSK (data sent by switching between"
        f" two tones), with {counted(bits, 'bit')} at about {baud:,.0f} baud."
    )
    if not config.sync_bits:
        return f"{found} No sync word was given (--sync), so the bits are not divided into bytes."
    if packets := sum(len(burst.packets) for burst in bursts):
        return f"{found} The sync word {sync_hex(config)} begins {counted(packets, 'packet')}."
    return f"{found} The sync word {sync_hex(config)} does not occur in them."


def _add_burst(page: Page, number: int, reading: Reading) -> None:
    burst = reading.burst
    page.heading(f"Burst {number}, at {burst.start_s:.6f} s")
    page.plot(
        _plot(reading),
        "Each dot is a bit before the decision: a clean 1 lies at +1, a clean 0 at -1, and a"
        " doubtful bit near 0. The histogram counts the bits at each value.",
    )
    for packet in burst.packets[:MOST_LISTED]:
        octets = bytes.fromhex(packet.hex)
        page.paragraph(
            f"The packet from bit {packet.bit} has {counted(len(octets), 'byte')}, here in"
            f" hexadecimal.{' It arrived inverted, and has been turned back.' * packet.inverted}"
        )
        page.code(octets[:_MOST_BYTES].hex(" ") + " ..." * (len(octets) > _MOST_BYTES))
    shown = burst.bits[:_MOST_BITS]
    which = "the" if shown == burst.bits else f"the first {len(shown):,} of the"
    page.paragraph(
        f"These are {which} burst's {counted(len(burst.bits), 'bit')}. A 1 is the higher tone."
    )
    page.code(" ".join(shown[n : n + 8] for n in range(0, len(shown), 8)))


def page_of(
    name: str, config: FskConfig, bursts: Sequence[Burst], drawn: Sequence[Reading]
) -> Page:
    page = Page(f"FSK bursts in {Path(name).name}", _opening(config, bursts))
    if bursts:
        columns = ["Burst", "Start (s)", "Low tone (Hz)", "High tone (Hz)", "Baud", "Bits"]
        page.table(columns, ([n, *_row(b)] for n, b in enumerate(bursts[:MOST_LISTED], 1)))
    if len(bursts) > len(drawn):
        listed = min(len(bursts), MOST_LISTED)
        page.paragraph(
            f"Of {len(bursts)} bursts, {listed} are listed and {len(drawn)} are shown below. With"
            " -o, the bits of all go into a file."
        )
    for number, reading in enumerate(drawn, 1):
        _add_burst(page, number, reading)
    page.settings(config, {"sync": f"0x{sync_hex(config)}"} if config.sync_bits else None)
    return page
