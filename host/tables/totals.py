"""Finds the rows of totals in a table whose other rows are sensors."""

import re
from collections.abc import Sequence

import numpy as np

from wavelock.host.tables.layout import SUMMARY

# No sensor is called one of these. One may be called Max, Min or "Total station".
_ONLY_TOTALS = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totale|totaal|sums?|summe|summa|suma|somme|average|avg|mean"
    r"|median|gesamt(summe|ergebnis)?|mittelwert|moyenne|minimum|maximum|count|std ?dev)"
    r"\W*(\(.*\))?",
    re.IGNORECASE,
)
_ROUNDING = 0.005  # of a column's span: a spreadsheet saves a mean as it shows it


def _summarises(values: np.ndarray, others: np.ndarray, with_extremes: bool) -> bool:
    """Whether `values` are one statistic of the columns of `others`, where they are given."""
    given = np.isfinite(values) & np.isfinite(others).all(axis=0)
    if len(others) < 2 or not given.any():
        return False
    values, others = values[given], others[:, given]
    statistics = [others.sum(axis=0), others.mean(axis=0), np.median(others, axis=0)]
    statistics += [others.min(axis=0), others.max(axis=0)] * with_extremes
    slack = _ROUNDING * np.ptp(others, axis=0)
    return any((abs(values - statistic) <= slack).all() for statistic in statistics)


def total_rows(
    rows: Sequence[list[str]], names: np.ndarray | None, numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which `rows` are totals by their label, and which others are by their numbers.

    `names` is the column that names the rows, if there is one, and `numbers` has the numeric
    columns, by [row, column]. Numbers count only at the foot, under a doubtful label or none.
    """
    labelled, doubtful, computed = np.zeros((3, len(rows)), bool)
    for n, row in enumerate(rows):
        labels = [next(filter(None, row)), *([] if names is None else [names[n]])]
        labelled[n] = any(map(_ONLY_TOTALS.fullmatch, labels))
        doubtful[n] = any(map(SUMMARY.match, row)) or not all(labels)
    foot = np.logical_and.accumulate((labelled | doubtful)[::-1])[::-1]
    # By itself, a row called Max with the largest x and y may well be the sensor in that corner.
    sensors, with_extremes = numbers[~labelled & ~foot], int(foot.sum()) > 1
    for n in np.flatnonzero(foot & ~labelled).tolist():
        computed[n] = _summarises(numbers[n], sensors, with_extremes)
    return labelled, computed
