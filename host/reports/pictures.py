"""Lays a figure out for a desktop and for a phone, and makes a picture of each.

A report only draws and labels its data. The legend is made here, above the panels.
"""

import io
import textwrap
from itertools import pairwise, product
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text
from matplotlib.ticker import AutoLocator

WIDE_IN, WIDE_DPI = 10, 110
# On a screen of 390 px, an inch is 97 px and text of 9 points is 12 px high.
NARROW_IN, NARROW_DPI = 3.7, 190  # two dots for each of the screen's px
SMALL_PT = 9  # the smallest text that a figure should have

_PANEL_HEIGHTS_IN = 1.2, 3.5  # on a phone: room for a few ticks, and about a square
_NARROW_X_STEPS = 4  # between ticks, at most, so that numbers of six digits stay apart
_COLOUR_BAR_IN = 0.8  # with its ticks and its label
_TICKS_IN = 0.6  # what the ticks and the other axis's label take from a panel's length
_LETTER_EM = 0.55  # the mean width of a letter in Matplotlib's font
# Line lengths at which a legend's labels are wrapped, tried in turn. With the last, even a label of
# the widest letters fits a phone.
_LEGEND_LETTERS = 34, 26, 18
_LEGEND_MARKER_PT = 6
_WEBP_MOST_DOTS = 16_383  # the format's limit on a side


class Canvas(Figure):
    """On a phone, `narrow_columns` of its panels stand side by side."""

    narrow_columns = 1


class Picture(NamedTuple):
    data: bytes
    format: str


class Pictures(NamedTuple):
    wide: Picture
    narrow: Picture


def _panels(canvas: Figure) -> dict[tuple[int, int], Axes]:
    """By row and column. A colour bar has no place in the grid."""
    specs = ((axis.get_subplotspec(), axis) for axis in canvas.axes)
    return {(spec.rowspan.start, spec.colspan.start): axis for spec, axis in specs if spec}


def _wrapped(label: str, letters: int) -> str:
    """A line never breaks between a dollar sign and the backslash that keeps it text."""
    lines = label.replace(r"\$", "$").strip().splitlines()
    return "\n".join(textwrap.fill(line, letters) for line in lines).replace("$", r"\$")


def _wrap(text: Text, room_in: float) -> None:
    letters = int(72 * room_in / (_LETTER_EM * float(text.get_fontsize())))
    text.set_text(_wrapped(text.get_text(), max(letters, 10)))


def _add_legend(canvas: Figure) -> None:
    """One entry for each label in any panel, in as many columns as fit. The figure grows by it."""
    entries: dict[str, Any] = {}
    for axis in canvas.axes:
        if own := axis.get_legend():
            own.remove()
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    style: dict[str, Any] = {"frameon": False, "columnspacing": 1.2, "handlelength": 1.6}
    canvas.legends.clear()
    if not entries:
        return
    for letters, columns in product(_LEGEND_LETTERS, range(len(entries), 0, -1)):
        labels = [_wrapped(label, letters) for label in entries]
        canvas.legends.clear()
        legend = canvas.legend(
            entries.values(), labels, loc="outside upper center", ncols=columns, **style
        )
        box = legend.get_window_extent()
        if box.width < 0.97 * canvas.bbox.width:
            break
    for line in legend.get_lines():
        line.set_markersize(max(line.get_markersize(), _LEGEND_MARKER_PT))
        line.set_linewidth(max(line.get_linewidth(), 1.5))
    canvas.set_figheight(canvas.get_figheight() + box.height / canvas.dpi)


def _has_crowded_ticks(axis: Axes) -> bool:
    labels = [text for text in axis.get_xticklabels() if text.get_text()]
    if axis.name == "polar" or not axis.axison or any(text.get_rotation() for text in labels):
        return False
    boxes = [text.get_window_extent().padded(2) for text in labels]
    return any(left.overlaps(right) for left, right in pairwise(boxes))


def _thin_annotations(axis: Axes) -> None:
    """Move each inside its panel, and hide one that would cover an earlier one."""
    kept: list[Any] = []
    for note in (text for text in axis.texts if isinstance(text, Annotation) and text.get_text()):
        note.set_visible(True)
        box, room = note.get_window_extent(), axis.bbox.padded(-4)
        if note.anncoords == "offset points":
            right = max(room.x0 - box.x0, 0) + min(room.x1 - box.x1, 0)
            up = max(room.y0 - box.y0, 0) + min(room.y1 - box.y1, 0)
            (x, y), dot_pt = note.xyann, 72 / axis.figure.dpi
            note.xyann, box = (x + right * dot_pt, y + up * dot_pt), box.translated(right, up)
        if box.padded(2).count_overlaps(kept):
            note.set_visible(False)
        else:
            kept.append(box)


