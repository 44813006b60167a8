"""How far the bit-true model may lie from the float model."""

from wavelock.golden.core import Budget
from wavelock.golden.speech.config import SpeechConfig


def budgets(config: SpeechConfig) -> list[Budget]:
    """The outputs' own rounding is 0.29 LSB.

    The dual filter amplifies any difference in its weights, between two float runs too, and its
    test of Pw's trace can fall either way. Its limits are 1% of full scale, and half a deviation.
    """
    limits = (328.0, 128.0) if config.mode == "dual" else (0.5, 0.5)

    def budget(name: str, limit: float) -> Budget:
        return Budget(name, "LSB", limit, lambda ours, ideal: ours[name] - ideal[name])

    return [budget(field.name, limit) for field, limit in zip(config.outputs, limits, strict=True)]
