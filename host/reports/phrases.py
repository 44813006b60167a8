"""Numbers and lists as they stand in a report's sentences."""

from collections.abc import Sequence


def counted(count: int, one: str, several: str = "") -> str:
    """As in "no signals", "1 signal" and "1,200 signals"."""
    return f"1 {one}" if count == 1 else f"{f'{count:,}' if count else 'no'} {several or one + 's'}"


def in_series(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def as_typed(value: object) -> str:
    """A setting's value as `--set` takes it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
