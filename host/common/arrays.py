"""Checks on the arrays that the Python calls are given."""

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError

MAX_MAGNITUDE = 1e12


def checked_columns(
    *, gaps: tuple[str, ...] = (), ordered: bool = True, **columns: ArrayLike
) -> list[np.ndarray]:
    """Float arrays of one length, in the order given. Only those named in `gaps` may hold NaN.

    A column called `t_s` must not run backwards, if it is to be `ordered`.
    """
    arrays = []
    for name, column in columns.items():
        try:
            values = np.array(column, float)
        except (TypeError, ValueError):
            raise WavelockError(f"{name} must be an array of numbers") from None
        if values.ndim != 1 or not values.size:
            raise WavelockError(f"{name} must be a one-dimensional array that is not empty")
        bad = ~(np.abs(values) <= MAX_MAGNITUDE) & ~(np.isnan(values) & (name in gaps))
        if bad.any():
            raise WavelockError(
                f"{name}[{bad.argmax()}] is {values[bad.argmax()]:g}; it must be a number within"
                f" {MAX_MAGNITUDE:g} of zero"
            )
        if ordered and name == "t_s" and (backwards := np.diff(values) < 0).any():
            raise WavelockError(f"time runs backwards at t_s[{backwards.argmax() + 1}]")
        arrays.append(values)
    if len({len(values) for values in arrays}) > 1:
        raise WavelockError(f"{', '.join(columns)} must have the same length")
    return arrays
