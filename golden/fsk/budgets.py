"""How far the bit-true model may lie from the float model.

A burst's edge can fall a bit either way in the two, so each beat is paired with the other model's
nearest in `place`.
"""

import numpy as np

from wavelock.golden.core import Block, Budget, beats
from wavelock.golden.fsk.config import SOFT, SYMBOL, FskConfig


def _paired(ours: Block, ideal: Block, symbols: float) -> tuple[Block, Block]:
    """The beats that have a partner within so many `symbols`, and their partners."""
    if not beats(ideal):
        return ideal, ideal
    order = np.argsort(ideal["place"])
    places = ideal["place"][order]
    nearest = order[np.searchsorted((places[1:] + places[:-1]) / 2, ours["place"])]
    apart = abs(ideal["place"][nearest] - ours["place"])
    counts = apart <= np.maximum(symbols * ours["symbol"] * SYMBOL.step, 1)
    return {k: x[counts] for k, x in ours.items()}, {
        k: x[nearest[counts]] for k, x in ideal.items()
    }


def budgets(config: FskConfig) -> list[Budget]:
    reach = config.group / 2

    def tones(ours: Block, ideal: Block) -> np.ndarray:
        a, b = _paired(ours, ideal, reach)
        spacing = np.maximum(abs(b["high_tone"] - b["low_tone"]), 1)
        return np.concatenate([(a[k] - b[k]) / spacing for k in ("low_tone", "high_tone")])

    def symbol(ours: Block, ideal: Block) -> np.ndarray:
        a, b = _paired(ours, ideal, reach)
        return a["symbol"] / b["symbol"] - 1

    def soft(ours: Block, ideal: Block) -> np.ndarray:
        a, b = _paired(ours, ideal, reach)
        return (a["soft"] - b["soft"]) * SOFT.step

    def disagreement(ours: Block, ideal: Block) -> np.ndarray:
        a, b = _paired(ours, ideal, reach)
        return np.arange(max(beats(ours), beats(ideal))) >= np.sum(a["bits"] == b["bits"])

    limits = [
        Budget("tones", "share of their spacing", 0.02, tones, "mean"),
        Budget("symbol", "share", 0.005, symbol, "mean"),
        Budget("soft", "of a clean bit", 0.05, soft, "mean"),
        Budget("agreement", "share of bits", 0.02, disagreement, "mean"),
    ]
    return limits if config.group == 1 else limits[:2]  # groups need not begin at the same bit
