"""The picture of a run: the estimate over the spectrogram, power, and lock."""

from typing import TYPE_CHECKING

import numpy as np

from wavelock.golden.core import Block
from wavelock.host.frequency.api import Scale, Trace
from wavelock.host.reports.thinning import Envelope
from wavelock.host.reports.waterfall import Waterfall

if TYPE_CHECKING:
    from wavelock.host.reports.page import Page
    from wavelock.host.reports.pictures import Canvas


class TraceView:
    """`unit` names the frequency's unit; without a rate, a second is a sample."""

    def __init__(self, scale: Scale, frames: int | None, unit: str = "Hz") -> None:
        self.scale, self._unit = scale, unit
        config = scale.config
        margin = (config.high - config.low) / 8
        self._waterfall = Waterfall(frames, config.low - margin, config.high + margin)
        self._estimate, self._when_locked, self._power, self._locked = (
            Envelope() for _ in range(4)
        )

    def observe(self, block: Block, reference: Block, ours: Block) -> None:
        self.add_input(block)
        self.add_trace(self.scale.trace(ours, 0))

    def add_input(self, block: Block) -> None:
        self._waterfall.add(self.scale.signal(block))

    def add_trace(self, trace: Trace) -> None:
        self._estimate.add(trace.frequency_hz)
        self._when_locked.add(np.where(trace.locked, trace.frequency_hz, np.nan))
        self._power.add(trace.power)
        self._locked.add(trace.locked)

    def locked_range_hz(self) -> tuple[float, float] | None:
        """Without the outer 1% at each end, which the first moments of lock would set."""
        mean = self._when_locked.series()[2]
        if not np.isfinite(mean).any():
            return None
        low, high = np.nanpercentile(mean, [1, 99])
        return low, high

    def figure(self) -> "Canvas":
        from wavelock.host.reports.page import figure

        canvas, axes = figure(4, height=9, sharex=True, height_ratios=[5, 3, 2, 1])
        picture, close, power, lock = axes
        rate_hz = self.scale.rate_hz
        index, low, mean, high = self._when_locked.series()
        time = index / rate_hz

        self._waterfall.draw(picture, rate_hz)
        picture.plot(
            time, self._estimate.series()[2], color="0.25", lw=0.6, label="Estimate, not locked"
        )
        picture.plot(time, mean, color="red", lw=1, label="Estimate, locked")
        picture.set_ylabel(f"Frequency ({self._unit})")

        close.fill_between(time, low, high, color="red", alpha=0.2, linewidth=0)
        close.plot(time, mean, color="red", lw=1)
        close.set_ylabel(f"While locked\n({self._unit})")
        close.ticklabel_format(axis="y", useOffset=False)
        if locked_range := self.locked_range_hz():
            bottom, top = locked_range
            spare = max((top - bottom) / 4, rate_hz * 2.0**-30)
            close.set_ylim(bottom - spare, top + spare)
        else:
            close.set_yticks([])
            close.text(0.5, 0.5, "never locked", ha="center", transform=close.transAxes)

        power.plot(time, 10 * np.log10(np.maximum(2 * self._power.series()[2], 1e-20)), lw=1)
        power.set_ylabel("Level (dBFS)")
        lock.fill_between(time, self._locked.series()[2], color="C2", linewidth=0)
        lock.set(ylabel="Locked", ylim=(0, 1.05), yticks=[0, 1])
        lock.set_xlabel("Time (s)" if self._unit == "Hz" else "Sample")
        return canvas

    def draw(self, page: "Page") -> None:
        page.plot(
            self.figure(),
            "The top plot shows the estimated frequency on the spectrogram of the core's input, in"
            " which brighter is stronger. The second shows the estimate closely, while the core is"
            " locked on to a carrier. The third shows the level in dB against full scale (dBFS),"
            " and the last is 1 while the core is locked.",
        )
