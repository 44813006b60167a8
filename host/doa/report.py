"""The track over a bearing-time picture, beside the baselines' spatial spectra."""

import dataclasses

import numpy as np
from matplotlib.axes import Axes

from wavelock.golden.doa.baselines import BASELINES, GRID_DEG, Spectra, peak_deg
from wavelock.golden.doa.config import DoaConfig
from wavelock.host.doa.api import Track
from wavelock.host.reports.page import Page, figure
from wavelock.host.reports.thinning import Envelope

MAX_COLUMNS = 512
NAMES = {"conventional": "Conventional", "mvdr": "MVDR", "srp-phat": "SRP-PHAT"}


class BearingView:
    """Gathers a signal and its track, of any length, in a fixed amount of memory."""

    def __init__(self, config: DoaConfig) -> None:
        self._config = config
        self._recent = Spectra(dataclasses.replace(config, drift_deg=1))
        self._whole = Spectra(dataclasses.replace(config, drift_deg=0))
        self._columns = np.zeros((MAX_COLUMNS, len(GRID_DEG)))
        self._batches, self._per_column = 0, 1
        self._time, self._angle, self._held, self._std = (Envelope() for _ in range(4))

    def add_signal(self, signal: np.ndarray) -> None:
        for _ in self._whole.add(signal):
            pass
        for _ in self._recent.add(signal):
            self._add_column()

    def _add_column(self) -> None:
        if self._batches == MAX_COLUMNS * self._per_column:
            merged = self._columns[::2] + self._columns[1::2]
            self._columns = np.concatenate([merged, np.zeros_like(merged)])
            self._per_column *= 2
        self._columns[self._batches // self._per_column] += self._recent.spectrum("srp-phat")
        self._batches += 1

    def add_track(self, track: Track) -> None:
        self._time.add(track.time_s)
        self._angle.add(track.angle_deg)
        self._held.add(np.where(track.locked, track.angle_deg, np.nan))
        self._std.add(np.where(track.locked, track.std_deg, np.nan))

    def _draw_picture(self, axis: Axes) -> None:
        columns = self._columns[: -(-self._batches // self._per_column)]
        shares = columns / np.maximum(columns.mean(axis=1, keepdims=True), 1e-30)
        end_s = len(columns) * self._per_column * self._recent.step / self._config.rate_hz
        axis.imshow(shares.T, "Blues", aspect="auto", origin="lower", extent=(0, end_s, -90, 90))
        axis.set_xlim(0, self._whole.snapshots / self._config.rate_hz)

    def draw(self, page: Page) -> None:
        self._whole.finish()
        self._recent.finish()
        self._add_column()
        canvas, ((picture, side), (spread, unused)) = figure(
            2, 2, 6.5, sharex="col", sharey="row", width_ratios=[3, 1], height_ratios=[3, 1]
        )
        unused.remove()
        self._draw_picture(picture)
        time_s = self._time.series()[2]
        picture.plot(time_s, self._angle.series()[2], ":", color="0.35", label="Not locked")
        picture.plot(time_s, self._held.series()[2], color="tab:orange", lw=2, label="Locked")
        picture.set(ylabel="Angle (degrees)", ylim=(-90, 90), yticks=range(-90, 91, 30))
        std_deg = self._std.series()[2]
        spread.plot(time_s, std_deg, color="tab:orange")
        top = 3 * np.nanmedian(std_deg) if np.any(std_deg > 0) else 1
        spread.set(xlabel="Time (s)", ylabel="Uncertainty\n(degrees)", ylim=(0, top))

        peaks = []
        for method, colour in zip(BASELINES, ("C0", "C2", "C4"), strict=True):
            power = np.maximum(self._whole.spectrum(method), 1e-30)
            side.plot(10 * np.log10(power / power.max()), GRID_DEG, colour, label=NAMES[method])
            peaks.append((NAMES[method], round(peak_deg(power), 2)))
        side.set(xlabel="Power (dB)", xlim=(max(side.get_xlim()[0], -30), None))
        side.tick_params(labelbottom=True)
        page.plot(
            canvas,
            "The first plot shows the estimated angle over time, on a background that is darker"
            " where more power arrives (by SRP-PHAT). Under it is the estimate's standard"
            " deviation. The last plot shows the power from each angle over the whole recording,"
            " by three standard methods. Their peaks are listed below as a cross-check.",
        )
        page.table(("Standard method", "Peak over the whole recording (degrees)"), peaks)
