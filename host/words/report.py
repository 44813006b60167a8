"""The page of `wavelock words evaluate`, and its pictures of maps."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from wavelock.golden.words.features import PLACE_SPAN
from wavelock.golden.words.recogniser import Maps
from wavelock.host.reports.page import Page, figure, plain
from wavelock.host.reports.phrases import counted
from wavelock.host.reports.pictures import SMALL_PT, Canvas, pictures
from wavelock.host.words.api import Evaluation

MOST_MISTAKES = 200
_MOST_WRITTEN = 24  # rows of a map whose cells have room for text
# What a legible confusion matrix holds, on a desktop and on a phone.
_WIDE_WORDS, _WIDE_LETTERS = 36, 14
_NARROW_WORDS, _NARROW_LETTERS = 11, 9


def short_label(label: str, length: int = 14) -> str:
    return plain(label if len(label) <= length else label[: length - 1] + "…")


def _confusion(evaluation: Evaluation, most: int, letters: int) -> Canvas:
    """Of more than `most` words, those in the fewest mistakes share a row and a column."""
    counts, labels = evaluation.confusion, evaluation.labels
    if len(labels) > most:
        mistakes = counts.sum(axis=0) + counts.sum(axis=1) - 2 * counts.diagonal()
        kept = np.sort(np.argsort(-mistakes, kind="stable")[: most - 1])
        groups = np.eye(len(labels), dtype=int)[kept]
        groups = np.vstack([groups, 1 - groups.sum(axis=0)])
        counts, labels = groups @ counts @ groups.T, [*(labels[n] for n in kept), "(others)"]
    rows = np.flatnonzero(counts.any(axis=1))
    counts = counts[rows]
    shares = counts / counts.sum(axis=1, keepdims=True)
    canvas, axis = figure(height=min(1.5 + 0.4 * len(rows), 11))
    axis.grid(False)
    axis.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    size = SMALL_PT
    names = [short_label(label, letters) for label in labels]
    axis.set_xticks(range(len(names)), names, rotation=90 * (max(map(len, names)) > 2), size=size)
    axis.set_yticks(range(len(rows)), [names[row] for row in rows], size=size)
    axis.set(xlabel="Recognised", ylabel="Spoken")
    for row, column in np.argwhere(counts):
        colour = "white" if shares[row, column] > 0.5 else "black"
        axis.text(column, row, counts[row, column], ha="center", va="center", c=colour, size=size)
    return canvas


def _bank(maps: Maps) -> Canvas:
    side, count = maps.recipe.grid_side, len(maps.labels)
    columns = min(count, 5 if count <= 20 else 8)
    rows = -(-count // columns)
    canvas, axes = figure(
        rows, columns, 0.3 + rows * min(9.5 / columns, 2.5), narrow_columns=3, squeeze=False
    )
    for axis in axes.flat[count:]:
        axis.remove()
    for axis, label, weights in zip(axes.flat, maps.labels, maps.weights, strict=False):
        places = (weights[:, -1].reshape(side, side) / PLACE_SPAN + 1) * 50
        image = axis.imshow(places, vmin=0, vmax=100)
        axis.set_title(short_label(label), size=10)
        axis.set_axis_off()
    canvas.colorbar(image, ax=axes.flat[:count], label="Place in the word (%)")
    return canvas


def _single(maps: Maps) -> Canvas:
    side = maps.recipe.grid_side
    classes = maps.counts.argmax(axis=1).reshape(side, side)
    purity = (maps.counts.max(axis=1) / maps.counts.sum(axis=1).clip(1)).reshape(side, side)
    canvas, (left, right) = figure(1, 2, 4.8)
    left.imshow(classes % 12, cmap="Set3", vmin=-0.5, vmax=11.5)
    if side <= _MOST_WRITTEN:
        for (row, column), n in np.ndenumerate(classes):
            left.annotate(
                plain(maps.labels[n][:3]), (column, row), ha="center", va="center", size=SMALL_PT
            )
    canvas.colorbar(
        right.imshow(100 * purity, vmin=0, vmax=100), ax=right, label="Share (%)", shrink=0.85
    )
    for axis, title in (left, "Each unit's label"), (right, "That label's share of its frames"):
        axis.set_title(title, size=10)
        axis.set_axis_off()
    return canvas


def map_picture(maps: Maps) -> tuple[Canvas, str]:
    """A figure and its caption."""
    if maps.recipe.bank:
        return _bank(maps), (
            "The model has a self-organising map for each word. Each small square is a unit, which"
            " stands for one short sound. Its colour shows where in the word that sound comes."
        )
    return _single(maps), (
        f"The model is one self-organising map ({maps.recipe.map.upper()}), and each square is a"
        " unit. The first plot shows the word whose training frames the unit matched most often."
        " The second shows that word's share of all the frames that it matched."
    )


def _opening(evaluation: Evaluation) -> str:
    found = (
        f"The model recognised the spoken word in {evaluation.correct:,} of"
        f" {counted(len(evaluation.results), 'clip')} ({evaluation.accuracy:.1%})."
    )
    wrong = evaluation.confusion * (1 - np.eye(len(evaluation.labels), dtype=int))
    if not wrong.any():
        return found
    spoken, heard = (evaluation.labels[n] for n in np.unravel_index(wrong.argmax(), wrong.shape))
    mistake = f"“{spoken}” taken for “{heard}”, in {counted(wrong.max(), 'clip')}"
    if np.count_nonzero(wrong == wrong.max()) > 1:
        return f"{found} One of its commonest mistakes was {mistake}."
    return f"{found} Its commonest mistake was {mistake}."


def write_report(
    path: Path,
    title: str,
    facts: Mapping[str, object],
    maps: Maps,
    evaluation: Evaluation,
    mistakes: Sequence[Mapping[str, str]],
) -> None:
    page = Page(f"Words in {title}", _opening(evaluation))
    page.facts(facts)
    page.engine(str(facts["Engine"]))
    page.heading("Confusion matrix")
    caption = (
        "Each cell counts the clips of the row's word that were recognised as the column's word. It"
        " is darker for a larger share of its row."
    )
    if len(evaluation.labels) > _NARROW_WORDS:
        caption += " Where not all words fit, those in the fewest mistakes are taken together."
    wide = _confusion(evaluation, _WIDE_WORDS, _WIDE_LETTERS)
    page.plot(pictures(wide, _confusion(evaluation, _NARROW_WORDS, _NARROW_LETTERS)), caption)
    page.heading("Maps")
    page.plot(*map_picture(maps))
    if mistakes:
        page.heading("Mistakes")
        if len(mistakes) > MOST_MISTAKES:
            page.paragraph(f"These are the first {MOST_MISTAKES} of {len(mistakes)}.")
        rows = [list(mistake.values()) for mistake in mistakes[:MOST_MISTAKES]]
        page.table(["File", "Spoken", "Recognised"], rows)
    page.save(path)
