"""The page of `wavelock words evaluate`, and its pictures of maps."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wavelock.golden.words.features import PLACE_SPAN
from wavelock.golden.words.recogniser import Maps
from wavelock.host.reports.page import Page, figure, plain
from wavelock.host.words.api import Evaluation

MOST_MISTAKES = 200
_MOST_WRITTEN = 24  # rows of a grid whose cells have room for text


def short_label(label: str, length: int = 14) -> str:
    return plain(label if len(label) <= length else label[: length - 1] + "…")


def _confusion(evaluation: Evaluation) -> Figure:
    counts, labels = evaluation.confusion, evaluation.labels
    rows = np.flatnonzero(counts.any(axis=1))
    counts = counts[rows]
    shares = counts / counts.sum(axis=1, keepdims=True)
    canvas, axis = figure(height=min(1.5 + 0.4 * len(rows), 11))
    axis.grid(False)
    axis.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    size = 10 if len(labels) <= _MOST_WRITTEN else 6
    names = [short_label(label) for label in labels]
    axis.set_xticks(range(len(names)), names, rotation=45, ha="right", size=size)
    axis.set_yticks(range(len(rows)), [names[row] for row in rows], size=size)
    axis.set(xlabel="Recognised", ylabel="Spoken")
    for row, column in np.argwhere(counts):
        colour = "white" if shares[row, column] > 0.5 else "black"
        axis.text(column, row, counts[row, column], ha="center", va="center", c=colour, size=size)
    return canvas


def _bank(maps: Maps) -> Figure:
    side, count = maps.recipe.grid_side, len(maps.labels)
    columns = min(count, 5 if count <= 20 else 8)
    rows = -(-count // columns)
    canvas, axes = figure(rows, columns, 0.3 + rows * min(9.5 / columns, 2.5), squeeze=False)
    for axis in axes.flat:
        axis.set_axis_off()
    for axis, label, weights in zip(axes.flat, maps.labels, maps.weights, strict=False):
        places = (weights[:, -1].reshape(side, side) / PLACE_SPAN + 1) * 50
        image = axis.imshow(places, vmin=0, vmax=100)
        axis.set_title(short_label(label), size=10)
    canvas.colorbar(image, ax=axes, label="Place in the word, %")
    return canvas


def _single(maps: Maps) -> Figure:
    side = maps.recipe.grid_side
    classes = maps.counts.argmax(axis=1).reshape(side, side)
    purity = (maps.counts.max(axis=1) / maps.counts.sum(axis=1).clip(1)).reshape(side, side)
    canvas, (left, right) = figure(1, 2, 4.8)
    left.imshow(classes % 12, cmap="Set3", vmin=-0.5, vmax=11.5)
    if side <= _MOST_WRITTEN:
        for (row, column), n in np.ndenumerate(classes):
            left.text(column, row, plain(maps.labels[n][:3]), ha="center", va="center", size=7)
    canvas.colorbar(right.imshow(100 * purity, vmin=0, vmax=100), ax=right, label="%", shrink=0.85)
    for axis, title in (left, "Each unit's label"), (right, "That label's share of its frames"):
        axis.set_title(title, size=10)
        axis.set_axis_off()
    return canvas


def map_picture(maps: Maps) -> tuple[Figure, str]:
    """A figure and its caption."""
    if maps.recipe.bank:
        return _bank(maps), "A map for each word. A square is a unit, coloured by when it answers."
    return _single(maps), f"The {maps.recipe.map.upper()}'s units, by the training frames they won."


def write_report(
    path: Path,
    title: str,
    facts: Mapping[str, object],
    maps: Maps,
    evaluation: Evaluation,
    mistakes: Sequence[Mapping[str, str]],
) -> None:
    page = Page(f"Words in {title}")
    page.facts(facts)
    page.heading("Confusion matrix")
    page.plot(_confusion(evaluation), "Clips, shaded by their share of each row.")
    page.heading("Maps")
    page.plot(*map_picture(maps))
    if mistakes:
        page.heading("Mistakes")
        if len(mistakes) > MOST_MISTAKES:
            page.paragraph(f"The first {MOST_MISTAKES} of {len(mistakes)}.")
        rows = [list(mistake.values()) for mistake in mistakes[:MOST_MISTAKES]]
        page.table(["File", "Spoken", "Recognised"], rows)
    page.save(path)
