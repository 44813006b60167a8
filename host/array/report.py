"""The sensors, a polar plot of the bearings, and bearing against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavelock.golden.array.config import TRACKS, BearingConfig
from wavelock.host.array.sources import Source, Trace
from wavelock.host.reports.page import Page, figure

MOST_POINTS = 4000  # of a track
SECTOR_DEG = 3
COLOURS = "tab:blue", "tab:orange"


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

    def _draw_sensors(self, axis: Axes) -> None:
        places = np.array(self._config.shape.places_m)
        unit, places = ("mm", 1000 * places) if np.abs(places).max() < 1 else ("m", places)
        axis.scatter(places.real, places.imag, s=420, color="0.25")
        for channel, place in zip(self._channels, places, strict=True):
            axis.text(place.real, place.imag, str(channel), color="white", ha="center", va="center")
        centre, reach = places.mean(), 1.3 * np.abs(places - places.mean()).max()
        axis.set(xlabel=f"x ({unit})", xlim=(centre.real - reach, centre.real + reach))
        axis.set(ylabel=f"y ({unit})", ylim=(centre.imag - reach, centre.imag + reach))
        axis.set(aspect="equal", axisbelow=True)
        axis.grid(alpha=0.25)

    def _draw_polar(self, axis: Axes, sources: Sequence[Source]) -> None:
        middles = np.radians((np.arange(len(self._sectors)) + 0.5) * SECTOR_DEG)
        lengths = np.sqrt(self._sectors / max(self._sectors.max(), 1))
        axis.bar(middles, lengths, np.radians(SECTOR_DEG), color="0.35")
        for source in sources:
            angle = np.radians(source.azimuth_deg)
            axis.plot(angle, 1.08, "o", color="tab:red")
            label, box = f"{source.azimuth_deg:.1f}°", {"color": "white", "alpha": 0.8, "pad": 1}
            axis.text(angle + 0.25, 0.9, label, color="tab:red", ha="center", va="center", bbox=box)
        axis.set(ylim=(0, 1.15), yticks=[])

    def draw(self, page: Page, sources: Sequence[Source], duration_s: float) -> None:
        canvas = Figure(figsize=(10, 4.6), layout="constrained")
        self._draw_sensors(canvas.add_subplot(1, 2, 1))
        self._draw_polar(canvas.add_subplot(1, 2, 2, projection="polar"), sources)
        page.plot(
            canvas,
            "Left: the sensors, numbered by channel. Right: on the same axes, the time at each"
            " confident azimuth, as area. Red marks the sources.",
        )
        canvas, (bearing, spread) = figure(2, 1, 5.5, sharex=True, height_ratios=[3, 1])
        for n, points in enumerate(self._points):
            sure = points[:, 3] > 0
            bearing.plot(*points[~sure, :2].T, ".", ms=2, color="0.75")
            if sure.any():
                bearing.plot(*points[sure, :2].T, ".", ms=3, color=COLOURS[n], label=f"source {n}")
                spread.plot(points[sure, 0], points[sure, 2], ".", ms=2, color=COLOURS[n])
        bearing.set(ylabel="Azimuth (degrees)", ylim=(-5, 365), yticks=range(0, 361, 45))
        if self._sectors.any():
            bearing.legend(loc="best", markerscale=4)
        spread.set(xlabel="Time (s)", ylabel="Std (degrees)", xlim=(0, duration_s), ylim=(0, None))
        page.plot(canvas, "Bearing against time. A track is grey while it is not confident.")