def _lay_out(canvas: Figure, dpi: int) -> None:
    canvas.set_dpi(dpi)
    canvas.set_layout_engine("constrained")
    _add_legend(canvas)
    panels = _panels(canvas).values()
    for axis in panels:
        for text in axis.texts:
            text.set_in_layout(False)
    # Matplotlib leaves too little margin for a panel that shrinks to keep its shape. So the
    # panels are placed first, and then get their shapes back.
    shaped = [a for a in panels if a.get_adjustable() == "box" and a.name != "polar"]
    aspects = {axis: axis.get_aspect() for axis in shaped}
    for axis in shaped:
        axis.set_aspect("auto")
    canvas.draw_without_rendering()
    if crowded := list(filter(_has_crowded_ticks, panels)):
        for axis in crowded:
            axis.tick_params(axis="x", labelrotation=90)
        canvas.draw_without_rendering()
    canvas.set_layout_engine("none")
    for axis, aspect in aspects.items():
        axis.set_aspect(aspect)
        axis.apply_aspect()
    for axis in panels:
        _thin_annotations(axis)


def _remove_colour_bars(canvas: Figure) -> list[tuple[Any, str]]:
    """Returns each bar's mappable and label, from which it can be made again."""
    drawn = [item for axis in canvas.axes for item in (*axis.images, *axis.collections)]
    bars = [item.colorbar for item in drawn if item.colorbar]
    found = [(bar.mappable, bar.long_axis.get_label_text()) for bar in bars]
    for bar in bars:
        bar.remove()
    return found


def _stack(canvas: Canvas, height_in: float) -> None:
    """Rearrange the panels of a wide figure that was drawn `height_in` high."""
    bars, panels = _remove_colour_bars(canvas), _panels(canvas)
    old: Any = panels[0, 0].get_gridspec()
    columns, ratios = min(canvas.narrow_columns, old.ncols), old.get_height_ratios()
    # One column is read to its end before the next, so that panels with one x axis stay together.
    places = sorted(panels, key=lambda place: place[::-1] if columns == 1 else place)
    low, high = _PANEL_HEIGHTS_IN
    high = min(high, NARROW_IN / columns + 0.3)
    heights = [
        min(max(height_in * ratios[row] / sum(ratios), low), high) for row, _ in places[::columns]
    ]
    widths = old.get_width_ratios() if columns == old.ncols else None
    grid = canvas.add_gridspec(len(heights), columns, height_ratios=heights, width_ratios=widths)
    for n, (row, column) in enumerate(places):
        axis = panels[row, column]
        axis.set_subplotspec(grid[n])
        axis.set_anchor("C")
        if isinstance(locator := axis.xaxis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=_NARROW_X_STEPS if columns == 1 or not column else 1)
        if columns == 1 and column and axis.name != "polar":
            axis.tick_params(labelleft=True)
            axis.set_ylabel(axis.get_ylabel() or panels[row, 0].get_ylabel())
        for text in axis.title, axis.xaxis.label:
            _wrap(text, NARROW_IN / columns - _TICKS_IN)
        _wrap(axis.yaxis.label, heights[n // columns] - _TICKS_IN / 2)
    for mappable, label in bars:
        canvas.colorbar(
            mappable, ax=list(panels.values()), label=label, location="bottom", pad=0.02
        )
    canvas.set_size_inches(NARROW_IN, sum(heights) + _COLOUR_BAR_IN * len(bars))


def _encoded(canvas: Figure, format: str) -> Picture:
    buffer = io.BytesIO()
    options: dict[str, Any] = (
        {"metadata": {"Software": None}} if format == "png" else {"pil_kwargs": {"quality": 80}}
    )
    canvas.savefig(buffer, format=format, dpi=canvas.dpi, **options)
    return Picture(buffer.getvalue(), format)


def wide(canvas: Figure) -> Picture:
    """The PNG for a desktop."""
    _lay_out(canvas, WIDE_DPI)
    return _encoded(canvas, "png")


def pictures(canvas: Canvas, simpler: Canvas | None = None) -> Pictures:
    """Both pictures. They rearrange the figures, which cannot be used again afterwards.

    If `canvas` has too much in it for a phone, pass a `simpler` figure for the narrow picture.
    """
    narrow = simpler or canvas
    height_in, first = narrow.get_figheight(), wide(canvas)
    narrow.set_layout_engine("constrained")
    _stack(narrow, height_in)
    _lay_out(narrow, NARROW_DPI)
    fits_webp = narrow.bbox.height <= _WEBP_MOST_DOTS
    return Pictures(first, _encoded(narrow, "webp" if fits_webp else "png"))
