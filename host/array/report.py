"""The sensors, a polar plot of the bearings, and bearing against time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wavelock.golden.array.config import TRACKS, BearingConfig
from wavelock.host.array.sources import Source, Trace, azimuth_text
from wavelock.host.reports.page import Page, figure
from wavelock.host.reports.phrases import counted, in_series

MOST_POINTS = 4000  # of a track
SECTOR_DEG = 3
COLOURS = "tab:red", "tab:green"  # of the sources


class ArrayView:
    """Gathers a trace of any length in a fixed amount of memory."""

    def __init__(self, config: BearingConfig, channels: Sequence[int]) -> None:
        self._config, self._channels = config, channels
        self._sectors = np.zeros(360 // SECTOR_DEG)
        self._points = [np.zeros((0, 4)) for _ in range(TRACKS)]
        self._seen, self._strides = [0] * TRACKS, [1] * TRACKS

    def add(self, trace: Trace) -> None:
        heard = trace.azimuth_deg[trace.confident]
        self._sectors += np.histogram(heard, len(self._sectors), (0, 360))[0]
        table = np.column_stack([trace.time_s, trace.azimuth_deg, trace.std_deg, trace.confident])
        for n in range(TRACKS):
            rows, stride = table[trace.source == n], self._strides[n]
            points = np.concatenate([self._points[n], rows[-self._seen[n] % stride :: stride]])
            while len(points) > MOST_POINTS:
                points, stride = points[::2], 2 * stride
            self._points[n], self._strides[n] = points, stride
            self._seen[n] += len(rows)

    def _zero_direction(self) -> str:
        places = np.array(self._config.shape.places_m)
        offsets = places - places.mean()
        furthest = int(offsets.real.argmax())
        if abs(np.angle(offsets[furthest], deg=True)) > 0.5:
            return "the x axis of the sensors' plot"
        channel = self._channels[furthest]
        return f"the x axis, from the array's centre toward the sensor on channel {channel}"

    def opening(self, sources: Sequence[Source]) -> str:
        named = [
            f"source {n} at {azimuth_text(source.azimuth_deg, source.std_deg)} degrees"
            for n, source in enumerate(sources, 1)
        ]
        found = "No source was heard clearly enough to give its direction."
        if sources:
            found = f"The array heard {counted(len(sources), 'source')}: {in_series(named)}."
        return (
            f"{found} Directions (azimuths) count counter-clockwise, and 0 degrees lies along"
            f" {self._zero_direction()}."
        )

    def _draw_sensors(self, axis: Axes) -> None:
        places = np.array(self._config.shape.places_m)
        unit, places = ("mm", 1000 * places) if np.abs(places).max() < 1 else ("m", places)
        axis.scatter(places.real, places.imag, s=420, color="0.25")
        for channel, place in zip(self._channels, places, strict=True):
            axis.text(place.real, place.imag, str(channel), color="white", ha="center", va="center")
        centre, reach = places.mean(), 1.6 * np.abs(places - places.mean()).max()
        arrow = {"arrowstyle": "->", "color": "0.4"}
        tail, tip = (centre.real, centre.imag), (centre.real + reach, centre.imag)
        axis.annotate("", tip, tail, arrowprops=arrow, annotation_clip=False, zorder=0.9)
        axis.text(tip[0] - 0.04 * reach, tip[1] + 0.06 * reach, "0°", ha="right")
        axis.set(xlabel=f"x ({unit})", xlim=(centre.real - reach, centre.real + reach))
        axis.set(ylabel=f"y ({unit})", ylim=(centre.imag - reach, centre.imag + reach))
        axis.set(aspect="equal", axisbelow=True, title="Sensors")

    def _draw_polar(self, axis: Axes, sources: Sequence[Source]) -> None:
        middles = np.radians((np.arange(len(self._sectors)) + 0.5) * SECTOR_DEG)
        lengths = np.sqrt(self._sectors / max(self._sectors.max(), 1))
        axis.bar(middles, lengths, np.radians(SECTOR_DEG), color="0.35")
        for n, source in enumerate(sources):
            label = f"Source {n + 1}: {azimuth_text(source.azimuth_deg, source.std_deg)}°"
            axis.plot(np.radians(source.azimuth_deg), 1.08, "o", color=COLOURS[n], label=label)
        axis.set(ylim=(0, 1.15), yticks=[], title="Directions heard")

    def draw(self, page: Page, sources: Sequence[Source], duration_s: float) -> None:
        canvas, (sensors, unused) = figure(1, 2, 4.6)
        unused.remove()
        self._draw_sensors(sensors)
        self._draw_polar(canvas.add_subplot(sensors.get_gridspec()[1], projection="polar"), sources)
        page.plot(
            canvas,
            "The first plot shows the sensors, numbered by channel, and an arrow toward 0 degrees."
            " The second is turned the same way. The area of each wedge shows for how long a source"
            " was heard from that direction.",
        )
        canvas, (bearing, spread) = figure(2, 1, 5.5, sharex=True, height_ratios=[3, 1])
        points = np.concatenate(self._points)
        sure = points[:, 3] > 0
        bearing.plot(*points[~sure, :2].T, ".", ms=2, color="0.75", label="Not confident")
        bearing.plot(*points[sure, :2].T, ".", ms=3, color="C0", label="Confident")
        spread.plot(points[sure, 0], points[sure, 2], ".", ms=2, color="C0")
        for n, source in enumerate(sources):
            style: dict[str, Any] = {"color": COLOURS[n], "ls": "--", "lw": 1, "zorder": 1}
            bearing.axhline(source.azimuth_deg, label=f"Source {n + 1}", **style)
        bearing.set(ylabel="Azimuth (degrees)", ylim=(-5, 365), yticks=range(0, 361, 45))
        spread.set(xlabel="Time (s)", ylabel="Uncertainty\n(degrees)")
        spread.set(xlim=(0, duration_s), ylim=(0, None))
        page.plot(
            canvas,
            "The upper plot shows the estimated directions over time. The lower plot shows the"
            " standard deviation of those that the core is confident of.",
        )
