"""The picture of a run: the signals on the waterfall, the strongest one closely, and C/N0."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wavelock.golden.carrier.config import FRAME, ORDERS, WIDTH, CarrierConfig
from wavelock.golden.carrier.signals import NEAR_BINS, Signal, Trace
from wavelock.golden.core import Block
from wavelock.host.carrier.api import Units, strongest
from wavelock.host.reports.thinning import Envelope
from wavelock.host.reports.waterfall import Waterfall

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wavelock.host.reports.page import Page

KINDS = {1: "a tone, steady or keyed", 2: "BPSK", 4: "QPSK"}
_COLOURS = {1: "red", 2: "darkorange", 4: "magenta"}
_MOST_LABELS, _MOST_ROWS = 12, 200
_COLUMNS = "Signal", "Start, s", "End, s", "Frequency, Hz", "Drift, Hz/s", "Order", "C/N0, dB-Hz"


class ReceptionView:
    def __init__(
        self, config: CarrierConfig, units: Units, rate_hz: float, frames: int | None
    ) -> None:
        self._config, self._units, self._rate_hz = config, units, rate_hz
        low, high = config.band
        margin = (high - low) / 8
        self._waterfall = Waterfall(
            frames, max(low - margin, -0.5 + config.real / 2), high + margin
        )
        self._frequency = {order: Envelope() for order in ORDERS}
        self._cn0, self._samples = Envelope(), 0
        self._near_hz = NEAR_BINS * rate_hz / config.decimation / FRAME

    def observe(self, block: Block, reference: Block, ours: Block) -> None:
        samples = block["sample"] if self._config.real else block["i"] + 1j * block["q"]
        self._samples += len(samples)
        self.add(samples / 2 ** (WIDTH - 1), self._units.convert(ours, self._samples)[0])

    def add(self, samples: np.ndarray, trace: Trace) -> None:
        self._waterfall.add(samples)
        heard = trace.locked & (trace.power > 0)
        for order, series in self._frequency.items():
            series.add(np.where(heard & (trace.order == order), trace.frequency_hz, np.nan))
        self._cn0.add(np.where(heard, trace.power / trace.noise_density, np.nan))

    def _times_s(self, rows: np.ndarray) -> np.ndarray:
        span = self._config.row_samples * self._config.decimation
        return ((rows + 1) * span - self._config.delay_samples) / self._rate_hz

    def _label(self, axis: Any, signals: list[Signal]) -> None:
        for n in sorted(range(len(signals)), key=lambda n: -signals[n].energy)[:_MOST_LABELS]:
            signal = signals[n]
            axis.annotate(
                f"{n + 1}: {signal.frequency_hz:.0f} Hz, order {signal.order}",
                ((signal.start_s + signal.end_s) / 2, signal.frequency_hz),
                (0, 16),
                textcoords="offset points",
                ha="center",
                fontsize=8,
                bbox={"boxstyle": "round", "fc": "white", "ec": _COLOURS[signal.order]},
            ).set_in_layout(False)

    def figure(self) -> "Figure":
        from wavelock.host.reports.page import figure

        canvas, (picture, close, level) = figure(3, height=7, sharex=True, height_ratios=[5, 2, 2])
        self._waterfall.draw(picture, self._rate_hz)
        signals = self._units.log.signals()
        best = strongest(signals)
        for order, series in self._frequency.items():
            rows, low, mean, high = series.series()
            time_s, hz = self._times_s(rows), np.where(high - low > 4 * self._near_hz, np.nan, mean)
            style = {"color": _COLOURS[order], "ls": "", "marker": "."}
            picture.plot(time_s, hz, markersize=1.5, **style)
            if best and best.order == order:
                inside = (time_s >= best.start_s) & (time_s <= best.end_s)
                close.plot(time_s[inside], hz[inside], markersize=2, **style)
        self._label(picture, signals)
        picture.set_ylabel("Frequency (Hz)")
        close.set_ylabel("Strongest (Hz)")
        close.ticklabel_format(axis="y", useOffset=False)
        rows, _, ratio, _ = self._cn0.series()
        level.plot(self._times_s(rows), 10 * np.log10(ratio), ".", markersize=2)
        level.set(ylabel="C/N0 (dB-Hz)", xlabel="Time (s)")
        for axis in () if best else (close, level):
            axis.set_yticks([])
            axis.text(0.5, 0.5, "no carrier found", ha="center", transform=axis.transAxes)
        return canvas

    def draw(self, page: "Page") -> None:
        page.plot(
            self.figure(),
            "The signals on the waterfall, where the receiver is locked and hears them; the one"
            " with the most energy, closely; and the carrier over the noise in a hertz.",
        )
        signals = self._units.log.signals()
        rows = [
            (
                n,
                f"{s.start_s:.3f}",
                f"{s.end_s:.3f}",
                f"{s.frequency_hz:.1f}",
                f"{s.drift_hz_s:+.1f}",
                s.order,
                f"{s.cn0_db_hz:.1f}",
            )
            for n, s in enumerate(signals[:_MOST_ROWS], 1)
        ]
        if rows:
            page.table(_COLUMNS, rows)
        if len(signals) > len(rows):
            page.paragraph(f"These are the first {len(rows)} of {len(signals)} signals.")
