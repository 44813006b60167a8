"""Where a node's levels come from."""

import math
import sys
import threading

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.quantities import parse_number
from wavelock.host.sensornet.api import MAX_LEVEL_DB
from wavelock.host.sensornet.measurements import Readings
from wavelock.host.sensornet.protocol import Meter


def replayed(readings: Readings, number: int) -> Meter:
    levels = dict(zip(readings.steps.tolist(), readings.levels_db[:, number].tolist(), strict=True))
    if all(map(math.isnan, levels.values())):
        raise WavelockError("the readings have no level for this node")
    return lambda step: levels.get(step, math.nan) if step <= readings.steps[-1] else None


def live(gain_db: float) -> Meter:
    """The newest line of standard input, which holds one level. Each is used once at most."""
    newest: list[float] = []

    def listen() -> None:
        # Unbuffered, because a thread that waits inside a buffer's lock aborts Python's exit.
        with open(sys.stdin.fileno(), "rb", 0, closefd=False) as stream:
            for line in iter(lambda: stream.readline(100), b""):
                text = line.decode(errors="replace").strip()
                try:
                    level_db = parse_number(text, "dB")
                    newest[:] = [max(-MAX_LEVEL_DB, min(MAX_LEVEL_DB, level_db))]
                except WavelockError:
                    warn("lines of standard input that are not one number are left out")

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()

    def meter(step: int) -> float | None:
        listening = listener.is_alive()
        if newest:
            return newest.pop() - gain_db
        return math.nan if listening else None

    return meter
