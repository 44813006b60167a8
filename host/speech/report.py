"""The pictures of a report: spectrograms on one scale, and the residual tests."""

import numpy as np

from wavelock.golden.speech.residuals import CHI_SQUARE_LIMIT, LAGS, ResidualTests
from wavelock.host.recordings import Recording
from wavelock.host.reports.page import Page, figure
from wavelock.host.reports.pictures import Canvas
from wavelock.host.reports.waterfall import Waterfall

TITLES = "Before", "After", "Clean reference"
TOP_HZ, RANGE_DB = 8000, 65


class Spectrograms:
    """Of the first channel of `count` signals as long as `recording`, in the order of `TITLES`."""

    def __init__(self, recording: Recording, count: int) -> None:
        self._rate_hz = recording.rate_hz
        self._top = top = min(TOP_HZ / recording.rate_hz, 0.5)
        self._waterfalls = [Waterfall(recording.frames, 0, top) for _ in range(count)]

    def add(self, *blocks: np.ndarray) -> None:
        for waterfall, block in zip(self._waterfalls, blocks, strict=True):
            waterfall.add(block[:, 0])

    def picture(self) -> Canvas:
        canvas, axes = figure(len(self._waterfalls), sharex=True)
        for axis, waterfall, title in zip(axes, self._waterfalls, TITLES, strict=False):
            waterfall.draw(axis, self._rate_hz)
            axis.set(title=title, ylabel="Frequency (Hz)", ylim=(0, self._top * self._rate_hz))
        axes[-1].set_xlabel("Time (s)")
        images = [axis.images[0] for axis in axes]
        loudest = images[0].get_array().max()
        for image in images:
            image.set(data=image.get_array() - loudest, clim=(-RANGE_DB, 0), cmap="magma")
        canvas.colorbar(images[0], ax=axes, label="dB against the loudest point before", aspect=40)
        return canvas

    def draw(self, page: Page) -> None:
        page.heading("Spectrograms")
        page.plot(
            self.picture(),
            "The spectrograms show the first channel's power by time and frequency, all on one"
            " scale. Brighter is louder, so noise that was removed leaves a darker background.",
        )


def draw_residuals(page: Page, tests: ResidualTests, innovations: bool) -> None:
    page.heading("Residual tests")
    page.paragraph(
        "The residuals are the Kalman filter's innovations, each divided by its standard deviation."
        " They are white if the model explains all that can be predicted."
        if innovations
        else "The residuals are what the filter removed. They are white if that was white noise."
    )
    page.paragraph(
        f"With {tests.count} residuals, the tests notice even a slight structure such as the"
        " voice's pitch, so speech seldom passes. The size of the correlations tells more."
    )
    verdicts = {True: "white", False: "not white"}
    low, high = tests.sign_change_range
    correlation = f"{tests.statistic:.1f}", f"up to {CHI_SQUARE_LIMIT:.1f}"
    page.table(
        ("Test, at the 5% level", "Value", "Accepted", "Verdict"),
        [
            (f"Autocorrelation, {LAGS} lags", *correlation, verdicts[tests.uncorrelated]),
            ("Sign changes", tests.sign_changes, f"{low} to {high}", verdicts[tests.signs_random]),
        ],
    )
    canvas, axis = figure(height=2.8)
    lags, reach = np.arange(1, LAGS + 1), 1.96 / np.sqrt(max(tests.count, 1))
    axis.axhspan(-reach, reach, color="0.85", label="95% range for white noise")
    axis.bar(lags, tests.correlation, width=0.5)
    axis.set(xlabel="Lag (samples)", ylabel="Autocorrelation", xticks=lags[1::2])
    page.plot(
        canvas,
        "Each bar shows how much the residuals resemble themselves that many samples later. For"
        " white residuals, nearly all bars would end inside the grey band.",
    )
