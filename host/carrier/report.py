"""The picture of a run: the signals on the waterfall, the strongest one closely, and C/N0."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wavelock.golden.carrier.config import FRAME, ORDERS, WIDTH, CarrierConfig
from wavelock.golden.carrier.signals import NEAR_BINS, Signal, Trace
from wavelock.golden.core import Block
from wavelock.host.carrier.api import Units, strongest
from wavelock.host.reports.phrases import counted, in_series
from wavelock.host.reports.thinning import Envelope
from wavelock.host.reports.waterfall import Waterfall

if TYPE_CHECKING:
    from wavelock.host.reports.page import Page
    from wavelock.host.reports.pictures import Canvas

KINDS = {1: "tone", 2: "BPSK", 4: "QPSK"}
_COLOURS = {1: "red", 2: "darkorange", 4: "magenta"}
_MOST_LABELS, _MOST_ROWS = 12, 200
_DC_NOTE = " A line at 0 Hz is taken for the recording's DC offset, and does not count as a signal."
_MOST_DESCRIBED = 3  # signals in the opening
_COLUMNS = (
    "Signal",
    "Kind",
    "Start (s)",
    "End (s)",
    "Frequency (Hz)",
    "Drift (Hz/s)",
    "C/N0 (dB-Hz)",
)


def _by_energy(signals: list[Signal]) -> list[int]:
    return sorted(range(len(signals)), key=lambda n: -signals[n].energy)


def _described(signal: Signal, bin_hz: float) -> str:
    """A signal sweeps if its drift carries it across more than one bin of the search."""
    kind = "a tone" if signal.order == 1 else f"a {KINDS[signal.order]} signal"
    place = f"at {signal.frequency_hz:,.1f} Hz"
    if abs(signal.drift_hz_s) * (signal.end_s - signal.start_s) > bin_hz:
        place = (
            f"that sweeps {'up' if signal.drift_hz_s > 0 else 'down'} through"
            f" {signal.frequency_hz:,.0f} Hz at {abs(signal.drift_hz_s):,.1f} Hz/s"
        )
    return f"{kind} {place} (from {signal.start_s:.2f} to {signal.end_s:.2f} s)"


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
        self._bin_hz = rate_hz / config.decimation / FRAME
        self._near_hz = NEAR_BINS * self._bin_hz

    def opening(self) -> str:
        signals = self._units.log.signals()
        if not signals:
            low_hz, high_hz = (edge * self._rate_hz for edge in self._config.band)
            return (
                f"No signal was found between {low_hz:,.0f} and {high_hz:,.0f} Hz: the receiver"
                " did not lock on to any carrier."
            )
        chosen = sorted(_by_energy(signals)[:_MOST_DESCRIBED])
        link = f". The {len(chosen)} strongest are" if len(signals) > len(chosen) else ":"
        described = in_series([_described(signals[n], self._bin_hz) for n in chosen])
        return f"The receiver found {counted(len(signals), 'signal')}{link} {described}."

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
        from wavelock.host.reports.pictures import SMALL_PT

        for n in _by_energy(signals)[:_MOST_LABELS]:
            signal = signals[n]
            axis.annotate(
                f"{n + 1}: {KINDS[signal.order]}, {signal.frequency_hz:.0f} Hz",
                ((signal.start_s + signal.end_s) / 2, signal.frequency_hz),
                (0, 16),
                textcoords="offset points",
                ha="center",
                fontsize=SMALL_PT,
                bbox={"boxstyle": "round", "fc": "white", "ec": _COLOURS[signal.order]},
            )

    def figure(self) -> "Canvas":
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
        close.set_ylabel("Strongest\nsignal (Hz)")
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
            "The top plot is the recording's spectrogram, in which brighter is stronger. Dots mark"
            " what the receiver followed. The middle plot shows the frequency of the strongest"
            " signal. The bottom plot shows C/N0, the carrier's power over the noise in 1 Hz."
            + _DC_NOTE
            * self._config.dc_block,
        )
        signals = self._units.log.signals()
        rows = [
            (
                n,
                KINDS[s.order],
                f"{s.start_s:.3f}",
                f"{s.end_s:.3f}",
                f"{s.frequency_hz:.1f}",
                f"{s.drift_hz_s:+z.1f}",
                f"{s.cn0_db_hz:.1f}",
            )
            for n, s in enumerate(signals[:_MOST_ROWS], 1)
        ]
        if rows:
            page.table(_COLUMNS, rows)
            page.paragraph(
                "A tone is a plain carrier, steady or keyed on and off. BPSK and QPSK carry data in"
                " two and four phases. A signal's frequency is its median."
                + " It counts from the centre of the recording's band."
                * (not self._config.real)
            )
        if len(signals) > len(rows):
            page.paragraph(f"These are the first {len(rows)} of {len(signals)} signals.")
