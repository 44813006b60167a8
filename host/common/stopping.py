"""What Ctrl-C, SIGTERM and SIGHUP do to a run."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
ECHO_S = 1.0  # `timeout` sends its SIGTERM twice, so one that follows within this is no new request


def unwind(number: int) -> None:
    """Leave by an exception, which removes the outputs that are not complete."""
    raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)


@contextmanager
def _handled(numbers: Iterable[int], handler: Callable[[int], None]) -> Iterator[None]:
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                before = signal.signal(number, lambda number, _: handler(number))
                restore.callback(signal.signal, number, before)
        yield


def _heeded() -> list[int]:
    """Not those that the caller chose to ignore, as `nohup` does with SIGHUP."""
    return [n for n in SIGNALS if signal.getsignal(n) not in (signal.SIG_IGN, None)]


def on_stop(stop: Callable[[int], None], is_live: bool = True) -> AbstractContextManager[None]:
    """A context in which the first of the signals calls `stop` with its number.

    Another Ctrl-C or a later SIGTERM gives up. A SIGHUP never does: a terminal that closes sends
    several. A live run takes SIGINT even as a script's background job, which inherits it ignored.
    """
    first_s: float | None = None

    def handle(number: int) -> None:
        nonlocal first_s
        if first_s is None:
            first_s = time.monotonic()
            stop(number)
        elif number == signal.SIGINT or (
            number == signal.SIGTERM and time.monotonic() > first_s + ECHO_S
        ):
            unwind(number)

    return _handled({*_heeded(), *[signal.SIGINT] * is_live}, handle)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For a short step that must not be cut in two. The signals take effect after it."""
    held: list[int] = []
    try:
        with _handled(_heeded(), held.append):
            yield
    finally:
        for number in held:
            signal.raise_signal(number)
